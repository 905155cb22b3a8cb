"""Texts for lamp states, line faults, durations and times."""

from datetime import tzinfo

from drivers.errors import LineFault
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.support.clock import as_datetime
from rmmconsole.support.i18n import phrase, tr

_STATES = {
    LampState.NORMAL: phrase("NORMAL"),
    LampState.WARNING: phrase("WARNING"),
    LampState.DEGRADED: phrase("DEGRADED"),
    LampState.MAINTENANCE: phrase("MAINTENANCE"),
    LampState.ON_BATTERY: phrase("ON BATTERY"),
    LampState.NO_DATA: phrase("UNKNOWN"),
    LampState.ALARM: phrase("ALARM"),
    LampState.OFF_AIR: phrase("OFF AIR"),
}
_FAULTS = {
    LineFault.NO_ANSWER: phrase("no answer"),
    LineFault.NOTHING_HEARD: phrase("nothing is heard on the line"),
    LineFault.AMBIGUOUS_PORT: phrase("several adapters have this serial number"),
    LineFault.GARBLED: phrase("the replies are garbled"),
    LineFault.UNKNOWN_BYTES: phrase("bytes arrive, but make no frame of this protocol"),
    LineFault.GATEWAY: phrase("gateway reachable, device silent"),
    LineFault.BUSY: phrase("the device says that it is busy"),
    LineFault.CONNECTION_REFUSED: phrase("the connection was refused"),
    LineFault.UNREACHABLE: phrase("the address cannot be reached"),
    LineFault.NO_SUCH_HOST: phrase("no address was found for the host name"),
    LineFault.DISCONNECTED: phrase("the connection was broken"),
    LineFault.NO_SUCH_PORT: phrase("there is no such serial port"),
    LineFault.PORT_IN_USE: phrase("another program holds the port"),
    LineFault.NO_PERMISSION: phrase("no permission to open the port (join the group dialout)"),
    LineFault.PORT_ERROR: phrase("the port does not work with these settings"),
    LineFault.PORT_HUNG: phrase("the serial adapter hangs (unplug it and plug it in again)"),
    LineFault.WRONG_DEVICE: phrase("another kind of device answers here"),
    LineFault.FROZEN: phrase("the controller answers, but its heartbeat has stopped"),
    LineFault.NO_SERVICE: phrase("the monitoring service does not answer"),
    LineFault.OVERDUE: phrase("polls are running late"),
    LineFault.UNKNOWN_USER: phrase("the agent does not know this user"),
    LineFault.WRONG_PASSWORD: phrase("the agent does not accept the password"),
    LineFault.ACCESS_DENIED: phrase("the agent refuses access"),
    LineFault.NO_SECRET: phrase("the link's secret file cannot be read, or holds no usable secret"),
}


def state_text(state: LampState) -> str:
    return tr(_STATES[state])


def fault_text(fault: str) -> str:
    return tr(_FAULTS[LineFault(fault)])


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return tr("{count} s", count=round(seconds))
    if seconds < 7200:
        return tr("{count} min", count=round(seconds / 60))
    if seconds < 3 * 86_400:
        return tr("{count} h", count=round(seconds / 3600))
    return tr("{count} d", count=round(seconds / 86_400))


def zone_text(utc_ms: int, zone: tzinfo | None) -> str:
    """UTC, UTC+8, UTC+5:30."""
    offset = as_datetime(utc_ms).astimezone(zone).strftime("%z")
    hours, minutes = int(offset[1:3]), offset[3:5]
    if offset[1:5] == "0000":
        return "UTC"
    return f"UTC{offset[0]}{hours}" + ("" if minutes == "00" else f":{minutes}")


def time_text(utc_ms: float, zone: tzinfo | None, pattern: str = "%Y-%m-%d %H:%M:%S") -> str:
    return as_datetime(round(utc_ms)).astimezone(zone).strftime(pattern)


def moment_text(utc_ms: float, zone: tzinfo | None) -> str:
    """The form of a time that stands by itself: 2026-01-31 14:30:00 UTC+8."""
    return f"{time_text(utc_ms, zone)} {zone_text(round(utc_ms), zone)}"
