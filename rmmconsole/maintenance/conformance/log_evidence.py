"""Collects results from the log for a check: tests, the MTBF, and times taken from events."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import tzinfo
from functools import partial
from itertools import product
from pathlib import Path

from rmmconsole.history.storage.database import DAY_MS, open_for_reading
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.history.storage.retention import kept_since_ms
from rmmconsole.history.storage.sessions import read_sessions
from rmmconsole.history.storage.state_spans import read_states
from rmmconsole.maintenance.availability.period import read_availability, read_event_intervals
from rmmconsole.maintenance.availability.report import grounds_text
from rmmconsole.maintenance.availability.timeline import TimeCategory
from rmmconsole.maintenance.conformance.check import read_checks
from rmmconsole.maintenance.conformance.evidence import Evidence
from rmmconsole.maintenance.conformance.recorded_results import (
    TYPED_IN,
    UNNAMED,
    VALID_DAYS,
    RecordedResult,
)
from rmmconsole.maintenance.conformance.timings import alarm_delays, changeover_times
from rmmconsole.maintenance.groundcheck.error_curve import rounded_error
from rmmconsole.maintenance.groundcheck.record import GroundCheck, read_ground_checks
from rmmconsole.maintenance.guided.messages import finding_cells
from rmmconsole.maintenance.guided.results import (
    CheckedItem,
    GuidedResult,
    ItemResult,
    ProcedureName,
    read_results,
)
from rmmconsole.maintenance.signal.record import SignalCheck, read_signal_checks
from rmmconsole.maintenance.signal.verdict import VorSetup
from rmmconsole.messages.points import parameter_name
from rmmconsole.messages.states import time_text
from rmmconsole.navaid.check_grades import Grade, overall
from rmmconsole.navaid.limits import Bounds
from rmmconsole.navaid.standards import DECODER_REJECTION_DB
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, in_language, language, phrase, tr

_OF_TRANSPONDER = {
    CheckedItem.SENSITIVITY: "sensitivity",
    CheckedItem.STRONG_SIGNAL: "strong_signal",
    CheckedItem.LOSS_OFF_CODE: "code_loss",
    CheckedItem.LOSS_OFF_FREQUENCY: "band_loss",
    CheckedItem.REPLIES_OFF_FREQUENCY: "adjacent",
    CheckedItem.REPLIES_OFF_CODE: "decoder",
    CheckedItem.UNDER_LOAD: "loaded_efficiency",
    CheckedItem.DEAD_TIME: "dead_time",
}
_OF_STATION = {
    CheckedItem.OUTAGE: "outage",
    CheckedItem.STANDBY_SIGNAL: "standby",
    CheckedItem.ENDURANCE: "endurance",
}
_NO_TRANSMITTER = phrase("save it again, and say which transmitter was on air")
_OF_SIGNAL = {"fm30_tone": "am30_tone", "ident": "ident_heard"}  # the other keys are the same


def with_recorded(
    evidence: Evidence, log: Path, zone: tzinfo | None, until_ms: int | None = None
) -> Evidence:
    """Adds the results recorded up to the time of the readings, or up to `until_ms` if later."""
    if not log_exists(log):
        return evidence
    until_ms = max(evidence.utc_ms, until_ms or evidence.utc_ms)
    earlier = defaultdict(list)
    try:
        for result in _LogReader(log, evidence, zone, until_ms).results():
            if result.utc_ms <= until_ms:
                earlier[result.key].append(result)
    except InputError as error:  # it must not stop a check of the equipment, nor let it pass
        return replace(evidence, earlier=dict(earlier), log_problem=str(error))
    return replace(evidence, earlier=dict(earlier))


class _LogReader:
    def __init__(self, log: Path, evidence: Evidence, zone: tzinfo | None, until_ms: int) -> None:
        self._log, self._device, self._zone = log, evidence.device, zone
        self._voice = evidence.with_voice
        self._until_ms = until_ms

    def results(self) -> Iterator[RecordedResult]:
        name = self._device.name
        for check in read_ground_checks(self._log):
            if check.device == name:
                yield self._ground(check)
        for result in read_results(self._log):
            if result.device == name:
                yield from self._guided(result)
        for recorded in read_signal_checks(self._log):
            if recorded.device == name:
                yield from self._signal(recorded)
        yield from self._typed_failures()
        yield from self._timed()
        yield from self._mtbf()

    def _note(self, source: str, utc_ms: int, more: Callable[[], str] = str) -> Callable[[], str]:
        def note() -> str:
            text = tr(source, date=time_text(utc_ms, self._zone, "%Y-%m-%d"))
            return tr("{side}: {name}", side=text, name=more()) if more() else text

        return note

    def _on_air_at(self, utc_ms: int) -> int:
        with open_for_reading(self._log) as db:
            spans = read_states(db, self._device.name, utc_ms, utc_ms + 1)
        return spans[0].on_air or UNNAMED

    def _ground(self, check: GroundCheck) -> RecordedResult:
        utc_ms, grade = check.utc_ms or 0, check.grounds.grade
        side = check.transmitter or self._on_air_at(utc_ms)

        def why() -> str:
            if grade is Grade.PASS:
                return "" if side else tr(_NO_TRANSMITTER)
            return " ".join(check.grounds.broken or check.grounds.missing)

        note = self._note(phrase("from the ground check of {date}"), utc_ms, why)
        counted = grade if side else overall([grade, Grade.UNKNOWN])
        return RecordedResult(
            "accuracy", utc_ms, rounded_error(check.curve.largest_deg), counted, note, side
        )

    def _signal(self, check: SignalCheck) -> Iterator[RecordedResult]:
        device, setup = self._device, check.setup
        side = check.transmitter or self._on_air_at(check.utc_ms)
        voice = self._voice if setup.voice is None else setup.voice
        setup = VorSetup(setup.ident or device.ident, device.kind.doppler, voice)
        check = replace(check, setup=setup)
        is_complete = not check.grounds.missing
        # In both languages, as the rows are worded when they are judged.
        rows_by_language = {}
        for each in Language:
            with in_language(each):
                rows_by_language[each] = check.findings

        def why(place: int) -> str:
            row = rows_by_language[language()][place]
            whose = tr(_NO_TRANSMITTER) * (not side and row.grade is Grade.PASS)
            return "; ".join(
                filter(None, [row.subject * (row.key == "fm30_tone"), row.note, whose])
            )

        for place, row in enumerate(check.findings):
            if row.value is None and row.grade is Grade.UNKNOWN:
                continue
            source = phrase("from the signal check of {date}")
            grade = row.grade if side else overall([row.grade, Grade.UNKNOWN])
            yield RecordedResult(
                _OF_SIGNAL.get(row.key, row.key),
                check.utc_ms,
                None if isinstance(row.value, str) else row.value,
                # A voice depth that is typed later may tighten this limit.
                None if (row.key, grade) == ("ident_depth", Grade.PASS) else grade,
                self._note(source, check.utc_ms, partial(why, place)),
                side,
                row.key,
                is_complete=is_complete,
            )

    def _typed_failures(self) -> Iterator[RecordedResult]:
        """Each failure holds until the value is typed again with the same transmitter on air."""
        failures: dict[tuple[str, int], RecordedResult] = {}
        for check in read_checks(self._log):
            if check.device != self._device.name or check.saved_ms > self._until_ms:
                continue
            rows = check.typed_rows
            for row, side in product(rows, (check.on_air, UNNAMED)):
                failures.pop((row.key, side), None)
            note = self._note(phrase("typed for the check of {date}"), check.saved_ms)
            for row in rows:
                if row.grade is Grade.FAIL and not isinstance(row.value, str):
                    head = row.key, check.saved_ms, row.value, row.grade, note
                    failures[row.key, check.on_air] = RecordedResult(*head, check.on_air, TYPED_IN)
        yield from failures.values()

    def _guided(self, result: GuidedResult) -> Iterator[RecordedResult]:
        keys = _OF_TRANSPONDER | _OF_STATION
        by_key = defaultdict(list)
        for finding in (each for each in result.findings if each.has_limit):
            is_monitors = result.test is ProcedureName.MONITORS
            by_key["monitors" if is_monitors else keys[finding.check]].append(finding)
        for key, found in by_key.items():
            found += [each for each in result.unmeasured if keys.get(each.check, "monitors") == key]
            grade = overall(each.grade_today for each in found)
            worst = min((each for each in found if each.grade_today is grade), key=_margin)
            why = str if grade is Grade.PASS else partial(self._finding_text, worst)
            yield RecordedResult(
                key,
                result.ended_ms,
                _value_of(key, worst),
                # DME 6.7 limits the range of adjustment, not the value in force.
                Grade.UNKNOWN if key == "dead_time" and grade is Grade.FAIL else grade,
                self._note(phrase("from the guided test of {date}"), result.ended_ms, why),
                result.on_air or UNNAMED if key in _OF_TRANSPONDER.values() else None,
                {"outage": result.hot_standby, "standby": worst.side}.get(key),
                result.typed,
            )

    def _finding_text(self, finding: ItemResult) -> str:
        name, found, *_ = finding_cells(finding, self._device)
        return f"{name} {found}"

    def _timed(self) -> Iterator[RecordedResult]:
        device, since_ms = self._device, self._until_ms - VALID_DAYS * DAY_MS
        events = read_event_intervals(self._log, device.name)
        for each in (each for each in changeover_times(events) if each.utc_ms >= since_ms):
            note = self._note(phrase("from the changeover of {date}"), each.utc_ms)
            setting = "to", each.subject
            yield RecordedResult("outage", each.utc_ms, each.value, each.grade, note, None, setting)
        for each in alarm_delays(self._log, device, events, since_ms):
            cause = partial(parameter_name, str(each.subject), device.kind)
            note = self._note(phrase("timed from the alarm of {date}"), each.utc_ms, cause)
            yield RecordedResult(
                "alarm_delay", each.utc_ms, each.value, each.grade, note, None, each.subject
            )

    def _mtbf(self) -> Iterator[RecordedResult]:
        """The MTBF of the whole log or, unless that fails, of the part whose events are kept."""
        device, until_ms = self._device, self._until_ms
        with open_for_reading(self._log) as db:
            starts_ms = [each.start_ms for each in read_sessions(db) if each.origin.is_recording]
            kept_ms = kept_since_ms(db, "events")
        if (first_ms := min(starts_ms, default=until_ms)) >= until_ms:
            return
        station = Station("", {}, {device.name: device}, self._log, self._zone)
        for start_ms in sorted({first_ms, max(first_ms, kept_ms)}):
            figures = read_availability(station, start_ms, until_ms, until_ms).devices[0].figures
            if (grade := figures.mtbf_grounds.grade) is Grade.FAIL:
                break
        if figures.failures or figures.hours[TimeCategory.SERVICE]:
            source = phrase("from the log since {date}")
            note = self._note(source, start_ms, partial(grounds_text, figures))
            value = None if figures.mtbf_h is None else round(figures.mtbf_h, 1)
            yield RecordedResult("mtbf", until_ms, value, grade, note)


def _ends(finding: ItemResult) -> list[tuple[float, float]]:
    """The margin and the value of each end of a finding's range."""
    bounds = Bounds(finding.low, finding.high)
    ends = (end for end in (finding.least, finding.most) if end is not None)
    return [(margin, end) for end in ends if (margin := bounds.margin(end)) is not None]


def _margin(finding: ItemResult) -> float:
    return min(_ends(finding), default=(0, 0))[0]


def _value_of(key: str, finding: ItemResult) -> float | None:
    if key == "decoder":  # it is tried at the limit, and no higher
        return DECODER_REJECTION_DB if finding.grade_today is Grade.PASS else None
    ends = [] if key == "monitors" else _ends(finding)
    return round(min(ends)[1], 2) if ends else None
