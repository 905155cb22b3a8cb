"""The drift survey as a table, as plots and as a report."""

import math
from collections.abc import Sequence

from rmmconsole.history.storage.schema import DAY_MS, HOUR_MS
from rmmconsole.maintenance.drift.forecast import NINE_IN_TEN
from rmmconsole.maintenance.drift.survey import DriftSurvey, ParameterForecast
from rmmconsole.maintenance.drift.trend import LEAST_DAYS
from rmmconsole.maintenance.records.calendar import day_of
from rmmconsole.maintenance.records.messages import moment_text, station_report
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

_MOST_PLOTS = 20


def outlook_name(outlook: ParameterForecast, station: Station) -> str:
    device = station.devices[outlook.device]
    side = [transmitter_name(outlook.transmitter, device.kind)] * bool(outlook.transmitter)
    return " · ".join([device.title, *side, point_name(outlook.point, device)])


def summary(found: DriftSurvey) -> MarkedCell:
    judged = sum(outlook.forecast is not None for outlook in found.outlooks)
    heading = sum(outlook.arrival is not None for outlook in found.outlooks)
    if not judged:
        text = tr("Too little history to tell. It takes {days} days of readings.", days=LEAST_DAYS)
        return MarkedCell(text, Mark.UNKNOWN)
    text = ngettext(
        "Heading for a limit within {days} days: {heading} of {count} parameter judged.",
        "Heading for a limit within {days} days: {heading} of {count} parameters judged.",
        judged,
        days=found.horizon_days,
        heading=heading,
    )
    return MarkedCell(text, Mark.WARNING if heading else Mark.PASS)


def _limit_text(outlook: ParameterForecast, unit: str) -> str:
    assert outlook.arrival
    limit = outlook.arrival.limit % 360 if outlook.limits.circular else outlook.arrival.limit
    value = with_unit(f"{limit:.4g}" if abs(limit) < 1000 else f"{limit:.6g}", unit)
    if outlook.arrival.is_alarm_limit:
        return tr("Alarm limit {value}", value=value)
    return tr("Tolerance {value}", value=value)


def _row(outlook: ParameterForecast, station: Station, utc_ms: int) -> list[Cell]:
    name, blank = outlook_name(outlook, station), [NO_VALUE] * 2
    if outlook.forecast is None:
        return [name, *blank, MarkedCell(tr("Too little history"), Mark.UNKNOWN), *blank]
    spec, trend = (
        station.devices[outlook.device].profile.points[outlook.point],
        outlook.forecast.trend,
    )
    level = trend.level % 360 if outlook.limits.circular else trend.level
    digits = min(6, max(0, -math.floor(math.log10(7 * trend.slope_error))))
    weekly = f"{7 * trend.slope:+z.{digits}f} ± {7 * NINE_IN_TEN * trend.slope_error:.{digits}f}"
    row: list[Cell] = [name, Number(level, digits, spec.unit), with_unit(weekly, spec.unit)]
    if (due := outlook.arrival) is None:
        return [*row, tr("Slow drift") if trend.is_sure else tr("No drift found"), *blank]
    earliest, likely, latest = (
        day_of(max(each_ms, utc_ms), station.timezone)
        for each_ms in (due.earliest_ms, due.likely_ms, due.latest_ms)
    )
    limit = MarkedCell(_limit_text(outlook, spec.unit), Mark.WARNING)
    return [
        *row,
        limit,
        likely if due.likely_ms > utc_ms else pgettext("limit reached", "Already"),
        f"{earliest} – {latest}",
    ]


def drift_table(
    outlooks: Sequence[ParameterForecast], station: Station, utc_ms: int
) -> ReportTable:
    columns = [tr("Parameter"), tr("Present level"), tr("Change a week"), tr("Heading for")]
    rows = [_row(outlook, station, utc_ms) for outlook in outlooks]
    return ReportTable([*columns, tr("Likely date"), tr("Range of dates")], rows)


def drift_plot(outlook: ParameterForecast, station: Station) -> Plot:
    assert outlook.forecast
    hours, trend, due = outlook.forecast.hours, outlook.forecast.trend, outlook.arrival
    unit = station.devices[outlook.device].profile.points[outlook.point].unit
    times_ms = (hours.starts_ms + HOUR_MS // 2).tolist()
    last_ms = times_ms[-1]

    def broken(values: list[float]) -> list[tuple[float, float | None]]:
        points: list[tuple[float, float | None]] = []
        for utc_ms, value in zip(times_ms, values, strict=True):
            gap = points and utc_ms - points[-1][0] > HOUR_MS
            points += [(utc_ms, None), (utc_ms, value)] if gap else [(utc_ms, value)]
        return points

    def on_trend(utc_ms: float) -> tuple[float, float]:
        return utc_ms, trend.level + trend.slope * (utc_ms - last_ms) / DAY_MS

    since_ms = DAY_MS * max((trend.since_day, *trend.steps_day))
    name, read = tr("Hourly mean"), hours.means
    if due and trend.slope > 0:
        name, read = tr("Highest of each hour"), hours.highs
    elif due:
        name, read = tr("Lowest of each hour"), hours.lows
    curves = [
        PlotCurve(name, broken(read.tolist()), Ink.MUTED),
        PlotCurve(tr("Mean without the daily cycle"), broken(trend.calm.tolist()), Ink.FIRST),
        PlotCurve(tr("Trend line"), [on_trend(since_ms), on_trend(last_ms)], Ink.SECOND),
    ]
    levels = []
    if due:
        start = last_ms, trend.level + due.swing
        name = tr("Day's extreme, forecast")
        if due.likely_ms > last_ms:
            fan = [start, (due.earliest_ms, due.limit), (due.latest_ms, due.limit)]
            curves.append(PlotCurve("", fan, Ink.SECOND, CurveStyle.AREA))
            curves.append(
                PlotCurve(name, [start, (due.likely_ms, due.limit)], Ink.SECOND, CurveStyle.DASHED)
            )
        levels.append(Level(_limit_text(outlook, unit), due.limit))
    label = outlook_name(outlook, station)
    return Plot(f"{label} ({unit})" if unit else label, None, curves, levels)


def drift_report(found: DriftSurvey, station: Station, everything: bool = True) -> Report:
    head = summary(found)
    blocks: list[Block] = [
        Facts([(tr("As of"), moment_text(found.utc_ms, station.timezone))]),
        Paragraph(head.text, head.mark),
    ]
    if heading := [outlook for outlook in found.outlooks if outlook.arrival]:
        method = tr(
            "The date is when the day's highest or lowest reading is expected to pass the limit, "
            "if the trend goes on. The daily cycle, the room's temperature, changeovers and "
            "adjustments have been taken out."
        )
        blocks += [drift_table(heading, station, found.utc_ms), Paragraph(method, small=True)]
        blocks += [drift_plot(outlook, station) for outlook in heading[:_MOST_PLOTS]]
    if everything and (others := found.outlooks[len(heading) :]):
        table = drift_table(others, station, found.utc_ms)
        short = ReportTable(table.columns[:4], [row[:4] for row in table.rows])
        blocks += [Heading(tr("Other parameters")), short]
    return station_report(tr("Drift warning"), station, blocks)
