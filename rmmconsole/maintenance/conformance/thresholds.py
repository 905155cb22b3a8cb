"""Checks the monitors' alarm limits against those of clause 7.1."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from rmmconsole.maintenance.conformance.clause_rows import (
    ClauseRow,
    bounds_text,
    judged,
    plain,
    span_text,
)
from rmmconsole.maintenance.conformance.evidence import REFERENCE, Evidence
from rmmconsole.maintenance.conformance.measurements import NO_REFERENCE, judged_item, recorded_rows
from rmmconsole.maintenance.vendors.report import Threshold
from rmmconsole.messages.points import (
    monitor_name,
    parameter_name,
    point_name,
    short_name,
    transmitter_name,
    with_unit,
)
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.kinds.clauses import ILS_DOUBT, ClauseItem
from rmmconsole.navaid.limits import Bounds, short_way_deg
from rmmconsole.navaid.point_limits import rule_for, standard_limits
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.navaid.standards import Between, Down, LimitRule
from rmmconsole.support.i18n import ngettext, tr

_ILS_DELAY_US = 0.5  # DME 7.1 b


def _rule(parameter: str, evidence: Evidence) -> LimitRule:
    rule = rule_for(evidence.kind, f"mon1.{parameter}", evidence.site)
    assert rule, parameter
    for limit in evidence.kind.alarm_limits:
        if limit.parameter == parameter and limit.loosest:
            rule = replace(rule, alarm=limit.loosest)
    letter = rule.clause.rpartition("7.1 ")[2]
    return replace(rule, clause=evidence.kind.clause(f"7.1 {letter}"))


def limit_items(evidence: Evidence) -> Iterator[ClauseItem]:
    """Each limit as one number, which is how the reference map gives it and how it is typed."""
    for limit in evidence.kind.alarm_limits:
        parameter, unit = limit.parameter, limit.unit
        rule, key = _rule(parameter, evidence), f"limit.{parameter}"
        subject = parameter_name(key, evidence.kind)
        if isinstance(rule.alarm, Between):
            bounds = Bounds(rule.alarm.low)
        elif isinstance(rule.alarm, Down):
            bounds, unit = Bounds(None, rule.alarm.amount), "%"
            subject = tr("{name}, below nominal", name=subject)
        else:
            bounds = Bounds(None, rule.alarm.amount)
            subject = tr("{name}, either way", name=subject)
        item = ClauseItem(key, unit, rule.clause, subject, bounds)
        if parameter == "delay" and evidence.with_ils is None:
            item = replace(
                item, bounds=Bounds(None, _ILS_DELAY_US), tolerated=bounds, doubt=ILS_DOUBT
            )
        yield item


def thresholds(evidence: Evidence) -> Iterator[ClauseRow]:
    pairs = evidence.report.thresholds if evidence.report else ()
    for item in limit_items(evidence):
        own = [pair for pair in pairs if f"limit.{pair.parameter}" == item.key]
        if evidence.report:  # a row that the report lacks is a limit that is not known
            given = {(pair.monitor, pair.transmitter) for pair in own}
            lacking = sorted(set(product((1, 2), (1, 2))) - given) if own else []
            own += [
                replace(own[0], monitor=m, transmitter=t, low=None, high=None) for m, t in lacking
            ]
        yield from (_pair_row(pair, evidence) for pair in own)
        yield from _single_limit_rows(item, evidence, is_reported=bool(own))
        yield from recorded_rows(item, evidence)[0]
    alarmed = [limit.parameter for limit in evidence.kind.alarm_limits]
    others = [pair for pair in pairs if pair.parameter not in alarmed]
    yield from _other_limit_rows(others, evidence)
    yield from filter(None, (_beyond_own_limit(pair, evidence) for pair in pairs))


def _beyond_own_limit(pair: Threshold, evidence: Evidence) -> ClauseRow | None:
    """A reading outside the monitor's own limits, whatever the standard allows."""
    point, width = f"mon{pair.monitor}.{pair.parameter}", _width(pair)
    value, is_on_air = evidence.readings.number(point), evidence.readings.transmitter()
    if value is None or not width or width < 0 or pair.low is None or pair.transmitter != is_on_air:
        return None
    bounds = Bounds(pair.low, pair.low + width, circular=pair.parameter == "bearing")
    subject, note = point_name(point, evidence.device), tr("beyond the monitor's own alarm limit")
    clause = evidence.kind.clause("7.1")
    row = judged(f"{point}.own_limit", clause, subject, bounds, pair.unit, value, note)
    return row if row.grade is Grade.FAIL else None


