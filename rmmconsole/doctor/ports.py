"""Checks the equipment's lines, the ports that the station listens on, and its broker."""

import json
import socket
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from http.client import HTTPConnection, HTTPException

from rmmconsole.doctor.report_lines import Area, Health, ReportLine
from rmmconsole.interfaces.source import DeviceView, LinkState, Snapshot
from rmmconsole.messages.events import alarm_text
from rmmconsole.messages.states import fault_text
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.remote.mqtt.connection import BrokerConnection, BrokerError
from rmmconsole.remote.status.status_report import MAX_BYTES
from rmmconsole.setup.connection_test.advice import DiagnosisCode
from rmmconsole.setup.connection_test.diagnosis import diagnose
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.setup.pending_undo_notes import left_undone
from rmmconsole.station.addresses import STATUS_PATH
from rmmconsole.station.model import Address, Station
from rmmconsole.support.i18n import tr
from rmmconsole.support.os_errors import listening_cause

_OWN_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_LEVELS = {
    DiagnosisCode.OK: Health.OK,
    DiagnosisCode.SOME_LACKING: Health.OK,
    DiagnosisCode.SOME_INVALID: Health.WARNING,
}


def check_lines(
    station: Station, is_running: bool, views: Mapping[str, DeviceView]
) -> Iterator[ReportLine]:
    """While the station runs, no line is opened and the service's `views` are used."""
    for name, device in station.devices.items():
        line = partial(ReportLine, Area.PORTS, f"{name} ({station.links[device.link].port})")
        view = views.get(name)
        if not is_running:
            lines = LineAccess()
            found = lines.submit(diagnose(lines, station, name)).result()
            yield line(_LEVELS.get(found.finding, Health.ERROR), found.text())
        elif view and view.line is LinkState.UP:
            yield line(Health.OK, tr("The running station is reading it."))
        elif view and view.fault:
            why = fault_text(view.fault)
            yield line(Health.ERROR, tr("The running station cannot read it: {why}.", why=why))
        else:
            text = tr("Not tried: the station is running, and gave no word of this line.")
            yield line(Health.UNKNOWN, text)


def check_left_undone(station: Station, snapshot: Snapshot | None) -> Iterator[ReportLine]:
    for left in left_undone(station):
        yield ReportLine(Area.PORTS, left.device, Health.ERROR, left.text)
    for alarm in snapshot.alarms if snapshot else ():
        if alarm.active and alarm.code in (
            AlarmCode.PULSE_STUCK,
            AlarmCode.NOT_RESTORED,
            AlarmCode.LEFT_UNDONE,
        ):
            text = alarm_text(alarm, station.devices.get(alarm.device))
            yield ReportLine(Area.PORTS, alarm.device or "-", Health.ERROR, text)


def check_listeners(station: Station, is_running: bool) -> Iterator[ReportLine]:
    gateway = station.gateway.address if station.gateway else None
    for name, address in (("feed", station.feed), ("control", gateway)):
        if address is None or not address.port:
            continue
        line = partial(ReportLine, Area.PORTS, f"{name} ({address})")
        if is_running and name == "feed":
            if _station_on_feed(address) == station.name:
                yield line(Health.OK, tr("This station's status is served there."))
            else:
                yield line(Health.ERROR, tr("This station's status is not served there."))
        elif is_running:
            yield line(Health.UNKNOWN, tr("Not tried while the station runs. Try `attach`."))
        else:
            family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
            try:
                socket.create_server((address.host, address.port), family=family).close()
                yield line(Health.OK, tr("It is free to listen on. The firewall was not checked."))
            except OSError as error:
                cause = listening_cause(error)
                yield line(Health.ERROR, tr("It cannot be listened on: {cause}.", cause=cause))


def _station_on_feed(address: Address) -> object:
    host = _OWN_ADDRESS.get(address.host, address.host)
    try:
        with closing(HTTPConnection(host, address.port, timeout=5)) as connection:
            connection.request("GET", STATUS_PATH)
            return json.loads(connection.getresponse().read(MAX_BYTES))["station"]
    except (OSError, HTTPException, ValueError, LookupError, TypeError):
        return None


def check_broker(station: Station, snapshot: Snapshot | None) -> Iterator[ReportLine]:
    """It logs in under no client id and with no will, so the service stays connected."""
    if station.broker is None:
        return
    line = partial(ReportLine, Area.PORTS, str(station.broker))
    alarms = snapshot.alarms if snapshot else ()
    if alarm := next((a for a in alarms if a.active and a.code is AlarmCode.BROKER), None):
        yield line(Health.ERROR, alarm_text(alarm, None))
        return
    try:
        BrokerConnection(station.broker).close()
        yield line(Health.OK, tr("The broker accepts the login. Nothing was published."))
    except BrokerError as error:
        yield line(Health.ERROR, tr("{text}.", text=error))
