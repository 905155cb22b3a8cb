"""Finds keys that are valid, but have no effect where they stand."""

from collections.abc import Iterable, Iterator

from drivers.link import LinkSettings, WireProtocol
from drivers.modbus.data_types import FLOATS, ByteOrder
from drivers.modbus.profile import Location, ModbusCommand, ModbusPoint
from drivers.profile import Command, Encoding, Point, Profile, StrictModel
from rmmconsole.support.i18n import tr

_SERIAL_KEYS = ("baud", "data_bits", "parity", "stop_bits")
_NUMERIC_KEYS = (
    *("scale", "offset", "digits", "enum", "enum_zh", "invalid", "map", "hysteresis"),
    *("alarm_low", "warn_low", "warn_high", "alarm_high"),
)
_NAMES_LISTED = 6


def _changed(model: StrictModel, keys: Iterable[str]) -> list[str]:
    """A key that only repeats its default misleads nobody."""
    fields = type(model).model_fields
    return [
        key
        for key in dict.fromkeys(keys)
        if getattr(model, key) != fields[key].get_default(call_default_factory=True)
    ]


def idle_link_keys(link: LinkSettings) -> Iterator[str]:
    keys = [*_SERIAL_KEYS] if link.protocol is WireProtocol.MODBUS_TCP else ["transaction_ids"]
    if link.protocol not in (WireProtocol.MODBUS_RTU, WireProtocol.MODBUS_ASCII):
        keys.append("echo")
    for key in _changed(link, keys):
        yield tr("The key {key} has no effect on {names}.", key=key, names=link.protocol)


def idle_profile_keys(profile: Profile) -> Iterator[str]:
    places: dict[str, list[str]] = {}
    for name, point in profile.points.items():
        for key in _changed(point, _idle_in_point(point)):
            places.setdefault(key, []).append(f"points.{name}")
    for name, command in profile.commands.items():
        for key in _changed(command, _idle_in_command(command, profile)):
            places.setdefault(key, []).append(f"commands.{name}")
    if "heartbeat" not in profile.points and _changed(profile, ["heartbeat_timeout_s"]):
        places["heartbeat_timeout_s"] = [tr("a profile with no heartbeat")]
    for key, names in places.items():
        listed = names[:_NAMES_LISTED] + ["…"] * (len(names) > _NAMES_LISTED)
        yield tr("The key {key} has no effect on {names}.", key=key, names=", ".join(listed))


def _idle_in_point(point: Point) -> Iterator[str]:
    if point.encoding is Encoding.TEXT:
        yield from _NUMERIC_KEYS
    if isinstance(point, ModbusPoint):
        yield from _idle_in_location(point)
        if point.table.holds_bits or not any(_can_hold(point, mark) for mark in point.invalid):
            yield "invalid"


def _can_hold(point: ModbusPoint, mark: float) -> bool:
    patterns = 1 << 16 * point.width
    return point.type in FLOATS or (mark == int(mark) and -patterns // 2 <= mark < patterns)


def _idle_in_command(command: Command, profile: Profile) -> Iterator[str]:
    if not (command.confirm or command.pulse_s or profile.kind.radiates):
        yield "confirm_s"
    if isinstance(command, ModbusCommand):
        yield from _idle_in_location(command)
        if not command.pulse_s:
            yield "read_back"


def _idle_in_location(place: Location) -> Iterator[str]:
    if place.table.holds_bits or (place.width == 1 and place.order is ByteOrder.CDAB):
        yield "order"
