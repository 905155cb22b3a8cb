"""Makes the device that a table's readings are stored under, and its limits."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from pydantic import ValidationError

from drivers.profile import Encoding, Point, Poll, Profile
from rmmconsole.maintenance.vendors.tables.mapping import TableMapping
from rmmconsole.maintenance.vendors.tables.numbers import same_unit
from rmmconsole.maintenance.vendors.tables.source import SourceColumn
from rmmconsole.navaid.channels import parse_channel
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.kinds.clauses import Circumstances
from rmmconsole.navaid.limits import Limits
from rmmconsole.navaid.point_limits import limits_in_force
from rmmconsole.navaid.point_names import KNOWN_POINTS, split_point
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.navaid.standards import Installation
from rmmconsole.station.model import Device
from rmmconsole.support.errors import InputError, problems_as_input_errors
from rmmconsole.support.i18n import tr

_LIMITS = {"alarm_low", "warn_low", "warn_high", "alarm_high"}
# A reading lasts for two periods. This makes that 1.5 steps, so that one missing row is a gap.
_PERIOD_OF_STEP = 0.75


class OtherEquipment(InputError):
    """The log's device of that name cannot be the one that the file is of."""


class _TablePoint(Point):
    stored_as: Encoding = Encoding.INTEGER

    @cached_property
    def encoding(self) -> Encoding:
        return self.stored_as


def table_device(
    name: str,
    mapping: TableMapping,
    columns: Sequence[SourceColumn],
    known: Device | None,
    is_polled: bool,
) -> Device:
    """`known` is the log's device of that name, and `is_polled` says that a console recorded it."""
    if not columns:
        raise InputError(tr("no column is given a point. Name at least one."))
    for each in (name, *(str(column.mapping.point) for column in columns)):
        if not re.fullmatch(r"\w[\w.-]{0,119}", each):
            raise InputError(
                tr("{given} is no name. Use letters, digits, . - and _.", given=repr(each))
            )
    ((point, count),) = Counter(column.mapping.point for column in columns).most_common(1)
    if count > 1:
        raise InputError(tr("two columns are given the point {name}.", name=point))
    usual = describe(name).name
    kind = mapping.kind or (known.profile.kind if known else usual)
    if known and known.profile.kind is not kind:
        raise other_equipment(name, tr("it is of another kind"))
    earlier = known.profile.points if known else {}
    points = {
        str(column.mapping.point): _point(column, name, earlier, is_polled) for column in columns
    }
    # The newest profile is the one that lists a device's points, so it keeps the earlier ones.
    for point, before in earlier.items():
        own = before.model_dump(include=set(Point.model_fields)) | {"poll": Poll.MEASUREMENT}
        points.setdefault(point, _TablePoint.model_validate(own | {"stored_as": before.encoding}))
    profile = Profile(protocol="table", kind=kind, points=points)
    site = _installation(mapping, known.installation if known else Installation())
    label, ident = (known.label, known.ident) if known else ("", "")
    return Device(name, "table", 0, profile, dict.fromkeys(Poll, 1.0), 0, label, site, ident)


def other_equipment(name: str, why: str) -> OtherEquipment:
    text = tr(
        "the log's {name} is other equipment: {why}. Name another device.", name=repr(name), why=why
    )
    return OtherEquipment(text)


def _point(
    column: SourceColumn, device: str, earlier: Mapping[str, Point], is_polled: bool
) -> Point:
    name, unit = str(column.mapping.point), column.mapping.unit or ""
    label = column.label
    if side := split_point(name)[1]:  # the pages name the monitor or transmitter themselves
        label = re.sub(rf"(?i)^(?:mon|monitor|tx|transmitter) ?{side}[ ._]+", "", label)
    own = {"label": "" if name in KNOWN_POINTS else label, "unit": unit}
    limits = column.mapping.model_dump(include=_LIMITS, exclude_none=True)
    if before := earlier.get(name):
        if unit and not same_unit(unit, before.unit):
            why = tr("its {name} is in {unit}", name=name, unit=repr(before.unit))
            raise other_equipment(device, why)
        own = before.model_dump(include={"label", "label_zh", "unit", "enum", "enum_zh"})
        limits = limits or before.model_dump(include=_LIMITS)
    elif is_polled:
        raise other_equipment(device, tr("it has no point {name}", name=name))
    try:
        return _TablePoint.model_validate(own | limits)
    except ValidationError as error:
        raise InputError(tr("the limits of {name} are not in rising order.", name=name)) from error


def _installation(mapping: TableMapping, site: Installation) -> Installation:
    if mapping.channel:
        with problems_as_input_errors():
            channel = parse_channel(mapping.channel)
        site = replace(site, channel=channel, ils=site.ils or channel.is_ils)
    return replace(
        site, **mapping.model_dump(include={"bearing_deg", "power_w"}, exclude_none=True)
    )


def as_stored(device: Device, decimals: Mapping[str, int | None], step_ms: int | None) -> Device:
    """With the decimals of each imported point, and the usual time between rows."""
    points = dict(device.profile.points)
    for name, places in decimals.items():
        stored = {"stored_as": Encoding.FLOAT64} if places is None else {"scale": 1 / 10**places}
        points[name] = _TablePoint.model_validate(points[name].model_dump() | stored)
    profile = Profile(protocol="table", kind=device.profile.kind, points=points)
    period_s = _PERIOD_OF_STEP * step_ms / 1000 if step_ms else 1.0
    return replace(device, profile=profile, periods_s=dict.fromkeys(Poll, period_s))


def limits_of(device: Device, last_row: Mapping[str, float]) -> Mapping[str, Limits]:
    """The standard's limits are left off a point that is not in the standard's unit."""
    readings = Readings(
        {name: Reading(v, 0, Quality.GOOD) for name, v in last_row.items() if not math.isnan(v)}
    )
    units = {"mains.voltage": "V", "mains.frequency": "Hz", "room.temperature": "°C"}
    for item in device.kind.items(Circumstances(None, None, {})):
        units |= dict.fromkeys(item.points, item.unit)
    points = device.profile.points

    def applies(name: str) -> bool:
        unit = points[name].unit
        return points[name].has_limits or not unit or same_unit(unit, units.get(name, unit))

    in_force = limits_in_force(device.profile, device.installation, readings)
    return {name: limits for name, limits in in_force.items() if applies(name)}
