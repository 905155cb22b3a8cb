"""The outcomes of call-out deliveries in words."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

from rmmconsole.support.i18n import phrase, tr


class Failure(StrEnum):
    NO_URL_FILE = "no-url-file"
    BAD_URL = "bad-url"
    NO_SUCH_HOST = "no-such-host"
    UNREACHABLE = "unreachable"
    TIMED_OUT = "timed-out"
    CERTIFICATE = "certificate"
    LOGIN = "login"
    REJECTED = "rejected"
    OTHER = "other"


_FAILURES = {
    Failure.NO_URL_FILE: phrase("its url_file cannot be read, or does not hold one URL"),
    Failure.BAD_URL: phrase(
        "Apprise does not accept its URL; for a webhook, write json:// for http://, or jsons:// "
        "for https://"
    ),
    Failure.NO_SUCH_HOST: phrase("no address was found for the host name"),
    Failure.UNREACHABLE: phrase("the address cannot be reached"),
    Failure.TIMED_OUT: phrase("no answer"),
    Failure.CERTIFICATE: phrase("no secure connection could be made; check the certificate"),
    Failure.LOGIN: phrase("the user name or password was refused"),
    Failure.REJECTED: phrase("the receiver refused the message"),
    Failure.OTHER: phrase("the message was not delivered"),
}
_OUTCOMES = {
    "sent": phrase("Call-out to {entry} sent: {title}"),
    "failed": phrase("Call-out to {entry} failed ({why}): {title}"),
    "dropped": phrase("Call-out to {entry} given up: {title}"),
}


def failure_reason(details: Mapping[str, Any]) -> str:
    """`details` has the `reason`, and perhaps the receiver's `status`. Empty if it has neither."""
    if not details.get("reason"):
        return ""
    text = tr(_FAILURES[Failure(details["reason"])])
    return f"{text}, {details['status']}" if details.get("status") else text


def delivery_text(details: Mapping[str, Any]) -> str:
    template, why = _OUTCOMES[details["outcome"]], failure_reason(details)
    return tr(template, entry=details["entry"], title=details["title"], why=why)
