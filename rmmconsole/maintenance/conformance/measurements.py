"""Judges readings, typed values and recorded results against their clauses."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rmmconsole.maintenance.battery.flat_voltage import BATTERY_VOLTAGE, bank_v, flat_v
from rmmconsole.maintenance.conformance.clause_rows import ClauseRow, judged
from rmmconsole.maintenance.conformance.evidence import REFERENCE, Evidence
from rmmconsole.maintenance.conformance.recorded_results import (
    TYPED_IN,
    UNNAMED,
    current_results,
    graded,
)
from rmmconsole.messages.points import parameter_name, point_name, side_name, transmitter_name
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.kinds.clauses import Circumstances, ClauseItem
from rmmconsole.navaid.limits import Bounds
from rmmconsole.navaid.point_limits import standard_limits
from rmmconsole.navaid.point_names import split_point
from rmmconsole.navaid.readings import Quality, Readings
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import phrase, tr

_REFERENCE = ClauseItem(REFERENCE, "°", "VOR 7.1 a", phrase("Reference bearing"), Bounds(0, 360))
NO_REFERENCE = phrase("type the reference bearing, or give bearing_deg in the station's set-up")
FROM_TYPED_PERIOD = phrase("from the typed time between idents")
# Not from the standard: monitors count in steps of 100 Hz; healthy ones were up to 240 Hz out.
_COUNTER_ERROR_HZ = 400


def items_of(evidence: Evidence) -> tuple[ClauseItem, ...]:
    circumstances = Circumstances(evidence.with_ils, evidence.with_voice, evidence.typed)
    items = evidence.kind.items(circumstances)
    return (*items, _REFERENCE) if evidence.lacks_reference else items


def measurements(evidence: Evidence) -> Iterator[ClauseRow]:
    for item in items_of(evidence):
        yield from rows_of(item, evidence)
    yield from _batteries(evidence)


def rated_w(evidence: Evidence) -> tuple[float | None, float]:
    """The nominal power, and the rating that it belongs to: the highest, if it is not known."""
    watts = evidence.site.power_w or evidence.readings.number("nominal.power")
    ratings = evidence.kind.rated_powers_w
    return watts, next((each for each in ratings if watts and watts <= each), ratings[-1])


def resolved(item: ClauseItem, evidence: Evidence) -> ClauseItem:
    """Fills in the clause, the limit and the subject from the rule that the item names."""
    if item.bounds:
        return replace(item, subject=tr(item.subject))
    limits = standard_limits(evidence.kind, item.points[0], evidence.site, evidence.readings)
    assert limits, item.key
    standard = evidence.kind.standard
    clause = next(c for c in re.split(r", (?=[A-Z])", limits.clause) if c.startswith(standard))
    subject = parameter_name(item.key, evidence.kind)
    item = replace(item, clause=clause, subject=subject, bounds=Bounds.of(limits))
    if item.key == "power":
        most_w = rated_w(evidence)[1] * evidence.kind.most_of_rated
        clause = f"{clause}, {evidence.kind.clauses.most_power}"
        return replace(item, clause=clause, bounds=Bounds(limits.alarm_low, most_w))
    return item


def rows_of(item: ClauseItem, evidence: Evidence) -> Iterator[ClauseRow]:
    """One row for each reading, each recorded result and the typed value. None hides another."""
    item = resolved(item, evidence)
    rows = [*_readings(item, evidence), *_repeated(item, evidence)]
    recorded, lack = recorded_rows(item, evidence)

    def typable(value: float | None, note: str) -> ClauseRow:
        return replace(_row(item, evidence, item.key, item.subject, value, note), typable=True)

    own = [row for row in recorded if row.key == item.key]
    if typed := _typed(item.key, evidence):
        rows += [typable(*each) for each in typed]
        # It stands in for a record that holds no value yet, such as the MTBF of a new log.
        recorded = [r for r in recorded if r.value is not None or r.grade is not Grade.UNKNOWN]
    elif any(row.value is not None for row in rows):
        pass
    elif own and not lack:
        recorded = [replace(row, typable=row is own[0]) for row in recorded]
    elif [row.key for row in rows] == [item.key]:
        rows = [replace(rows[0], typable=True)]
    else:
        ignored = evidence.report.ignored.get(item.key) if evidence.report else None
        rows.append(typable(None, lack or (_ignored_text(ignored) if ignored else "")))
    yield from rows
    yield from sorted(recorded, key=lambda row: row.grade is Grade.FAIL)


def _readings(item: ClauseItem, evidence: Evidence) -> list[ClauseRow]:
    sources = ((evidence.device, evidence.readings), *evidence.shelter)
    rows = [
        _reading_row(item, point, device, readings, evidence)
        for device, readings in sources
        for point in item.points
        if point in readings and (device is evidence.device or not split_point(point)[0])
        if point != "outage_ms" or readings.number(point)  # 0 until the first changeover
    ]
    if not rows and item.key == "frequency_error":
        return list(_frequency_errors(item, evidence))
    return list(_sideband_offsets(item, evidence)) if item.key.endswith("sb_offset") else rows


def _repeated(item: ClauseItem, evidence: Evidence) -> Iterator[ClauseRow]:
    repeats = evidence.report.repeats if evidence.report else {}
    for point in (point for point in item.points if point in repeats):
        note = tr("as a later row of the report has it")
        yield _row(item, evidence, point, point_name(point, evidence.device), repeats[point], note)


def _typed(key: str, evidence: Evidence) -> list[tuple[float, str]]:
    typed = evidence.typed
    values = [(typed[key], tr("typed in"))] if key in typed else []
    if key == "ident_rate" and (period_s := typed.get("ident_period")):
        values.append((round(60 / period_s, 2), tr(FROM_TYPED_PERIOD)))
    return values


def recorded_rows(item: ClauseItem, evidence: Evidence) -> tuple[list[ClauseRow], str]:
    """The rows, and a note if there are results but none for the transmitter on air."""

    def row_of(value: float | None, note: str = "") -> ClauseRow:
        return _row(item, evidence, item.key, item.subject, value, note)

    on_air, results = evidence.readings.transmitter(), evidence.earlier.get(item.key, ())
    if _typed(item.key, evidence):
        retyped = [(TYPED_IN, on_air), (TYPED_IN, UNNAMED)]
        results = [each for each in results if (each.setting, each.transmitter) not in retyped]
    results = graded(results, lambda value: row_of(value).grade)
    results, rows = current_results(results, evidence.utc_ms), []
    for result in results:
        row = row_of(result.value, result.note())
        if result.grade and result.grade is not row.grade:
            row = replace(row, grade=result.grade, margin=None)
        if result.transmitter:
            side = transmitter_name(result.transmitter, evidence.kind)
            row = replace(row, subject=tr("{side}: {name}", side=side, name=row.subject))
            if on_air not in (None, 0, result.transmitter) and row.grade is not Grade.FAIL:
                row = replace(row, key=f"{row.key}.tx{result.transmitter}")
        rows.append(row)
    covered = {result.transmitter for result in results}
    lacking = sorted(({on_air} if on_air else {1, 2}) - covered)
    if not lacking or not covered <= {1, 2} or not covered:
        return rows, ""
    return rows, tr("{name} has not been checked", name=transmitter_name(lacking[0], evidence.kind))


def judged_item(
    item: ClauseItem, key: str, subject: str, value: float | None, note: str
) -> ClauseRow:
    assert item.bounds
    row = judged(key, item.clause, subject, item.bounds, item.unit, value, note)
    if row.grade is not Grade.FAIL or value is None or item.tolerated is None:
        return row
    is_tolerated = item.tolerated.grade(item.tolerated.margin(value)) is Grade.PASS
    return _undecided(row, tr(item.doubt)) if is_tolerated else row


def _undecided(row: ClauseRow, why: str) -> ClauseRow:
    return row.undecided("; ".join(filter(None, [row.note, why])))


def _row(
    item: ClauseItem, evidence: Evidence, key: str, subject: str, value: float | None, note: str
) -> ClauseRow:
    assert item.bounds
    row = judged_item(item, key, subject, value, note)
    if row.grade is Grade.FAIL or value is None:
        return row
    if item.key == "bearing" and evidence.lacks_reference and REFERENCE not in evidence.typed:
        return _undecided(row, tr(NO_REFERENCE))
    if item.bounds.margin(0) is None or (item.key == "power" and item.bounds.low is None):
        return _undecided(row, tr("no nominal value is known; give it in the station's set-up"))
    return row


def _ignored_text(cell: str) -> str:
    return tr("the report shows {cell}, which is no real value", cell=cell)


def _reading_row(
    item: ClauseItem, point: str, device: Device, readings: Readings, evidence: Evidence
) -> ClauseRow:
    part, side, _ = split_point(point)
    value, note = readings.number(point), ""
    ignored = evidence.report and evidence.report.ignored.get(point)
    if value is None:
        stale = readings[point].quality is Quality.STALE
        note = _ignored_text(ignored) if ignored else tr("no data") if stale else tr("no value")
    elif part == "mon" and readings.number("test.monitor") == side:
        value, note = None, tr("the monitor is on the test generator")
    elif part == "mon" and readings.flag(f"mon{side}.on_load"):
        note = tr("Watching the standby")
    unit = device.profile.points[point].unit
    if value is not None and _normalised_unit(unit) not in ("", _normalised_unit(item.unit)):
        value, note = None, tr("the profile gives it in {unit}", unit=unit)
    if point == "outage_ms" and not note:
        note = tr("as the equipment shows it for its last changeover")
    subject = item.subject if point == "outage_ms" else point_name(point, device)
    if device is evidence.device:
        return _row(item, evidence, point, subject, value, note)
    subject = tr("{side}: {name}", side=device.title, name=subject)
    return _row(item, evidence, f"{point}@{device.name}", subject, value, note)


def _normalised_unit(unit: str) -> str:
    """Reduces the different spellings of a unit to one."""
    plain = unit.casefold().replace("μ", "u").replace("℃", "c").replace("degrees", "")
    return re.sub(r"°|deg|rh|ac$|[\s/]|(?<=s)ec$", "", plain)


def _frequency_errors(item: ClauseItem, evidence: Evidence) -> Iterator[ClauseRow]:
    """Works out the error for monitors that report only the frequency."""
    channel = evidence.site.channel
    assigned = channel and evidence.kind.frequency_mhz(channel)
    for point in ("mon1.carrier", "mon2.carrier"):
        if assigned and (mhz := evidence.readings.number(point)):
            subject = tr("{side}: {name}", side=side_name(point, evidence.kind), name=item.subject)
            error_ppm = round((mhz / assigned - 1) * 1e6, 1)
            yield _row(item, evidence, f"{point[:4]}.{item.key}", subject, error_ppm, "")


def _sideband_offsets(item: ClauseItem, evidence: Evidence) -> Iterator[ClauseRow]:
    """A monitor's counter is too coarse to pass an offset, but can fail one that is far out."""
    number, sideband = evidence.readings.number, item.key[:3]
    for monitor in ("mon1", "mon2"):
        carrier, mhz = number(f"{monitor}.carrier"), number(f"{monitor}.{sideband}")
        if carrier is None or mhz is None:
            continue
        hz = round((mhz - carrier) * (1e6 if sideband == "usb" else -1e6))
        side = side_name(f"{monitor}.carrier", evidence.kind)
        subject = tr("{side}: {name}", side=side, name=item.subject)
        row = judged_item(item, f"{monitor}.{item.key}", subject, hz, "")
        if (row.margin or 0) < -_COUNTER_ERROR_HZ:
            yield row


def _batteries(evidence: Evidence) -> Iterator[ClauseRow]:
    device, clause = evidence.device, evidence.kind.clauses.battery
    for point in filter(BATTERY_VOLTAGE.fullmatch, evidence.readings):
        volts, spec = evidence.readings.number(point), device.profile.points[point]
        least = spec.warn_low if spec.alarm_low is None else spec.alarm_low
        note = tr("the profile's limit")
        if least is None:
            least = flat_v(volts)
            note = tr("the console's limit for a {volts} V battery", volts=bank_v(volts))
        yield judged(point, clause, point_name(point, device), Bounds(least), "V", volts, note)
