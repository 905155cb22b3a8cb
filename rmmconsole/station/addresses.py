"""Parses network addresses as they are typed in a station file or on the command line."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import SplitResult, unquote, urlsplit

from drivers.errors import Problem
from rmmconsole.station.model import DEFAULT_FEED, Address, Broker

STATUS_PATH = "/v1/status"
_BROKER_PORTS = {"mqtt": 1883, "mqtts": 8883}
_MAX_LENGTH = 300


@dataclass(frozen=True)
class FeedUrl:
    address: Address
    tls: bool = False
    folder: str = ""  # where a proxy in front of the feed has put it

    def __str__(self) -> str:
        return f"{'https' if self.tls else 'http'}://{self.address}{self.folder}"


def _split(text: str, scheme: str) -> SplitResult | None:
    typed = unicodedata.normalize("NFKC", text).strip()  # a Chinese keyboard gives ： and ／
    if len(typed) > _MAX_LENGTH or not typed.isprintable() or re.search(r"[\s?#]", typed):
        return None
    try:
        parts = urlsplit(typed if "://" in typed else f"{scheme}://{typed}")
        _ = parts.port, (parts.hostname or "").encode("idna")  # either may raise
    except ValueError:
        return None
    return parts if parts.hostname else None


def _without_password(text: str) -> str:
    return repr(re.sub(r"(?s)(^|(?<=//))(?!\w+://).*[@＠]", "…@", text, count=1)[:80])


def parse_listen(
    text: str, default_port: int = DEFAULT_FEED.port, example: str = "0.0.0.0"
) -> Address:
    """From host:port, a host alone, or a port alone, which is on loopback."""
    is_port = text.strip().isdecimal()
    parts = _split(f"{DEFAULT_FEED.host}:{text.strip()}" if is_port else text, "http")
    if not parts or parts.scheme != "http" or parts.path.strip("/") or "@" in parts.netloc:
        raise Problem(
            "{text} is not a host and port; write it like {example}",
            text=_without_password(text),
            example=f"{example}:{default_port}",
        )
    return Address(parts.hostname or "", default_port if parts.port is None else parts.port)


def parse_feed_url(text: str) -> FeedUrl:
    parts = _split(text, "http")
    if (
        not parts
        or parts.scheme not in ("http", "https")
        or "@" in parts.netloc
        or parts.port == 0
        or not parts.path.isascii()
    ):
        raise Problem(
            "{text} is not the address of a status feed; write it like http://host:8750",
            text=_without_password(text),
        )
    tls = parts.scheme == "https"
    address = Address(parts.hostname or "", parts.port or (443 if tls else DEFAULT_FEED.port))
    return FeedUrl(address, tls, parts.path.rstrip("/").removesuffix(STATUS_PATH))


def parse_broker(
    text: str,
    user: str | None = None,
    password_file: Path | None = None,
    ca_file: Path | None = None,
    certificate_file: Path | None = None,
) -> Broker:
    # The scheme is never guessed: it decides whether the password travels in the clear.
    parts = _split(text, "")
    prefix = unquote(parts.path).strip("/") if parts else ""
    if (
        not parts
        or parts.scheme not in _BROKER_PORTS
        or parts.port == 0
        or not prefix.isprintable()
        or re.search(r"[+#$]", prefix)
    ):
        raise Problem(
            "{text} is not a broker's address; write mqtt://host or mqtts://host",
            text=_without_password(text),
        )
    if parts.password is not None:
        raise Problem(
            "a password does not belong in the address; put it in a password file, or in the "
            "variable RMMCONSOLE_MQTT_PASSWORD"
        )
    tls = parts.scheme == "mqtts"
    if not tls and (ca_file or certificate_file):
        raise Problem("certificates need TLS; write mqtts:// instead of mqtt://")
    user = user or unquote(parts.username or "") or None
    if password_file and not user:
        raise Problem("a password file needs a user; name one")
    address = Address(parts.hostname or "", parts.port or _BROKER_PORTS[parts.scheme])
    return Broker(
        address, tls, prefix or Broker.prefix, user, password_file, ca_file, certificate_file
    )
