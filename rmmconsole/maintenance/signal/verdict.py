"""Judges a recording's figures against MH/T 4006.2 5.5, 5.6 and 6.3."""

from collections.abc import Iterator
from dataclasses import dataclass

from rmmconsole.maintenance.conformance.clause_rows import ClauseRow, bounds_text, grade_of, judged
from rmmconsole.maintenance.signal.analysis import SignalAnalysis
from rmmconsole.maintenance.signal.audio import MOST_S
from rmmconsole.maintenance.signal.bearing import Spread
from rmmconsole.maintenance.signal.ident_timing import INTERVALS_S, TimingVerdict
from rmmconsole.maintenance.vor_devices import ident_of
from rmmconsole.messages.points import parameter_name
from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.navaid.kinds import vor_kind
from rmmconsole.navaid.kinds.clauses import Circumstances
from rmmconsole.navaid.limits import Bounds
from rmmconsole.navaid.point_limits import standard_limits
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.standards import Installation
from rmmconsole.reports.document import cell_text
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import ngettext, tr

_MAX_WANDER_DEG = 1  # our own: the change at which a monitor alarms (5.7.1 a)
_SPOILT_BY_CLIPPING = ("am30", "subcarrier", "ident_depth", "subcarrier_am")
HARMONICS = ("harmonic2", "harmonic3", "harmonic4")


@dataclass(frozen=True)
class VorSetup:
    """Facts about the station that a recording cannot show. Empty or None where not known."""

    ident: str = ""
    doppler: bool | None = None
    voice: bool | None = None  # it has a voice channel


def setup_of(device: Device | None, readings: Readings | None) -> VorSetup:
    if device is None:
        return VorSetup()
    depths = [readings.number(f"tx{side}.voice_depth") for side in (1, 2)] if readings else []
    voice = any(depths) if any(depth is not None for depth in depths) else None
    return VorSetup(ident_of(device, readings), device.kind.doppler, voice)


def _within(row: ClauseRow, bounds: Bounds, value: float, spread: Spread, digits: int) -> ClauseRow:
    """It fails if any stretch is surely outside, and passes only if the whole is surely inside."""

    def at(number: float, note: str = "") -> ClauseRow:
        return judged(
            row.key, row.clause, row.subject, bounds, row.unit, round(number, digits), note
        )

    ends = [at(value + sign * spread.error).grade for sign in (-1, 1)]
    if Grade.PASS not in ends and -(at(value).margin or 0) > spread.error:
        return at(value)
    for extreme in (spread.lowest, spread.highest):
        stretch = at(extreme, tr("in a part of the recording"))
        if extreme != value and stretch.grade is Grade.FAIL:
            return stretch
    if set(ends) == {Grade.PASS}:
        return at(value)
    return at(value).undecided(tr("too near the limit for the noise; record longer or nearer"))


def _measured(
    signal: SignalAnalysis, row: ClauseRow, bounds: Bounds, value: float | None, digits: int
) -> ClauseRow:
    if value is None:
        return row
    spread = signal.spreads.get(row.key, Spread(value, value, 0))
    return _within(row, bounds, value, spread, digits)


def _monitored(
    signal: SignalAnalysis, key: str, value: float | None, digits: int, unit: str, why_not: str = ""
) -> ClauseRow:
    point = key.replace("fm30", "am30")
    limits = standard_limits(vor_kind(), f"mon1.{point}", Installation(), Readings())
    assert limits, key
    subject = parameter_name(key, vor_kind()) if key == point else tr("30 Hz frequency of the FM")
    bounds, clause = Bounds.of(limits), limits.clause.partition(",")[0]
    blank = judged(key, clause, subject, bounds, unit, None, why_not)
    return _measured(signal, blank, bounds, value, digits)


