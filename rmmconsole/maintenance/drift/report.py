"""Formats the drift survey as a table, plots and a report."""

import math
from collections.abc import Sequence

from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.maintenance.drift.forecast import Z_90
from rmmconsole.maintenance.drift.survey import DriftSurvey, ParameterForecast
from rmmconsole.maintenance.drift.trend import LEAST_DAYS
from rmmconsole.maintenance.records.calendar import day_of
from rmmconsole.maintenance.records.messages import station_report, zoned_minute_text
from rmmconsole.messages.points import NO_VALUE, point_name, transmitter_name, with_unit
from rmmconsole.reports.document import (
    Block,
    Cell,
    Facts,
    Heading,
    Mark,
    MarkedCell,
    Number,
    Paragraph,
    Report,
    ReportTable,
)
from rmmconsole.reports.picture import Ink
from rmmconsole.reports.plot import CurveStyle, Level, Plot, PlotCurve
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import ngettext, pgettext, tr

_MAX_PLOTS = 20


def parameter_title(parameter: ParameterForecast, station: Station) -> str:
    device = station.devices[parameter.device]
    side = [transmitter_name(parameter.transmitter, device.kind)] * bool(parameter.transmitter)
    return " · ".join([device.title, *side, point_name(parameter.point, device)])


def summary(found: DriftSurvey) -> MarkedCell:
    judged = sum(parameter.forecast is not None for parameter in found.parameters)
    heading = sum(parameter.crossing is not None for parameter in found.parameters)
    if not judged:
        text = tr("Too little history to tell. It takes {days} days of readings.", days=LEAST_DAYS)
        if not found.parameters:
            text += " " + tr("Only parameters that have limits are judged.")
        return MarkedCell(text, Mark.UNKNOWN)
    text = ngettext(
        "Heading for a limit within {days} days: {heading} of {count} parameter judged.",
        "Heading for a limit within {days} days: {heading} of {count} parameters judged.",
        judged,
        days=found.horizon_days,
        heading=heading,
    )
    return MarkedCell(text, Mark.WARNING if heading else Mark.PASS)


def _limit_text(parameter: ParameterForecast, unit: str) -> str:
    assert parameter.crossing
    limit = (
        parameter.crossing.limit % 360 if parameter.limits.circular else parameter.crossing.limit
    )
    value = with_unit(f"{limit:.4g}" if abs(limit) < 1000 else f"{limit:.6g}", unit)
    if parameter.crossing.is_alarm_limit:
        return tr("Alarm limit {value}", value=value)
    return tr("Tolerance {value}", value=value)


def _row(parameter: ParameterForecast, station: Station, utc_ms: int) -> list[Cell]:
    name, blank = parameter_title(parameter, station), [NO_VALUE] * 2
    if parameter.forecast is None:
        return [name, *blank, MarkedCell(tr("Too little history"), Mark.UNKNOWN), *blank]
    spec = station.devices[parameter.device].profile.points[parameter.point]
    trend = parameter.forecast.trend
    level = trend.level % 360 if parameter.limits.circular else trend.level
    digits = min(6, max(0, -math.floor(math.log10(7 * trend.slope_error))))
    weekly = f"{7 * trend.slope:+z.{digits}f} ± {7 * Z_90 * trend.slope_error:.{digits}f}"
    row: list[Cell] = [name, Number(level, digits, spec.unit), with_unit(weekly, spec.unit)]
    if (crossing := parameter.crossing) is None:
        return [*row, tr("Slow drift") if trend.is_significant else tr("No drift found"), *blank]
    earliest, likely, latest = (
        day_of(max(each_ms, utc_ms), station.timezone)
        for each_ms in (crossing.earliest_ms, crossing.likely_ms, crossing.latest_ms)
    )
    limit = MarkedCell(_limit_text(parameter, spec.unit), Mark.WARNING)
    when = likely if crossing.likely_ms > utc_ms else pgettext("limit reached", "Already")
    return [*row, limit, when, f"{earliest} – {latest}"]


