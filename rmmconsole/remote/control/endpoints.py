"""Where a running engine is found, and the token that opens the way to it."""

import contextlib
import hashlib
import json
import secrets
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel, Field

from rmmconsole.station.model import Address, ControlListener, Device, Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import read_text, write_text

LOOPBACK = "127.0.0.1"
_MIN_TOKEN = 20


@dataclass(frozen=True)
class Endpoint:
    address: Address
    token: str = field(repr=False)
    tls: ssl.SSLContext | None = None

    def __post_init__(self) -> None:
        assert self.tls or self.address.host == LOOPBACK


def new_token() -> str:
    return secrets.token_urlsafe(32)


def run_file_of(path: Path) -> Path:
    """Beside the station file, and beside the log, while an engine runs on them. A killed one
    leaves it behind."""
    return path.with_name(f".{path.name}.running")


def fingerprints(station: Station) -> dict[str, str]:
    """Of all that decides where a command to each device goes, and what it means."""

    def of(device: Device) -> str:
        link = station.links[device.link].model_dump_json()
        text = f"{link} {device.unit} {device.profile.model_dump_json()}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    return {name: of(device) for name, device in station.devices.items()}


def put_up_sign(path: Path, endpoint: Endpoint, log: Path) -> None:
    text = json.dumps(
        {"port": endpoint.address.port, "token": endpoint.token, "log": str(log.resolve())}
    )
    write_text(run_file_of(path), text, private=True)


def take_down_sign(path: Path, endpoint: Endpoint) -> None:
    with contextlib.suppress(OSError, InputError):
        if read_run_file(path) == endpoint:
            run_file_of(path).unlink()


def read_run_file(path: Path) -> Endpoint | None:
    said = _sign(path)
    return Endpoint(Address(LOOPBACK, said.port), said.token) if said else None


def log_in_run_file(path: Path) -> Path | None:
    said = _sign(path)
    return said.log if said else None


class _Sign(BaseModel, defer_build=True):
    port: int = Field(ge=1, le=65535)
    token: str
    log: Path


def _sign(path: Path) -> _Sign | None:
    sign = run_file_of(path)
    try:
        return _Sign.model_validate_json(sign.read_bytes())
    except PermissionError as error:
        raise InputError(
            tr(
                "Another user runs this station, and {path} cannot be read. "
                "Join that user's group.",
                path=sign,
            )
        ) from error
    except (OSError, ValueError):
        return None


def read_token(path: Path) -> str:
    token = read_text(path).strip()
    if len(token) < _MIN_TOKEN or len(token.split()) > 1:
        raise InputError(
            tr(
                "{path} holds no token: one word of {least} characters or more. Copy the "
                "station's token file.",
                path=path,
                least=_MIN_TOKEN,
            )
        )
    return token


def gateway_endpoint(gateway: ControlListener) -> Endpoint:
    """The host's side. A token file that is not there is made."""
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        tls.load_cert_chain(gateway.certificate_file, password="")  # never ask at the terminal
    except OSError as error:
        raise _bad_certificate(gateway.certificate_file, error) from error
    if not gateway.token_file.exists():
        write_text(gateway.token_file, new_token() + "\n", private=True)
    return Endpoint(gateway.address, read_token(gateway.token_file), tls)


def far_endpoint(address: Address, token_file: Path, ca_file: Path | None) -> Endpoint:
    """The console's side. The host's certificate and name are always checked."""
    try:
        tls = ssl.create_default_context(cadata=read_text(ca_file) if ca_file else None)
    except (OSError, ValueError, TypeError) as error:
        raise _bad_certificate(ca_file, error) from error
    return Endpoint(address, read_token(token_file), tls)


def _bad_certificate(path: Path | None, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(
        tr("{path} is not a usable certificate in PEM form: {cause}.", path=path, cause=cause)
    )