def _purity(signal: SignalAnalysis, key: str, doppler: bool) -> ClauseRow:
    items = vor_kind(doppler).items(Circumstances())
    item, found = next(each for each in items if each.key == key), signal.purity.get(key)

    def at(number: float | None, note: str = "") -> ClauseRow:
        assert item.bounds
        rounded = None if number is None else round(number, 1)
        return judged(key, item.clause, tr(item.subject), item.bounds, item.unit, rounded, note)

    too_narrow = tr("needs 96 kHz of bandwidth and a strong signal")
    if found is None:
        return at(None, too_narrow)
    if at(found.at_least).grade is Grade.FAIL:
        return at(found.value)
    if at(found.at_most).grade is Grade.PASS:
        return at(found.value, tr("at most") if found.at_least is None else "")
    unsure = tr("noise or another signal hides whether it is within the limit")
    return at(None, too_narrow) if found.at_most is None else at(found.at_least).undecided(unsure)


def _subcarrier_am(signal: SignalAnalysis, doppler: bool | None) -> ClauseRow:
    if doppler is not None:
        return _purity(signal, "subcarrier_am", doppler)
    tight, loose = (_purity(signal, "subcarrier_am", each) for each in (False, True))
    if tight.grade is Grade.PASS or tight.value is None:
        return tight
    if loose.grade is Grade.PASS:
        return tight.undecided(tr("say whether it is a CVOR or a DVOR"))
    return loose


def _ident(signal: SignalAnalysis, assigned: str) -> ClauseRow:
    holds, note = None if signal.ident is None else assigned in ("", signal.ident), ""
    whole = {group for group in signal.heard.split() if "…" not in group}
    if signal.continuous:
        holds, note = False, tr("Ident continuous")
    elif signal.timing.silence_s > INTERVALS_S[1] and not signal.heard:
        holds, note = False, tr("no ident is heard")
    elif holds is not False and len(whole) > 1:
        spelt = {group for group in whole if len(group) > 1 and "?" not in group}
        holds = False if len(spelt) > 1 and signal.timing.is_sure else None
        note = tr("the idents differ: {letters}", letters=" ".join(sorted(whole))[:24])
    elif signal.heard and not signal.ident:
        note = tr("heard only {letters}; record 30 s", letters=signal.heard[:24])
    elif not signal.ident:
        note = tr("no ident is heard")
    limit = assigned or tr("Morse code")
    return ClauseRow(
        "ident", "VOR 5.6.5", tr("Ident"), limit, grade_of(holds), signal.ident, note=note
    )


def _timed(
    key: str, clause: str, subject: str, limit: str, unit: str, verdict: TimingVerdict
) -> ClauseRow:
    value = None if verdict.value is None else round(verdict.value, 1)
    grade = grade_of(verdict.holds)
    return ClauseRow(key, clause, subject, limit, grade, value, unit, note=verdict.note)


def _ident_depth(signal: SignalAnalysis, voice: bool | None, why_not: str) -> ClauseRow:
    def against(clause: str, low: float, high: float) -> ClauseRow:
        bounds = Bounds(low, high)
        blank = judged("ident_depth", clause, tr("1020 Hz depth"), bounds, "%", None, why_not)
        return _measured(signal, blank, bounds, signal.ident_depth, 1)

    if voice:
        return against("VOR 5.6.7", 4, 6)
    if voice is False and not signal.voice_heard:
        return against("VOR 5.6.6, 6.2 b", 5, 20)
    usual = against("VOR 5.6.7", 4, 6) if signal.voice_heard else against("VOR 5.6.6", 5, 10)
    either = against("VOR 5.6.6, 5.6.7", 4, 20)
    if usual.grade is not Grade.FAIL:
        return usual
    if either.grade is Grade.FAIL:
        return either
    if signal.voice_heard:
        return usual.undecided(
            tr("something like a voice is heard; say whether it has a voice channel")
        )
    return usual.undecided(tr("say whether it has a voice channel"))


