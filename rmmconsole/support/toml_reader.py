"""Reads TOML into checked models. Errors name the file, the line, the cause and the fix."""

import re
import tomllib
import typing
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from drivers.errors import Problem
from rmmconsole.support.errors import InputError, sentence, suggestion
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.support.redaction import hide_urls, without_secret_value
from rmmconsole.support.text_reader import read_text

M = TypeVar("M", bound=BaseModel)
Place = Sequence[str | int]

_EXPECTED = {
    "int": phrase("a whole number"),
    "float": phrase("a number"),
    "finite": phrase("a number"),
    "string": phrase("text in quotes"),
    "bool": phrase("true or false"),
    "tuple": phrase("a list"),
    "dict": phrase("a table"),
    "mapping": phrase("a table"),
    "model": phrase("a table"),
}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_ESCAPES = {"\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r", "\x1b": "e"}
_SYNTAX_HINTS = (
    (r"[“”‘’＂]", phrase('Use straight quotes (").')),
    (r"[＝，．【】［］\u3000\u00a0]", phrase("Use half-width punctuation and plain spaces.")),
    (r'"[^"]*\\', phrase("Put a path with backslashes in single quotes, or write it with /.")),
    (r"=\s*-?\d+,\d+\s*(#|$)", phrase("Write decimals with a point, not a comma.")),
    (r"=\s*(True|False|TRUE|FALSE)\b", phrase("Write true and false in lower case.")),
    (r"=\s*0\d", phrase("Leave out the leading zeros.")),
    (r"=\s*[^\s\d\"'\[{+-]", phrase("Put text in quotes.")),
)


class FileError(InputError):
    path: Path
    brief: str  # without the file and the line


