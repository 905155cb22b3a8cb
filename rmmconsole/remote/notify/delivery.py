"""Hands one message to Apprise, which is loaded on first use.

Apprise's log lines may hold any part of a URL. They go to no log, and only a `Failure` and a
status number are taken from them.
"""

import asyncio
import logging
import re
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from rmmconsole.messages.call_out import Failure, failure_reason
from rmmconsole.station.recipient import Recipient, is_url
from rmmconsole.support.errors import InputError
from rmmconsole.support.text_reader import read_text

# Apprise's own 4 s would give up on a slow receiver that has taken the message, and repeat it.
_SOCKET_TIMEOUT_S = 15.0
LONGEST_ATTEMPT_S = 60.0
# Their plain text messages still obey tags such as <a href> and <at>.
_READS_TAGS = ("wecombot", "wechat", "feishu", "lark")
_REFUSES_WITH_200 = ("wecombot", "dingtalk")
_SIGNS = (
    (Failure.LOGIN, r"error=401\b|\(53[045], "),
    (Failure.REJECTED, r"error=\d{3}|\([45]\d\d, b['\"]|rejected"),
    (Failure.CERTIFICATE, r"\[SSL|SSLError|STARTTLS"),
    (Failure.TIMED_OUT, r"timed out"),
    (Failure.NO_SUCH_HOST, r"Failed to resolve|getaddrinfo|\[Errno -\d\]"),
    (Failure.UNREACHABLE, r"(?i)connection error"),
)
_loading = threading.Lock()


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    kind: str = "info"  # Apprise's: info, success, warning or failure


@dataclass(frozen=True)
class DeliveryFailure:
    reason: Failure
    status: int | None = None  # HTTP's, SMTP's or the service's own

    @property
    def details(self) -> dict[str, object]:
        return {"reason": self.reason, "status": self.status}

    def __str__(self) -> str:
        return failure_reason(self.details)


class _ErrcodeRequests:
    """Stands in for `requests` in two of Apprise's services. They refuse a wrong key or signature
    with HTTP 200 and an `errcode`, which Apprise would take for a delivery."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("requests"), name)

    def post(self, *arguments: Any, **options: Any) -> Any:
        response = import_module("requests").post(*arguments, **options)
        if response.status_code == 200 and not re.search(rb'"errcode"\s*:\s*0\b', response.content):
            code = re.search(rb'"errcode"\s*:\s*(\d{3,9})', response.content)
            response.status_code = int(code[1]) if code and code[1] != b"200" else 400
        return response


Attempt = Future[DeliveryFailure | None]
Deliver = Callable[[Recipient, Message | None], Attempt]


def start_delivery(recipient: Recipient, message: Message | None) -> Attempt:
    """Sends on a thread that never holds up the program's end. With no message, it only checks
    the URL. The result is None for success."""
    attempt: Attempt = Future()
    attempt.set_running_or_notify_cancel()

    def run() -> None:
        try:
            attempt.set_result(_deliver(recipient, message))
        except Exception as error:  # its text may quote the URL
            logging.getLogger(__name__).warning("Delivery failed: %s", type(error).__name__)
            attempt.set_result(DeliveryFailure(Failure.OTHER))

    threading.Thread(target=run, name="call-out delivery", daemon=True).start()
    return attempt


def deliver(recipient: Recipient, message: Message | None) -> DeliveryFailure | None:
    """`start_delivery`, and the wait for its result."""
    try:
        return start_delivery(recipient, message).result(LONGEST_ATTEMPT_S)
    except TimeoutError:
        return DeliveryFailure(Failure.TIMED_OUT)


async def deliver_async(recipient: Recipient, message: Message) -> DeliveryFailure | None:
    """`deliver` for an event loop, which can close while the receiver hangs."""
    attempt = asyncio.wrap_future(start_delivery(recipient, message))
    try:
        return await asyncio.wait_for(attempt, LONGEST_ATTEMPT_S)
    except TimeoutError:
        return DeliveryFailure(Failure.TIMED_OUT)


def _deliver(recipient: Recipient, message: Message | None) -> DeliveryFailure | None:
    if (url := _url_of(recipient)) is None:
        return DeliveryFailure(Failure.NO_URL_FILE)
    if (service := _service_for(url)) is None:
        return DeliveryFailure(Failure.BAD_URL)
    if message is None:
        return None
    from apprise import Apprise

    title, body = message.title, message.body
    if service.secure_protocol in _READS_TAGS:
        title, body = (text.replace("<", "＜") for text in (title, body))
    lines: list[str] = []
    with Apprise(service).notify(
        body,
        title,
        message.kind,
        body_format="text",  # Apprise then escapes it for a service that takes HTML or Markdown
        log_callback=lambda entry, _: lines.append(entry.message),
        log_level=logging.DEBUG,
    ) as result:
        return None if result else _failure_in(lines)


def _url_of(recipient: Recipient) -> str | None:
    try:
        url = read_text(recipient.url_file) if recipient.url_file else recipient.entry.url or ""
    except InputError:
        return None
    return url.strip() if is_url(url.strip()) else None


def _service_for(url: str) -> Any:
    with _loading:
        for name in ("apprise", "urllib3", "requests_oauthlib", "oauthlib"):
            logger = logging.getLogger(name)
            if logger.propagate:
                logger.propagate = False
                logger.addHandler(logging.NullHandler())
        logging.getLogger("apprise").setLevel(logging.DEBUG)
        from apprise import Apprise, AppriseAsset, OverflowMode

        asset = AppriseAsset(
            app_id="RMM Console",
            app_desc="RMM Console",
            image_url_mask="",
            image_url_logo="",
            async_mode=False,
            service_timeout=0,  # otherwise it sends on a pool, which Python waits for at exit
            http_redirects=False,  # a POST that is led to a login page would count as delivered
            interpret_emojis=False,
            allow_templates=False,
            storage_mode="memory",
        )
        try:
            service: Any = Apprise.instantiate(url, asset)
        except Exception:  # each service parses its own URLs
            return None
    if service is None:
        return None
    if service.secure_protocol in _REFUSES_WITH_200:
        vars(sys.modules[type(service).__module__])["requests"] = _ErrcodeRequests()
    service.optional, service.retry = False, 0  # an optional service's failure counts as success
    if not re.search(r"[?&]cto=", url):
        service.socket_connect_timeout = _SOCKET_TIMEOUT_S
    if not re.search(r"[?&]rto=", url):
        service.socket_read_timeout = _SOCKET_TIMEOUT_S
    if not re.search(r"[?&]overflow=", url):
        service.overflow_mode = OverflowMode.SPLIT
    return service


def _failure_in(lines: list[str]) -> DeliveryFailure:
    text = "\n".join(line for line in lines if "Payload" not in line)
    reason = next((reason for reason, sign in _SIGNS if re.search(sign, text)), Failure.OTHER)
    status = re.search(r"error=(\d{3,9})\b|\(([45]\d\d), b['\"]", text)
    return DeliveryFailure(reason, int(status[1] or status[2]) if status else None)