def findings_of(signal: SignalAnalysis, setup: VorSetup | None = None) -> list[ClauseRow]:
    """Each row's key matches the monitors' point or the conformance item for the same quantity."""
    setup, timing = setup or VorSetup(), signal.timing
    no_level = tr("no carrier level; record I/Q, tuned off it")
    no_tone = tr("no ident is heard")
    between, rate = tr("Time between idents"), tr("Idents a minute")
    intervals = bounds_text(Bounds(*INTERVALS_S), "s")
    rows = [
        _monitored(signal, "fm_index", signal.fm_index, 2, ""),
        _monitored(signal, "subcarrier", signal.subcarrier_depth, 1, "%", no_level),
        _monitored(signal, "am30", signal.am30_depth, 1, "%", no_level),
        _monitored(signal, "am30_tone", signal.am30_tone_hz, 2, "Hz"),
        _monitored(signal, "fm30_tone", signal.fm30_tone_hz, 2, "Hz"),
        _monitored(signal, "subcarrier_tone", signal.subcarrier_tone_hz, 0, "Hz"),
        _subcarrier_am(signal, setup.doppler),
        *(_purity(signal, key, doppler=True) for key in HARMONICS),
        _ident(signal, setup.ident),
        _monitored(signal, "ident_tone", signal.ident_tone_hz, 0, "Hz", no_tone),
        _timed(
            "ident_period", "VOR 5.6.5", between, intervals, "s", timing.spacing(signal.seconds)
        ),
        _timed("ident_rate", "VOR 6.3 e", rate, "6", "", timing.repetition(signal.seconds)),
        _ident_depth(signal, setup.voice, no_level if signal.am30_depth is None else no_tone),
    ]
    return [_limited_by_recording(signal, row) for row in rows]


def _partial_note(signal: SignalAnalysis) -> str:
    if signal.used_s is None:
        return tr("perhaps from only a part of the recording")
    return tr("measured on only a part of the recording")


def _limited_by_recording(signal: SignalAnalysis, row: ClauseRow) -> ClauseRow:
    if row.grade is Grade.UNKNOWN:
        return row
    is_level = row.key in _SPOILT_BY_CLIPPING + HARMONICS
    if signal.clipped and is_level:
        return row.undecided(tr("the recording is clipped; lower the gain"))
    if signal.one_sideband and row.key in ("subcarrier", "subcarrier_am", *HARMONICS):
        return row.undecided(tr("one sideband is outside the recording; tune nearer"))
    if row.grade is Grade.PASS and not signal.is_whole:
        return row.undecided(_partial_note(signal))
    return row


def _recording_shortfalls(signal: SignalAnalysis) -> Iterator[str]:
    if signal.used_s is None:
        yield tr("The record does not say how much of the recording was used: check it again.")
    elif signal.seconds > MOST_S:
        yield tr("Only the first {most} s were analysed: split the recording.", most=MOST_S)
    elif not signal.is_whole:
        yield tr(
            "The signal is there for only {used:.1f} s of {seconds:.1f} s: find out why, and "
            "record again.",
            used=signal.used_s,
            seconds=signal.seconds,
        )
    if signal.wander_deg > _MAX_WANDER_DEG:
        yield tr(
            "The bearing moves by {angle:.1f}° or more: record again, with nothing moving.",
            angle=signal.wander_deg,
        )


def grounds_of(signal: SignalAnalysis, findings: list[ClauseRow]) -> Grounds:
    broken = tuple(
        f"{row.subject} {cell_text(row.cells()[3])}".strip()
        + f" ({'; '.join(filter(None, [row.clause, row.note]))})."
        for row in findings
        if row.grade is Grade.FAIL
    )
    count = sum(row.grade is Grade.PASS for row in findings)
    met = ngettext(
        "{passed} of {count} item is within its limits throughout {seconds:.1f} s.",
        "{passed} of {count} items are within their limits throughout {seconds:.1f} s.",
        len(findings),
        passed=count,
        seconds=signal.seconds,
    )
    subjects: dict[str, list[str]] = {}
    for row in findings:
        if row.grade is Grade.UNKNOWN:
            subjects.setdefault(row.note, []).append(row.subject)
    subjects.pop(_partial_note(signal), None)  # the lack itself is named
    unmeasured = (
        tr("{subjects}: {why}.", subjects=", ".join(names), why=why)
        for why, names in subjects.items()
    )
    missing = (*_recording_shortfalls(signal), *unmeasured)
    return Grounds((met,) if count else (), broken, missing)
