"""Text for the battery's time left, for the equipment page, the test and the terminal."""

from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.maintenance.battery.time_left import CHARGE, VOLTAGE, time_left
from rmmconsole.support.i18n import tr


def hours_text(seconds: float) -> str:
    """Rounded down to the minute, so that 3 h 59 min 40 s never reads as four hours."""
    hours, minutes = divmod(int(seconds // 60), 60)
    if hours:
        return tr("{hours} h {minutes:02} min", hours=hours, minutes=minutes)
    return tr("{count} min", count=minutes) if minutes else tr("{count} s", count=int(seconds))


def time_left_text(source: Source, snapshot: Snapshot, device: str) -> str:
    """Empty unless the equipment is known to be on battery."""
    readings = snapshot.devices[device].readings
    if not readings.flag("on_battery"):
        return ""
    if readings.number(CHARGE) is None and readings.number(VOLTAGE) is None:
        return tr("Battery: time left unknown, as neither charge nor voltage is reported")
    left = time_left(source, snapshot, device)
    if left is None:
        return tr("Battery: no estimate of the time left until its fall can be measured")
    if left.seconds < 60:
        return tr("Battery: may be cut off at any moment")
    time = hours_text(left.seconds // 600 * 600 if left.seconds > 3600 else left.seconds)
    if left.point == CHARGE:
        return tr("Battery: about {time} left, to {empty:g} % charge", time=time, empty=left.empty)
    return tr(
        "Battery: roughly {time} left, to {empty:g} V; it may fall faster near the end",
        time=time,
        empty=left.empty,
    )
