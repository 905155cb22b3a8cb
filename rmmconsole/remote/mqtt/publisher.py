"""Publishes a station's status and events to a broker. It subscribes to nothing.

The next status is made only once the broker has taken the one before, so a slow network never
builds a queue of old ones. Events go on a thread of their own, since they come from the disk.
"""

import hashlib
import secrets
import threading
import time
from contextlib import closing

from rmmconsole.interfaces.source import Mode, Source
from rmmconsole.remote.mqtt.connection import (
    RETRY_S,
    BrokerConnection,
    BrokerError,
    problem_text,
    station_topic,
)
from rmmconsole.remote.mqtt.outbox import Outbox, PendingEvent
from rmmconsole.remote.status.status_report import MqttStatus, StatusReport, report_of
from rmmconsole.station.model import Broker
from rmmconsole.support.clock import system_clock
from rmmconsole.support.i18n import tr

HEARTBEAT_S = 2.0
_CHECK_S = 0.2  # a stalled engine sends no notification
_REST_S = 0.1  # between two checks, however much changes
_LOG_CHECK_S = 1.0  # for events that another process has logged
_CLOSE_S = 3.0
_MAX_WILL_BYTES = 65_535  # MQTT's own limit


class MqttPublisher:
    def __init__(self, source: Source, broker: Broker) -> None:
        self._source = source
        self._broker = broker
        self._own_id = secrets.token_hex(8)
        self._connection: BrokerConnection | None = None
        self._last: StatusReport | None = None
        self._status_failure: Exception | None = None
        self._events_failure: BrokerError | None = None
        self._log_problem: str | None = None
        self._source_changed, self._logged, self._stop = (threading.Event() for _ in range(3))
        self._events, self._status = (
            threading.Thread(target=job, name="mqtt", daemon=True)
            for job in (self._send_events, self._keep_connected)
        )
        self._events.start()
        self._status.start()
        self._unsubscribe = source.subscribe(self._source_changed.set)

    @property
    def failure(self) -> Exception | None:
        """Why the broker does not get the status or the events."""
        return self._status_failure or self._events_failure

    @property
    def problem(self) -> str | None:
        failure = self.failure
        return problem_text(self._broker, failure) if failure else self._log_problem

    def close(self) -> None:
        """Waits only a little for a broker that is away: what is unsent goes at the next start."""
        self._unsubscribe()
        for event in (self._stop, self._source_changed, self._logged):
            event.set()
        self._status.join(_CLOSE_S)
        if connection := self._connection:
            connection.close()

    def _topic(self, leaf: str) -> str:
        return station_topic(self._broker, self._source.station.name, leaf)

    def _report(self) -> StatusReport:
        self._last = report_of(self._source.station, self._source.snapshot(), self._last)
        return self._last

    def _keep_connected(self) -> None:
        topic = self._topic("status")
        # Always the same, so that the broker ends a former connection, will and all, before this.
        client_id = f"rmmconsole{hashlib.sha256(topic.encode()).hexdigest()[:12]}"
        while not self._stop.is_set():
            run = secrets.token_hex(8)
            try:
                will = topic, _will(self._report(), run)
                with closing(BrokerConnection(self._broker, client_id, will)) as connection:
                    self._connection = connection
                    self._logged.set()
                    self._send_status(connection, topic, run)
                    self._events.join(_CLOSE_S)
            except Exception as error:  # whatever it is, it is shown and tried again
                self._status_failure = error
            self._connection = None
            self._stop.wait(RETRY_S)

    def _send_status(self, connection: BrokerConnection, topic: str, run: str) -> None:
        began_s = due_s = system_clock().monotonic_s
        sent: object = None
        while not self._stop.is_set():
            connection.check()
            self._source_changed.clear()
            now_s, report = system_clock().monotonic_s, self._report()
            summary = report.summary(), report.alarms
            if now_s >= due_s or summary != sent:
                payload = status_payload(report, run, int(1000 * (now_s - began_s)), self._own_id)
                connection.confirm(connection.publish(topic, payload, retain=True))
                # A wall trusts a run only from its second status, so that is sent at once.
                due_s = now_s + (HEARTBEAT_S if sent else 0)
                sent, self._status_failure = summary, None
                self._logged.set()
            time.sleep(_REST_S)
            self._source_changed.wait(_CHECK_S - _REST_S)

    def _send_events(self) -> None:
        station, topic = self._source.station, self._topic("events")
        outbox = Outbox(
            station.log, station.name, lambda: self._source.snapshot().mode is Mode.SIMULATED
        )
        while True:
            self._logged.clear()
            is_last = self._stop.is_set()
            try:
                outbox.open()  # even with no broker, to mark where this station's events begin
                while connection := self._connection:
                    if pending := outbox.waiting(connection.room_for(topic)):
                        _deliver(connection, topic, outbox, pending)
                    self._events_failure = None
                    if not pending:
                        break
                self._log_problem = None
            except BrokerError as error:
                self._events_failure = error
                self._stop.wait(RETRY_S)
            except Exception as error:  # the log or the bookmark, most likely
                self._log_problem = tr("Events are not being published: {cause}", cause=error)
            if is_last:
                return
            self._logged.wait(_LOG_CHECK_S)


def _deliver(
    connection: BrokerConnection, topic: str, outbox: Outbox, pending: list[PendingEvent]
) -> None:
    """Moves the bookmark over all that the broker took before the first that it did not."""
    numbers: list[int] = []
    taken, failure = 0, None
    try:
        for event in pending:
            numbers.append(connection.publish(topic, event.payload))
    except BrokerError as error:
        failure = error
    for index, number in enumerate(numbers):
        try:
            connection.confirm(number)
            taken += taken == index
        except BrokerError as error:
            failure = failure or error
    if taken:
        outbox.delivered(pending[taken - 1])
    if failure:
        raise failure


def _will(report: StatusReport, run: str) -> str:
    """The last will. For a very large station it lists only the first devices."""
    report = report.stopped()
    while (
        len((will := status_payload(report, run, 0)).encode()) > _MAX_WILL_BYTES
        and report.devices[1:]
    ):
        report = report.model_copy(update={"devices": report.devices[: len(report.devices) // 2]})
    return will


def status_payload(report: StatusReport, run: str, run_ms: int, publisher: str = "") -> str:
    return MqttStatus(**dict(report), run=run, run_ms=run_ms, publisher=publisher).model_dump_json()