def _single_limit_rows(
    item: ClauseItem, evidence: Evidence, is_reported: bool
) -> Iterator[ClauseRow]:
    assert item.bounds
    value, typed = evidence.readings.number(item.key), evidence.typed.get(item.key)
    values: list[tuple[float | None, str, bool]] = [] if value is None else [(value, "", False)]
    if typed is not None or not (values or is_reported):
        values.append((typed, "" if typed is None else tr("typed in"), True))
    for number, note, typable in values:
        row = judged_item(item, item.key, item.subject, number, note)
        if number is not None and number <= 0:
            row = row.failed(tr("it must be above 0"))
        elif row.grade is Grade.FAIL:
            row = replace(row, note=tr("looser than the standard's"))
        yield replace(row, typable=typable)


def _width(pair: Threshold) -> float | None:
    """The distance between the limits, negative if reversed. Bearing limits may span north."""
    if pair.low is None or pair.high is None:
        return None
    turn = short_way_deg(pair.high - pair.low)
    across_north = pair.unit == "°" and pair.low > pair.high and turn > 0
    return turn if across_north else pair.high - pair.low


def _base_row(pair: Threshold, evidence: Evidence, clause: str, limit: str) -> ClauseRow:
    """The row before it is judged: not measured, or failed if the limits are reversed."""
    where = monitor_name(pair.monitor)
    name = pair.parameter
    if pair.transmitter:
        where += f" · {transmitter_name(pair.transmitter, evidence.kind)}"
        name = short_name(f"mon1.{name}", evidence.device)
    subject = tr("{side}: {name}", side=where, name=tr("{name} alarm limit", name=name))
    key = f"limit.mon{pair.monitor}.tx{pair.transmitter}.{pair.parameter}"
    row = ClauseRow(key, clause, subject, limit, Grade.UNKNOWN, unit=pair.unit)
    if pair.low is None or pair.high is None or (width := _width(pair)) is None:
        return replace(row, note=tr("not set in the report"))
    row = replace(row, value=with_unit(span_text(plain(pair.low), plain(pair.high)), pair.unit))
    if width < 0:
        note = tr("reversed: the lower limit is above the upper")
        return replace(row, grade=Grade.FAIL, margin=round(width, 9), note=note)
    return row


def _pair_row(pair: Threshold, evidence: Evidence) -> ClauseRow:
    rule, width = _rule(pair.parameter, evidence), _width(pair)
    nominal = _nominal(pair, evidence)
    bounds = Bounds(*rule.alarm.span(nominal), circular=pair.parameter == "bearing")
    row = _base_row(pair, evidence, rule.clause, bounds_text(bounds, pair.unit))
    if pair.low is None or pair.high is None or width is None or width < 0:
        return row
    ends = (pair.low,) if bounds.high is None else (pair.low, pair.high)
    margins = [margin for end in ends if (margin := bounds.margin(end)) is not None]
    margin = min(margins, default=None)
    grade = bounds.grade(margin)
    note = tr("looser than the standard's") if grade is Grade.FAIL else ""
    if grade is Grade.PASS and (doubt := _doubt(pair, evidence)):
        return replace(row, note=tr(doubt))
    return replace(row, grade=grade, margin=margin, note=note)


def _doubt(pair: Threshold, evidence: Evidence) -> str:
    if pair.parameter == "bearing" and evidence.lacks_reference:
        return "" if REFERENCE in evidence.typed else NO_REFERENCE
    return ILS_DOUBT if pair.parameter == "delay" and evidence.with_ils is None else ""


def _nominal(pair: Threshold, evidence: Evidence) -> float | None:
    """The nominal value of the pair's transmitter, unless the station's set-up gives one."""
    own, width = pair.nominal, _width(pair)
    if pair.parameter == "bearing" and pair.low is not None and width is not None:
        own = pair.low + width / 2
    readings = evidence.readings
    if own is not None:
        readings = Readings({f"nominal.{pair.parameter}": Reading(own, 0, Quality.GOOD)})
    limits = standard_limits(evidence.kind, f"mon1.{pair.parameter}", evidence.site, readings)
    return limits.nominal if limits else None


def _other_limit_rows(pairs: list[Threshold], evidence: Evidence) -> Iterator[ClauseRow]:
    """The standards set no figure for these, but reversed limits monitor nothing."""
    clause, limit = evidence.kind.clause("7.1"), tr("lower below upper")
    rows = [_base_row(pair, evidence, clause, limit) for pair in pairs]
    yield from (row for row in rows if row.grade is Grade.FAIL)
    unset = sum(row.value is None for row in rows)
    if in_order := sum(row.grade is not Grade.FAIL for row in rows) - unset:
        value = tr("{count} in order", count=in_order)
        note = (
            ngettext("{count} more is not set", "{count} more are not set", unset) if unset else ""
        )
        subject = tr("Other alarm limits")
        report = evidence.report
        is_whole = not unset and not (report and report.rows and report.rows.missing)
        grade = Grade.PASS if is_whole else Grade.UNKNOWN
        yield ClauseRow("limit.others", clause, subject, limit, grade, value, note=note)
