"""A line protocol that its profile describes: requests, terminator, checksum and fields."""

import re
from collections.abc import Mapping
from itertools import permutations
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.errors import Problem
from drivers.profile import Poll, StrictModel, Values
from drivers.text.checksums import Checksum
from drivers.text.dialect import Splitter, TextPoint, TextProfile, TextQuery

_UNIT = re.compile(r"\{unit(?::(0[1-4][dX]))?\}")
_USUAL_REPLY_BYTES = 64


def _bytes_only(text: str) -> str:
    if any(ord(character) > 255 for character in text):
        raise Problem("only characters up to \\u00ff can go on the wire")
    return text


Latin1 = Annotated[str, AfterValidator(_bytes_only)]


def _for_unit(text: str, unit: int) -> str:
    return _UNIT.sub(lambda found: format(unit, found[1] or "d"), text)


class LineMessage(StrictModel):
    request: Latin1 | None = None  # with none, the message is listened for
    start: Latin1 = ""
    separator: Latin1 | None = Field(default=None, min_length=1)  # by default, any run of spaces
    fields: int | None = Field(default=None, ge=1)
    length: int | None = Field(default=None, ge=1)


class LinePoint(TextPoint):
    message: str
    field: int | None = Field(default=None, ge=0)
    key: str | None = Field(default=None, min_length=1)
    character: int | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.field is None) == (self.key is None):
            raise Problem("give either field (its number, from 0) or key (the text before it)")
        return self

    def text_in(self, fields: list[str]) -> str | None:
        if self.key is None:
            found = fields[self.field :][:1]
        else:
            found = [f[len(self.key) :] for f in map(str.strip, fields) if f.startswith(self.key)]
        if len(found) != 1:
            return None
        return found[0] if self.character is None else found[0].strip()[self.character :][:1]


class LineProfile(TextProfile):
    terminator: Latin1 = Field(default="\r\n", min_length=1, max_length=4)
    checksum: Checksum = Checksum.NONE
    checksum_mark: Latin1 = ""
    checksum_skip: int = Field(default=0, ge=0)
    messages: Mapping[str, LineMessage] = Field(min_length=1, max_length=100)
    points: Mapping[str, LinePoint]

    @model_validator(mode="after")
    def _messages_are_distinct(self) -> Self:
        for name, point in self.points.items():
            if point.message not in self.messages:
                problem = Problem("there is no [messages.{name}]", name=point.message)
                raise problem.at("points", name)
        if len({message.request is None for message in self.messages.values()}) > 1:
            raise Problem("either every message has a request, or none has").at("messages")
        for (name, one), (other, two) in permutations(self.messages.items(), 2):
            if one.start.startswith(two.start):
                problem = Problem("start does not tell this message from {other}", other=other)
                raise problem.at("messages", name)
        return self

    def splitter(self) -> Splitter:
        end = self.terminator.encode("latin-1")
        # Anchored at the end of the last line, so that a long run of noise is searched only once.
        line = rb"(?:\A|(?<=%b)).*?%b" % (re.escape(end), re.escape(end))
        return Splitter(re.compile(line, re.DOTALL), end)

    def queries(self, unit: int, poll: Poll, listen: bool) -> list[TextQuery]:
        queries = []
        for name, message in self.messages.items():
            points = frozenset(p for p in self.polls[poll] if self.points[p].message == name)
            if points and message.request is not None:
                frame = self._request(message, unit) + self.terminator.encode("latin-1")
                reply_bytes = (message.length or _USUAL_REPLY_BYTES) + len(self.terminator)
                queries.append(TextQuery(frame, points, reply_bytes))
        return queries

    def _request(self, message: LineMessage, unit: int) -> bytes:
        body = _for_unit(message.request or "", unit).encode("latin-1")
        return body + self._checksum_suffix(body)

    def _checksum_suffix(self, body: bytes) -> bytes:
        check = self.checksum.of(body[self.checksum_skip :])
        return self.checksum_mark.encode("latin-1") + check if check else b""

    def values(self, frame: bytes, unit: int) -> Values | None:
        line = frame[: -len(self.terminator)].strip(b"\r\n\0\xff")
        for name, message in self.messages.items():
            start = _for_unit(message.start, unit).encode("latin-1")
            if line and line.startswith(start) and line != self._request(message, unit):
                return self._fields_of(name, line, len(start))
        return {}

    def _fields_of(self, name: str, line: bytes, skip: int) -> Values | None:
        message = self.messages[name]
        body = line[: len(line) - len(self._checksum_suffix(b""))]
        if line[len(body) :].upper() != self._checksum_suffix(body).upper():
            return None
        fields = body[skip:].decode("latin-1").split(message.separator)
        if message.fields not in (None, len(fields)) or message.length not in (None, len(line)):
            return None
        texts = {n: p.text_in(fields) for n, p in self.points.items() if p.message == name}
        return {n: None if t is None else self.points[n].parse(t) for n, t in texts.items()}
