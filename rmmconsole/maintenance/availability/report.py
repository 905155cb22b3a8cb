"""Formats availability as tables, a timeline picture and a report."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import tzinfo

from rmmconsole.history.storage.database import HOUR_MS
from rmmconsole.maintenance.availability.outages import OutageEpisode
from rmmconsole.maintenance.availability.period import DeviceAvailability, StationAvailability
from rmmconsole.maintenance.availability.statistics import AvailabilityStatistics
from rmmconsole.maintenance.availability.timeline import TimeCategory
from rmmconsole.maintenance.records.calendar import Recurrence
from rmmconsole.maintenance.records.logbook_report import logbook_table
from rmmconsole.maintenance.records.messages import period_text, station_report, zoned_minute_text
from rmmconsole.messages.events import event_text
from rmmconsole.messages.points import NO_VALUE
from rmmconsole.messages.states import time_text, zone_text
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.standards import LEAST_MTBF_H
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
    local_time,
)
from rmmconsole.reports.picture import Ink, Picture, Stroke, Text, text_width
from rmmconsole.reports.plot import time_ticks
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import phrase, tr

_CATEGORIES = {
    TimeCategory.SERVICE: (phrase("Time in service"), Ink.PASS),
    TimeCategory.OUTAGE: (phrase("Out of service"), Ink.FAIL),
    TimeCategory.PLANNED: (phrase("Planned maintenance"), Ink.FIRST),
    TimeCategory.NO_DATA: (phrase("Time with no data"), Ink.MUTED),
}
_VERDICTS = {
    Grade.PASS: (phrase("Requirement met"), Mark.PASS),
    Grade.FAIL: (phrase("Requirement not met"), Mark.FAIL),
    Grade.UNKNOWN: (phrase("Not yet shown"), Mark.UNKNOWN),
}
_PATTERNS = {Recurrence.DAY: "%Y-%m-%d", Recurrence.MONTH: "%Y-%m", Recurrence.YEAR: "%Y"}
_MIN_GAP_H = 0.1
_LANE, _MIN_BAR = 17, 2
TIMELINE_HEIGHT = 6 * _LANE + 20


def _hours(hours: float | None, digits: int = 1) -> Cell:
    return NO_VALUE if hours is None else Number(hours, digits, "h")


def _per_cent(part: float) -> float:
    """Rounded down, so that a period with an outage never reads 100 %."""
    return math.floor(part * 1e6 + 1e-9) / 1e4


def _availability(figures: AvailabilityStatistics) -> Cell:
    part = figures.availability
    return NO_VALUE if part is None else Number(_per_cent(part), 4, "%")


def _verdict(figures: AvailabilityStatistics) -> MarkedCell:
    word, mark = _VERDICTS[figures.mtbf_grounds.grade]
    return MarkedCell(tr(word), mark)


def grounds_text(figures: AvailabilityStatistics) -> str:
    grounds = figures.mtbf_grounds
    return " ".join([*grounds.broken, *grounds.met, *grounds.missing])


def verdicts(devices: Sequence[DeviceAvailability], station: Station) -> list[Paragraph]:
    """What each verdict on the MTBF rests on, and what it lacks."""
    texts = ((station.title_of(each.device), grounds_text(each.figures)) for each in devices)
    return [Paragraph(tr("{side}: {name}", side=title, name=text)) for title, text in texts]


def _range(figures: AvailabilityStatistics) -> Cell:
    least, most = figures.mtbf_range_h
    if not figures.hours[TimeCategory.SERVICE]:
        return NO_VALUE
    return f"> {math.floor(least):,} h" if most is None else f"{least:,.0f} – {most:,.0f} h"


def figures_table(devices: Sequence[DeviceAvailability], station: Station) -> ReportTable:
    def row(name: str, cell: Callable[[AvailabilityStatistics], Cell]) -> list[Cell]:
        return [name, *(cell(navaid.figures) for navaid in devices)]

    rows = [row(tr("Availability"), _availability)]
    for category, (name, _) in _CATEGORIES.items():
        rows.append([tr(name), *(_hours(each.figures.hours[category], 3) for each in devices)])
    rows += [
        row(tr("Outages"), lambda figures: figures.outages),
        row(tr("Failures"), lambda figures: figures.failures),
        [tr("Changeovers and shutdowns by a monitor"), *(each.actions for each in devices)],
        row(tr("Mean time between outages (MTBO)"), lambda figures: _hours(figures.mtbo_h)),
        row(tr("Mean time between failures (MTBF)"), lambda figures: _hours(figures.mtbf_h)),
        row(tr("MTBF with 90 % confidence"), _range),
        row(tr("MTBF above {hours:,} h", hours=LEAST_MTBF_H), _verdict),
        row(tr("Mean time to repair (MTTR)"), lambda figures: _hours(figures.mttr_h, 2)),
        row(tr("Repairs timed"), lambda figures: len(figures.repairs_h)),
    ]
    return ReportTable(["", *(station.title_of(navaid.device) for navaid in devices)], rows)


def _duration_text(episode: OutageEpisode) -> str:
    if episode.end_ms - episode.start_ms <= 1:
        return NO_VALUE
    minutes, seconds = divmod(round((episode.end_ms - episode.start_ms) / 1000), 60)
    text = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return text if episode.is_timed else f"≥ {text}"


def episodes_table(
    devices: Sequence[DeviceAvailability], station: Station, utc_ms: int
) -> ReportTable:
    kinds = MarkedCell(tr("Outage"), Mark.FAIL), MarkedCell(tr("Failure"), Mark.WARNING)
    found = [
        (episode, kind, navaid.device)
        for navaid in devices
        for kind, episodes in zip(kinds, (navaid.outages, navaid.failures), strict=True)
        for episode in episodes
    ]
    doubt = MarkedCell(tr("Possible failure"), Mark.UNKNOWN)
    found += [
        (OutageEpisode(t, t, False, False), doubt, a.device) for a in devices for t in a.doubts_ms
    ]
    unexplained = {doubt.text: tr("Events were missed, or the transmitter changed unseen")}
    rows: list[list[Cell]] = [
        [
            local_time(episode.start_ms, station.timezone),
            station.title_of(device),
            kind,
            _duration_text(episode),
            event_text(episode.cause, station.devices[device])
            if episode.cause
            else unexplained.get(kind.text, NO_VALUE),
        ]
        for episode, kind, device in sorted(found, key=lambda each: each[0].start_ms)
    ]
    time = tr("Time ({zone})", zone=zone_text(utc_ms, station.timezone))
    return ReportTable([time, tr("Equipment"), tr("Category"), tr("Lasted"), tr("Event")], rows)


def timeline(navaid: DeviceAvailability, title: str, width: float, zone: tzinfo | None) -> Picture:
    """One lane for each category, so that it reads in black and white. Short bars are widened."""
    start_ms, end_ms = navaid.figures.start_ms, navaid.figures.end_ms
    lanes = [
        (tr(name), ink, [(p.start_ms, p.end_ms) for p in navaid.segments if p.category is category])
        for category, (name, ink) in _CATEGORIES.items()
    ]
    lanes.append((tr("Failure"), Ink.WARNING, [(e.start_ms, e.end_ms) for e in navaid.failures]))
    left, right = 10 + max(text_width(name) for name, _, _ in lanes), width - 32
    bottom = _LANE * (len(lanes) + 1)

    def x_of(utc_ms: float) -> float:
        part = (utc_ms - start_ms) / max(1, end_ms - start_ms)
        return left + (right - left) * min(1, max(0, part))

    ticks = time_ticks(start_ms, end_ms, zone, right - left)
    strokes = [Stroke([(x_of(at), _LANE), (x_of(at), bottom)], Ink.GRID) for at, _ in ticks]
    texts = [Text((x_of(at), bottom + 10), text) for at, text in ticks]
    texts.append(Text((0, 8), f"{title} ({zone_text(end_ms, zone)})", Ink.TEXT, 0))
    for number, (name, ink, spans) in enumerate(lanes, 1):
        top, foot = _LANE * number + 3, _LANE * (number + 1) - 3
        texts.append(Text((left - 6, (top + foot) / 2), name, anchor=1))
        strokes.append(Stroke([(left, foot + 3), (right, foot + 3)], Ink.GRID))
        for x0, x1 in _bars((x_of(a), x_of(b)) for a, b in spans):
            strokes.append(Stroke([(x0, top), (x1, top), (x1, foot), (x0, foot)], ink, 0, fill=0.8))
    return Picture(width, TIMELINE_HEIGHT, strokes, texts)


def _bars(spans: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    bars: list[tuple[float, float]] = []
    for x0, x1 in spans:
        start = bars.pop()[0] if bars and x0 <= bars[-1][1] else x0
        bars.append((start, max(x1, x0 + _MIN_BAR)))
    return bars


def _parts_table(navaid: DeviceAvailability, every: Recurrence, zone: tzinfo | None) -> ReportTable:
    rows: list[list[Cell]] = [
        [
            time_text(part.start_ms, zone, _PATTERNS[every]),
            _availability(part),
            *(_hours(part.hours[category], 2) for category in _CATEGORIES),
            part.outages,
            part.failures,
        ]
        for part in navaid.parts
    ]
    categories = (tr(name) for name, _ in _CATEGORIES.values())
    return ReportTable(
        [tr("Date"), tr("Availability"), *categories, tr("Outages"), tr("Failures")], rows
    )


def cautions(found: StationAvailability, station: Station) -> list[str]:
    return list(_cautions(found, station))


def _cautions(found: StationAvailability, station: Station) -> Iterator[str]:
    whole_h = (found.end_ms - found.start_ms) / HOUR_MS
    unknown_h = max(
        (each.figures.hours[TimeCategory.NO_DATA] for each in found.devices), default=whole_h
    )
    if not whole_h:
        yield tr("Nothing has been recorded in this period.")
    elif unknown_h >= 0.01 * whole_h:
        is_empty = math.isclose(unknown_h, whole_h)
        yield tr(
            "{part:.0%} of the period has no data. The figures say nothing of that time.",
            part=1 if is_empty else min(unknown_h / whole_h, 0.99),
        )
    elif unknown_h >= _MIN_GAP_H:
        yield tr(
            "{hours:,.1f} h of the period have no data. The figures say nothing of that time.",
            hours=unknown_h,
        )
    for navaid in found.devices:
        title, least = station.title_of(navaid.device), navaid.least_availability
        if navaid.unseen_outage_h and least is not None:
            yield tr(
                "{title} was last seen out of service before {hours:,.2f} h with no data. If it "
                "stayed so, its availability is {least:.4f} %.",
                title=title,
                hours=navaid.unseen_outage_h,
                least=_per_cent(least),
            )
        if navaid.provoked_actions:
            yield tr(
                "{title}: changeovers and shutdowns in planned work, not counted: {count}.",
                title=title,
                count=navaid.provoked_actions,
            )
    if found.events_since_ms is not None:
        yield tr(
            "Events before {time} have been deleted, so earlier failures may be missing, and "
            "switching off by hand may count as an outage.",
            time=zoned_minute_text(found.events_since_ms, station.timezone),
        )


def method_text(devices: Sequence[DeviceAvailability], station: Station) -> str:
    clauses = sorted({station.devices[navaid.device].kind.clauses.mtbf for navaid in devices})
    return tr(
        "Availability leaves out planned maintenance and time with no data. An outage is "
        "unplanned time off air or in alarm. A failure is a fault of the equipment, with or "
        "without an outage. The MTBF of {clauses} is met when its whole 90 % interval is above "
        "the limit, which is the console's own rule.",
        clauses=", ".join(clauses),
    )


def availability_report(found: StationAvailability, station: Station) -> Report:
    zone, devices = station.timezone, found.devices
    period = period_text(found.start_ms, found.end_ms, zone)
    blocks: list[Block] = [Facts([(tr("Period covered"), period)])]
    blocks += [Paragraph(text, Mark.WARNING) for text in cautions(found, station)]
    if devices:
        blocks += [
            figures_table(devices, station),
            *verdicts(devices, station),
            Paragraph(method_text(devices, station), small=True),
        ]
    blocks += [timeline(each, station.title_of(each.device), 700, zone) for each in devices]
    if (episodes := episodes_table(devices, station, found.end_ms)).rows:
        blocks += [Heading(tr("Outages and failures")), episodes]
    if found.planned:
        entries = logbook_table(found.planned, station, found.end_ms)
        blocks += [Heading(tr("Planned maintenance in the logbook")), entries]
    for navaid in (navaid for navaid in devices if len(navaid.parts) > 1):
        title = station.title_of(navaid.device)
        blocks += [Heading(title), _parts_table(navaid, found.every, zone)]
    return station_report(tr("Availability and reliability"), station, blocks)
