"""A service's addresses, tokens and certificates, and the run files that publish them."""

import contextlib
import hashlib
import json
import secrets
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel, Field

from drivers.snmp.credentials import SECRET_KEYS
from rmmconsole.station.model import Address, ControlListener, Device, Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.file_sharing import READ_S, REPLACE_S, despite_sharing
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
    """The run file for a station file or a log. A killed service leaves it behind."""
    return path.with_name(f".{path.name}.running")


def fingerprints(station: Station) -> dict[str, str]:
    """For each device, a hash of all that decides where a command goes and what it means."""

    def of(device: Device) -> str:
        link = station.links[device.link].model_dump_json(exclude=set(SECRET_KEYS))
        text = f"{link} {device.unit} {device.profile.model_dump_json()}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    return {name: of(device) for name, device in station.devices.items()}


def write_run_file(path: Path, endpoint: Endpoint, log: Path) -> None:
    text = json.dumps(
        {"port": endpoint.address.port, "token": endpoint.token, "log": str(log.resolve())}
    )
    write_text(run_file_of(path), text, private=True)


def remove_run_file(path: Path, endpoint: Endpoint) -> None:
    with contextlib.suppress(OSError, InputError):
        if read_run_file(path) == endpoint:
            despite_sharing(run_file_of(path).unlink, REPLACE_S)


def read_run_file(path: Path) -> Endpoint | None:
    found = _parse_run_file(path)
    return Endpoint(Address(LOOPBACK, found.port), found.token) if found else None


def log_in_run_file(path: Path) -> Path | None:
    found = _parse_run_file(path)
    return found.log if found else None


class _RunFile(BaseModel, defer_build=True):
    port: int = Field(ge=1, le=65535)
    token: str
    log: Path


def _parse_run_file(path: Path) -> _RunFile | None:
    run_file = run_file_of(path)
    try:
        return _RunFile.model_validate_json(despite_sharing(run_file.read_bytes, READ_S))
    except PermissionError as error:
        raise InputError(
            tr(
                "Another user runs this station, and {path} cannot be read. "
                "Join that user's group.",
                path=run_file,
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
    """The service's endpoint for other computers. A missing token file is created."""
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        tls.load_cert_chain(gateway.certificate_file, password="")  # never ask at the terminal
    except OSError as error:
        raise _bad_certificate(gateway.certificate_file, error) from error
    if not gateway.token_file.exists():
        write_text(gateway.token_file, new_token() + "\n", private=True)
    return Endpoint(gateway.address, read_token(gateway.token_file), tls)


def remote_endpoint(address: Address, token_file: Path, ca_file: Path | None) -> Endpoint:
    """The endpoint of a service on another computer. Its certificate and name are checked."""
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
