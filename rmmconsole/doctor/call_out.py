"""Checks the call-out entries. It sends nothing."""

from collections.abc import Iterator
from functools import partial

from rmmconsole.doctor.report_lines import Area, Health, ReportLine
from rmmconsole.interfaces.source import Snapshot
from rmmconsole.messages.events import alarm_text
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.remote.notify.delivery import deliver
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr


def check_recipients(station: Station, snapshot: Snapshot | None) -> Iterator[ReportLine]:
    alarms = snapshot.alarms if snapshot else ()
    failing = {a.subject: a for a in alarms if a.active and a.code is AlarmCode.CALL_OUT}
    for recipient in station.notify:
        line = partial(ReportLine, Area.PORTS, f"notify {recipient.label}")
        if alarm := failing.get(recipient.label):
            yield line(Health.ERROR, alarm_text(alarm, None))
        elif failure := deliver(recipient, None):
            yield line(Health.ERROR, tr("This entry cannot be used: {why}.", why=failure))
        else:
            text = tr("Its URL is valid. Nothing was sent; rmmconsole notify-test sends a test.")
            yield line(Health.UNKNOWN, text)