def drift_table(
    parameters: Sequence[ParameterForecast], station: Station, utc_ms: int
) -> ReportTable:
    columns = [tr("Parameter"), tr("Present level"), tr("Change a week"), tr("Heading for")]
    rows = [_row(parameter, station, utc_ms) for parameter in parameters]
    return ReportTable([*columns, tr("Likely date"), tr("Range of dates")], rows)


def drift_plot(parameter: ParameterForecast, station: Station) -> Plot:
    assert parameter.forecast
    hours, trend, crossing = parameter.forecast.hours, parameter.forecast.trend, parameter.crossing
    unit = station.devices[parameter.device].profile.points[parameter.point].unit
    times_ms = (hours.starts_ms + HOUR_MS // 2).tolist()
    last_ms = times_ms[-1]

    def with_gaps(values: list[float]) -> list[tuple[float, float | None]]:
        points: list[tuple[float, float | None]] = []
        for utc_ms, value in zip(times_ms, values, strict=True):
            gap = points and utc_ms - points[-1][0] > HOUR_MS
            points += [(utc_ms, None), (utc_ms, value)] if gap else [(utc_ms, value)]
        return points

    def on_trend(utc_ms: float) -> tuple[float, float]:
        return utc_ms, trend.level + trend.slope * (utc_ms - last_ms) / DAY_MS

    since_ms = DAY_MS * max((trend.since_day, *trend.steps_day))
    name, read = tr("Hourly mean"), hours.means
    if crossing and trend.slope > 0:
        name, read = tr("Highest of each hour"), hours.highs
    elif crossing:
        name, read = tr("Lowest of each hour"), hours.lows
    curves = [
        PlotCurve(name, with_gaps(read.tolist()), Ink.MUTED),
        PlotCurve(
            tr("Mean without the daily cycle"), with_gaps(trend.corrected.tolist()), Ink.FIRST
        ),
        PlotCurve(tr("Trend line"), [on_trend(since_ms), on_trend(last_ms)], Ink.SECOND),
    ]
    levels = []
    if crossing:
        start = last_ms, trend.level + crossing.swing
        name = tr("Day's extreme, forecast")
        if crossing.likely_ms > last_ms:
            fan = [
                start,
                (crossing.earliest_ms, crossing.limit),
                (crossing.latest_ms, crossing.limit),
            ]
            curves.append(PlotCurve("", fan, Ink.SECOND, CurveStyle.AREA))
            curves.append(
                PlotCurve(
                    name,
                    [start, (crossing.likely_ms, crossing.limit)],
                    Ink.SECOND,
                    CurveStyle.DASHED,
                )
            )
        levels.append(Level(_limit_text(parameter, unit), crossing.limit))
    label = parameter_title(parameter, station)
    return Plot(f"{label} ({unit})" if unit else label, None, curves, levels)


def drift_report(found: DriftSurvey, station: Station, everything: bool = True) -> Report:
    head = summary(found)
    blocks: list[Block] = [
        Facts([(tr("As of"), zoned_minute_text(found.utc_ms, station.timezone))]),
        Paragraph(head.text, head.mark),
    ]
    if heading := [parameter for parameter in found.parameters if parameter.crossing]:
        method = tr(
            "The date is when the day's highest or lowest reading is expected to pass the limit, "
            "if the trend goes on. The daily cycle, the room's temperature, changeovers and "
            "adjustments have been taken out."
        )
        blocks += [drift_table(heading, station, found.utc_ms), Paragraph(method, small=True)]
        blocks += [drift_plot(parameter, station) for parameter in heading[:_MAX_PLOTS]]
    if everything and (others := found.parameters[len(heading) :]):
        table = drift_table(others, station, found.utc_ms)
        short = ReportTable(table.columns[:4], [row[:4] for row in table.rows])
        blocks += [Heading(tr("Other parameters")), short]
    return station_report(tr("Drift warning"), station, blocks)