@dataclass(frozen=True)
class TomlDocument:
    path: Path
    text: str
    data: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "TomlDocument":
        return cls.parse(path, read_text(path))

    @classmethod
    def parse(cls, path: Path, text: str) -> "TomlDocument":
        try:
            return cls(path, text, tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            raise _syntax_error(path, text, str(error)) from error

    def has(self, place: Place) -> bool:
        node: Any = self.data
        try:
            for key in place:
                node = node[key]
        except (LookupError, TypeError):
            return False
        return True

    def check_path(self, text: str) -> None:
        r"""Refuses a path of this file in which TOML took \r, \n or the like for an escape."""
        is_literal = text in self.text  # then white space around it is only that
        has_control = _CONTROL.search(text.strip() if is_literal else text)
        lost_separator = re.match(r"[A-Za-z]:[^\\/]", text) and not is_literal
        if not has_control and not (lost_separator and f"{text[:2]}\\u" in self.text):
            return
        typed = _CONTROL.sub(_as_typed, text)
        if not has_control:
            typed = f"{text[:2]}\\u{ord(text[2]):04x}{text[3:]}"
        message = tr(
            "in double quotes a backslash starts an escape, which has changed this path. "
            "Put it in single quotes, '{path}', or write it with /.",
            path=typed,
        )
        raise self.error(next(_places_of(text, self.data), ()), message)

    @contextmanager
    def locating(self, *place: str) -> Iterator[None]:
        """Turns a `Problem` into an error that names this file and the place in it."""
        try:
            yield
        except Problem as problem:
            raise self.error(place or problem.place, sentence(problem)) from problem

    def error(self, place: Place, message: str) -> InputError:
        where = str(self.path)
        if line := _line_of(self.text, tuple(place)):
            where = tr("{path}, line {line}", path=self.path, line=line)
        keys = ".".join(f"#{key + 1}" if isinstance(key, int) else key for key in place)
        error = FileError(f"{where} ({keys}): {message}" if keys else f"{where}: {message}")
        error.path, error.brief = self.path, f"{keys}: {message}" if keys else message
        return error


def _as_typed(control: re.Match[str]) -> str:
    return "\\" + _ESCAPES.get(control[0], f"u{ord(control[0]):04x}")


def _places_of(value: object, node: object, place: Place = ()) -> Iterator[Place]:
    if node == value:
        yield place
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _places_of(value, child, (*place, key))


def validate(model: type[M], data: Mapping[str, Any], documents: Sequence[TomlDocument]) -> M:
    """`data` was merged from the documents, of which the first is the one that the user named."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also makes the right one go missing; the misspelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        place = [key for key in error["loc"] if key != "[key]"]
        if isinstance(problem := error.get("ctx", {}).get("error"), Problem):
            place += problem.place
        document = next((d for d in documents if d.has(place)), documents[0])
        raise document.error(place, _explain(model, error)) from failure


def _explain(model: type[BaseModel], error: ErrorDetails) -> str:
    kind, place, context = error["type"], error["loc"], error.get("ctx", {})
    given = hide_urls(repr(error["input"]))
    given = (given if isinstance(error["input"], str) else without_secret_value(given))[:60]
    if isinstance(problem := context.get("error"), Problem):
        return sentence(problem)
    if kind == "extra_forbidden" and len(place) == 3 and _looks_like_an_entry(error["input"]):
        name = f"{place[1]}.{place[2]}"
        return tr('a name with a dot needs quotes: [{part}."{name}"].', part=place[0], name=name)
    if kind == "extra_forbidden":
        known = _type_at(model, place[:-1]).model_fields
        return tr("unknown key. {mend}", mend=suggestion(str(place[-1]), known))
    if kind == "missing":
        return tr("this key is missing. Add it.")
    if kind == "enum":
        words = [member.value for member in _type_at(model, place)]
        mend = suggestion(str(error["input"]), words)
        return tr("{given} is not known. {mend}", given=given, mend=mend)
    expected = None
    if bound := next((key for key in _BOUNDS if key in context), None):
        expected = f"{_BOUNDS[bound]} {context[bound]:.10g}"
    elif kind.endswith("too_short"):
        return tr("this must not be empty.")
    elif kind.endswith("too_long"):
        return tr("too long; the limit is {most}.", most=context["max_length"])
    elif (head := kind.split("_")[0]) in _EXPECTED:
        expected = tr(_EXPECTED[head])
    return tr("{given} will not do; expected: {expected}.", given=given, expected=expected or kind)


def _looks_like_an_entry(value: object) -> bool:
    return isinstance(value, dict) and bool(
        {"address", "oid", "message", "link", "port"} & value.keys()
    )


def _type_at(model: type[BaseModel], place: Place) -> Any:
    """The model or enumeration that stands at a place, through tables and lists of them."""
    current: Any = model
    for key in place:
        if isinstance(current, type) and issubclass(current, BaseModel):
            current = current.model_fields[str(key)].annotation
            if type(None) not in typing.get_args(current):
                continue
        arguments = typing.get_args(current)
        current = next(
            (a for a in arguments if isinstance(a, type) and issubclass(a, BaseModel | Enum)), str
        )
    return current


def _syntax_error(path: Path, text: str, cause: str) -> InputError:
    lines = text.split("\n")
    found = re.search(r"\(at line (\d+)", cause)
    number = int(found[1]) if found else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()
    hint = next((tr(hint) for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
    return InputError(
        tr(
            "{path}, line {line}: not valid TOML ({cause}): {text}",
            path=path,
            line=number,
            cause=cause.split(" (at ")[0][:100],
            text=f"{hide_urls(without_secret_value(line))[:100]!r} {hint}".strip(),
        )
    )


def _line_of(text: str, place: tuple[str | int, ...]) -> int | None:
    """The line of the key, or else of the nearest table around it. tomllib keeps no positions."""
    table: tuple[str | int, ...] = ()
    counts: dict[tuple[str | int, ...], int] = {}
    best, best_depth = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        header = re.match(r"\s*(\[\[?)([^\]]+)\]", line)
        keys = _keys(header[2] if header else line.partition("=")[0] if "=" in line else "")
        if not keys:
            continue
        if header:
            table = here = keys
            if header[1] == "[[":
                counts[keys] = counts.get(keys, -1) + 1
                table = here = (*keys, counts[keys])
        else:
            here = (*table, *keys)
        depth = min(len(here), len(place))
        if depth > best_depth and here[:depth] == place[:depth]:
            best, best_depth = number, depth
    return best


def _keys(dotted: str) -> tuple[str | int, ...]:
    try:
        node: Any = tomllib.loads(f"{dotted} = 0")
    except tomllib.TOMLDecodeError:
        return ()
    keys = []
    while isinstance(node, dict) and node:
        ((key, node),) = node.items()
        keys.append(key)
    return tuple(keys)
