"""Follows stations' status feeds for the tower.

An answer is dated from when its question was sent, on this computer's clock. However long it lay
in a buffer, it cannot seem newer than it is; and it must repeat that question's `echo`, so one
from a cache is refused.
"""

import secrets
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from http.client import HTTPConnection, HTTPException, HTTPSConnection

from drivers.errors import Problem
from rmmconsole.navaid.kinds import describe
from rmmconsole.remote.status.freshness import NoDataCause, StationView
from rmmconsole.remote.status.status_report import MAX_BYTES, EquipmentStatus, FeedResponse
from rmmconsole.station.addresses import STATUS_PATH, FeedUrl, parse_feed_url
from rmmconsole.support.clock import Instant, system_clock

MAX_FEEDS = 16
ANSWER_LIFE_S = 2.0
STATUS_LIFE_S = 2.8  # from the reading of the equipment, whatever the station's own settings
CONNECTING_S = 3.0
_RETRY_S = 0.5
_REST_S = 0.03  # after a change, so that every viewer has it before any asks again


@dataclass(frozen=True)
class ReceivedStatus:
    view: StationView
    made_s: float  # the earliest that it can have been made

    @classmethod
    def of(
        cls, key: str, answer: FeedResponse, asked_s: float, answered_s: float
    ) -> "ReceivedStatus":
        return cls(StationView.of(key, answer), min(answered_s, asked_s + answer.held_ms / 1000))

    def at(self, now_s: float) -> StationView:
        view, age_s = self.view, now_s - self.made_s
        if view.report is None:
            overdue = view.loss is NoDataCause.CONNECTING and age_s > CONNECTING_S
            return view.lost(NoDataCause.NO_ANSWER) if overdue else view
        if age_s > ANSWER_LIFE_S and view.loss is not NoDataCause.UNREADABLE:
            return view.lost(NoDataCause.NO_ANSWER)
        if not any(_is_old(device, age_s) for device in view.report.devices):
            return view
        devices = tuple(d.without_data() if _is_old(d, age_s) else d for d in view.report.devices)
        return replace(view, report=view.report.model_copy(update={"devices": devices}))


def _is_old(device: EquipmentStatus, age_s: float) -> bool:
    if not describe(device.kind).is_navaid or device.age_ms is None:
        return False
    return device.age_ms / 1000 + age_s > STATUS_LIFE_S


class FeedClient:
    problem = None  # each station reports its own

    def __init__(
        self, urls: Iterable[FeedUrl], clock: Callable[[], Instant] = system_clock
    ) -> None:
        self.changed: Callable[[], None] = lambda: None
        self._clock = clock
        self._stop = threading.Event()
        self._received = {
            url: ReceivedStatus(StationView(str(url), str(url.address)), clock().monotonic_s)
            for url in urls
        }
        for url in self._received:  # a thread each, so that a dead one holds up no other
            threading.Thread(target=self._follow, args=(url,), name="viewer", daemon=True).start()

    def stations(self) -> list[StationView]:
        now_s = self._clock().monotonic_s
        return [received.at(now_s) for received in self._received.values()]

    def close(self) -> None:
        self.changed = lambda: None
        self._stop.set()

    def _follow(self, url: FeedUrl) -> None:
        kind = HTTPSConnection if url.tls else HTTPConnection
        while not self._stop.is_set():
            answer: FeedResponse | None = None
            connection = kind(url.address.host, url.address.port, timeout=ANSWER_LIFE_S)
            try:
                with closing(connection):
                    while not self._stop.is_set():
                        last, answer = answer, self._ask(connection, url, answer)
                        if last and answer.revision != last.revision:
                            self._stop.wait(_REST_S)
                return
            except OSError:
                loss = NoDataCause.NO_ANSWER
            except (HTTPException, ValueError):
                loss = NoDataCause.UNREADABLE
            if answer is None:  # one that had worked is first tried again at once
                received = self._received[url]
                self._received[url] = replace(received, view=received.view.lost(loss))
                self.changed()
            self._stop.wait(_RETRY_S if answer is None else _RETRY_S / 10)

    def _ask(
        self, connection: HTTPConnection, url: FeedUrl, last: FeedResponse | None
    ) -> FeedResponse:
        echo, asked_s = secrets.token_hex(8), self._clock().monotonic_s
        after = f"&after={last.revision}" if last else ""
        connection.request("GET", f"{url.folder}{STATUS_PATH}?echo={echo}{after}")
        with connection.getresponse() as response:
            if response.status >= 500:  # a proxy, with nothing behind it
                raise ConnectionError(response.status)
            body = b""
            while part := response.read1(MAX_BYTES):
                body += part
                if len(body) > MAX_BYTES:
                    raise ValueError("too long")
                if self._clock().monotonic_s - asked_s > 2 * ANSWER_LIFE_S:
                    raise TimeoutError
        answer = FeedResponse.model_validate_json(body)
        if answer.echo != echo:
            raise ValueError("this answers another question")
        self._received[url] = ReceivedStatus.of(
            str(url), answer, asked_s, self._clock().monotonic_s
        )
        self.changed()
        return answer


def parse_feeds(urls: Sequence[str]) -> list[FeedUrl]:
    feeds = [parse_feed_url(url) for url in urls]
    if len(feeds) > MAX_FEEDS:
        raise Problem("a tower shows at most {most} stations; use a wall", most=MAX_FEEDS)
    return feeds
