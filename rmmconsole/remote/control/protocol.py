"""The control channel's protocol: a token handshake, then one JSON object a line.

The client numbers its requests upwards, and the service answers under the same number. The
proofs are made for one connection, so nothing recorded from one is of use in another.
"""

import asyncio
import base64
import hmac
import json
import secrets
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, TypeAdapter

from rmmconsole.messages.commands import reason_text
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

VERSION = 2
QUESTION_BYTES, ANSWER_BYTES = 4_000_000, 200_000_000
GREETING_S = 5.0

Message = dict[str, Any]


class ProtocolError(Exception):
    """The other side has gone, or does not keep to the protocol."""


class WrongToken(ProtocolError):
    """The other side is no console, or has another token or version."""


def refusal(reason: Reason) -> InputError:
    return InputError(tr("{text}.", text=reason_text(reason)))


def plain(value: object) -> Any:
    """Converts to what JSON can hold. `typed` converts back."""
    if isinstance(value, np.ndarray):
        return {"$array": value.dtype.str, "data": base64.b64encode(value.tobytes()).decode()}
    if isinstance(value, bytes):
        return {"$bytes": base64.b64encode(value).decode()}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_defaults=True)
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain(each) for each in value]
    return getattr(value, "value", value)  # an enum's


def typed(kind: Any, data: object) -> Any:
    """Raises ValueError if it is not of that kind."""
    return adapter_of(kind).validate_python([data])[0]


@cache
def adapter_of(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(list[kind], config=ConfigDict(arbitrary_types_allowed=True))


def _unpacked(data: Message) -> object:
    if data.keys() == {"$array", "data"}:
        return np.frombuffer(base64.b64decode(data["data"]), data["$array"])
    return base64.b64decode(data["$bytes"]) if data.keys() == {"$bytes"} else data


class ControlConnection:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer

    def post(self, message: Message) -> None:
        self._writer.write(json.dumps(message, separators=(",", ":")).encode() + b"\n")

    async def send(self, message: Message) -> None:
        self.post(message)
        try:
            await self._writer.drain()
        except OSError as error:
            raise ProtocolError(str(error)) from error

    async def receive(self) -> Message:
        try:
            line = await self._reader.readline()
            if not line.endswith(b"\n"):
                raise ProtocolError
            message = json.loads(line, object_hook=_unpacked)
        except OSError as error:
            raise ProtocolError(str(error)) from error
        except (ValueError, TypeError, RecursionError) as error:
            raise WrongToken from error
        if not isinstance(message, dict):
            raise WrongToken
        return message

    def close(self) -> None:
        """Closes at once, and discards unsent data."""
        self._writer.transport.abort()

    async def handshake_as_server(self, token: str) -> Message:
        """Returns the client's reply, which names its user."""
        challenge = secrets.token_hex(16)
        await self.send({"rmmconsole": VERSION, "challenge": challenge})
        reply = await self.receive()
        both = f"{challenge} {reply.get('challenge')}"
        _check(reply, _proof(token, "console", both))
        await self.send({"proof": _proof(token, "host", both)})
        return reply

    async def handshake_as_client(self, token: str, user: str) -> None:
        """Raises WrongToken unless the service has the same token and version."""
        greeting, challenge = await self.receive(), secrets.token_hex(16)
        if greeting.get("rmmconsole") != VERSION:
            raise WrongToken
        both = f"{greeting.get('challenge')} {challenge}"
        proof = _proof(token, "console", both)
        await self.send({"proof": proof, "challenge": challenge, "user": user})
        try:
            _check(await self.receive(), _proof(token, "host", both))
        except ProtocolError as error:
            raise WrongToken from error


def _proof(token: str, side: str, challenges: str) -> str:
    return hmac.new(token.encode(), ascii((side, challenges)).encode(), "sha256").hexdigest()


def _check(message: Message, proof: str) -> None:
    if not hmac.compare_digest(ascii(message.get("proof")), ascii(proof)):
        raise WrongToken
