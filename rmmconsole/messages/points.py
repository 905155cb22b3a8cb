"""Gives the names of points and causes, and formats values and limits."""

from drivers.profile import Encoding, Labelled, Point, Raw
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.limits import Limits
from rmmconsole.navaid.point_names import split_point
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import either, phrase, tr

NO_VALUE = "—"

_NAMES = {
    "bearing": phrase("Bearing"),
    "am30": phrase("30 Hz depth"),
    "subcarrier": phrase("9960 Hz depth"),
    "fm_index": phrase("FM index"),
    "power": phrase("Carrier power"),
    "am30_tone": phrase("30 Hz frequency"),
    "subcarrier_tone": phrase("9960 Hz frequency"),
    "ident_tone": phrase("Ident tone"),
    "frequency_error": phrase("Frequency error"),
    "delay": phrase("Reply delay"),
    "spacing": phrase("Pulse spacing"),
    "efficiency": phrase("Reply efficiency"),
    "rate": phrase("Transmission rate"),
    "width": phrase("Pulse width"),
    "rise": phrase("Pulse rise time"),
    "decay": phrase("Pulse decay time"),
    "width2": phrase("Width, second pulse"),
    "rise2": phrase("Rise, second pulse"),
    "decay2": phrase("Decay, second pulse"),
    "temperature": phrase("Amplifier temperature"),
    "mains.voltage": phrase("Mains voltage"),
    "mains.current": phrase("Mains current"),
    "mains.power": phrase("Mains power"),
    "mains.energy": phrase("Energy"),
    "mains.frequency": phrase("Mains frequency"),
    "battery.voltage": phrase("Battery voltage"),
    "battery.current": phrase("Battery current"),
    "battery.charge": phrase("Battery charge"),
    "room.temperature": phrase("Room temperature"),
    "room.humidity": phrase("Room humidity"),
    "antenna.vswr": phrase("Antenna VSWR"),
    "antenna.failed": phrase("Failed sideband antennas"),
    "ident": phrase("Ident"),
    "frequency": phrase("Frequency"),
    "restart_in": phrase("Time to restart"),
    "alarm_delay": phrase("Alarm delay"),
    "on_air": phrase("On air"),
    "main": phrase("Main"),
    "alarm": phrase("Alarm"),
    "normal": phrase("Normal"),
    "shutdown": phrase("Shut down"),
    "locked_out": phrase("Off until reset"),
    "transferring": phrase("Changing over"),
    "degraded": phrase("Degraded"),
    "on_battery": phrase("On battery"),
    "battery_low": phrase("Battery low"),
    "switched_off": phrase("Switched off"),
    "local": phrase("Local control"),
    "hot_standby": phrase("Hot standby"),
    "vote_or": phrase("Either monitor acts"),
    "rotation_stopped": phrase("Rotation stopped"),
    "test.monitor": phrase("Monitor on the test generator"),
    "test.interrogator": phrase("Test interrogator on"),
    "heartbeat": phrase("Heartbeat"),
    "uptime": phrase("Time since the controller started"),
    "event_count": phrase("Journal entries"),
    "reset_count": phrase("Alarm resets"),
    "refusal": phrase("Code of the last refusal"),
    "outage_ms": phrase("Outage of the last changeover"),
    "ident_keying": phrase("Keying ident"),
    "kind": phrase("Code of the kind of equipment"),
    "simulated": phrase("Simulator"),
    "bypass": phrase("Bypass"),
    "on_load": phrase("Watching the standby"),
    "on": phrase("Running"),
    "fault": phrase("Fault"),
    # Causes that are not the name of a parameter
    "ident-lost": phrase("Ident lost"),
    "ident-continuous": phrase("Ident continuous"),
    "antenna-pair": phrase("Sideband antenna pair"),
    "monitor": phrase("Monitor failure"),
    "battery": phrase("Battery exhausted"),
    "command": phrase("Manual"),
    "other": phrase("Other cause"),
    "none": phrase("Cause not reported"),
}
_PREFIXES = {
    "limit": phrase("{name} alarm limit"),
    "nominal": phrase("{name}, nominal"),
    "pulse": phrase("Relay of {name}"),
    "memory": phrase("Stored alarm: {name}"),
    "alarm": phrase("{name} alarm"),
    "test": phrase("Test equipment: {name}"),
}


def own_label(item: Labelled) -> str:
    """What the profile calls it, if anything."""
    return either(item.label, item.label_zh)


def parameter_name(parameter: str, kind: EquipmentKind) -> str:
    if name := kind.parameter_names.get(parameter) or _NAMES.get(parameter):
        return tr(name)
    head, _, rest = parameter.partition(".")
    if rest and head in _PREFIXES:
        return tr(_PREFIXES[head], name=parameter_name(rest, kind))
    phase, _, quantity = rest.partition(".")
    if phase in ("l1", "l2", "l3") and f"{head}.{quantity}" in _NAMES:
        return f"{tr(_NAMES[f'{head}.{quantity}'])} {phase.upper()}"
    return parameter


def transmitter_name(number: int, kind: EquipmentKind) -> str:
    return tr(kind.transmitter_name, number=number)


def monitor_name(number: int) -> str:
    return tr("Monitor {number}", number=number)


def side_name(point: str, kind: EquipmentKind) -> str:
    part, side, _ = split_point(point)
    return "" if not part else monitor_name(side) if part == "mon" else transmitter_name(side, kind)


def short_name(point: str, device: Device) -> str:
    """Without the monitor or transmitter."""
    known = device.profile.points.get(point)
    return (known and own_label(known)) or parameter_name(
        device.name_parts(point).parameter, device.kind
    )


def point_name(point: str, device: Device) -> str:
    side, name = side_name(point, device.kind), short_name(point, device)
    return tr("{side}: {name}", side=side, name=name) if side else name


def with_unit(text: str, unit: str) -> str:
    return f"{text}{unit}" if unit in ("", "°") else f"{text} {unit}"


def number_text(value: Raw | None, point: Point) -> str:
    if value is None:
        return NO_VALUE
    if isinstance(value, str):
        return value
    if value in point.enum or value in point.enum_zh:
        return either(point.enum.get(int(value), ""), point.enum_zh.get(int(value), ""))
    if point.digits is not None:
        return f"{value:.{point.digits}f}"
    if point.encoding in (Encoding.FLOAT32, Encoding.FLOAT64):
        return f"{value:.2f}" if value == 0 or 1 <= abs(value) < 1e9 else f"{value:.3g}"
    return str(value) if isinstance(value, int) else f"{value:.{min(point.decimals, 7)}f}"


def value_text(value: Raw | None, point: Point) -> str:
    return NO_VALUE if value is None else with_unit(number_text(value, point), point.unit)


def _span_text(low: float | None, high: float | None, circular: bool) -> str:
    def text(bound: float) -> str:
        bound = bound % 360 if circular else bound
        return f"{round(bound, 1 if abs(bound) >= 500 else 3):.7g}"

    if low is not None and high is not None:
        dash = "–" if low >= 0 or circular else " … "
        return f"{text(low)}{dash}{text(high)}"
    return f"≥ {text(low)}" if low is not None else f"≤ {text(high)}" if high is not None else ""


def tolerance_text(limits: Limits) -> str:
    return _span_text(limits.warn_low, limits.warn_high, limits.circular)


def alarm_limit_text(limits: Limits) -> str:
    return _span_text(limits.alarm_low, limits.alarm_high, limits.circular)
