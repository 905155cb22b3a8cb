"""Saves and reads signal checks. The log keeps the figures and the verdict, not the recording."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from rmmconsole.history.storage.records import Record
from rmmconsole.maintenance.conformance.clause_rows import ClauseRow
from rmmconsole.maintenance.signal.analysis import SignalAnalysis
from rmmconsole.maintenance.signal.bearing import Spread
from rmmconsole.maintenance.signal.ident_timing import IdentTiming
from rmmconsole.maintenance.signal.subcarrier import ValueRange
from rmmconsole.maintenance.signal.verdict import VorSetup, findings_of, grounds_of
from rmmconsole.maintenance.storage import stored_records
from rmmconsole.navaid.check_grades import Grade, Grounds, overall
from rmmconsole.remote.control.record_client import add_record

RECORD_KIND = "signal-check"


@dataclass(frozen=True)
class SignalCheck:
    signal: SignalAnalysis
    device: str
    utc_ms: int
    user: str
    setup: VorSetup = field(default_factory=VorSetup)
    signed: Grade | None = None  # the verdict that it was saved with; None until then
    transmitter: int = 0  # 0 if it was not said
    simulated: bool = False  # the equipment said that it is a simulator

    @property
    def findings(self) -> list[ClauseRow]:
        """The rows by today's rules."""
        return findings_of(self.signal, self.setup)

    @property
    def grounds(self) -> Grounds:
        return grounds_of(self.signal, self.findings)

    def with_ident(self, assigned: str) -> "SignalCheck":
        """Supplies the assigned ident, which records of the first release do not hold."""
        if self.signal.used_s is not None:
            return self
        signed = _first_release_verdict(self.signal, assigned)
        return replace(self, setup=VorSetup(assigned), signed=signed)


def save_signal_check(log: Path, check: SignalCheck, simulated: bool | None) -> None:
    data = asdict(check.signal) | {"setup": asdict(check.setup), "verdict": check.grounds.grade}
    data |= {"transmitter": check.transmitter, "simulated": check.simulated}
    add_record(log, Record(RECORD_KIND, check.device, check.utc_ms, check.user, data), simulated)


def read_signal_checks(log: Path) -> list[SignalCheck]:
    """Oldest first."""
    return [_check_from(record) for record in stored_records(log, RECORD_KIND)]


def _with_tuples(data: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(each) if isinstance(each, list) else each for name, each in data.items()}


def _check_from(record: Record) -> SignalCheck:
    data = _with_tuples(dict(record.data))
    setup, verdict = VorSetup(**data.pop("setup", {})), data.pop("verdict", None)
    side, period_s = data.pop("transmitter", 0), data["ident_period_s"]
    simulated = data.pop("simulated", False)
    timing = data.get("timing", {"intervals_s": [period_s] if period_s else []})
    data |= {
        "spreads": {key: Spread(**each) for key, each in data.get("spreads", {}).items()},
        "purity": {key: ValueRange(**each) for key, each in data.get("purity", {}).items()},
        "timing": IdentTiming(**_with_tuples(timing)),
    }
    signal = SignalAnalysis(**data)
    signed = Grade(verdict) if verdict else _first_release_verdict(signal, "")
    head = signal, record.device, record.utc_ms, record.user
    return SignalCheck(*head, setup, signed, side, simulated)


def _first_release_verdict(signal: SignalAnalysis, assigned: str) -> Grade:
    """The verdict of the first release's nine rows. These limits must never change."""
    rows = [
        (signal.fm_index, 2, 15, 17),
        (signal.subcarrier_depth, 1, 28, 32),
        (signal.am30_depth, 1, 28, 32),
        (signal.am30_tone_hz, 2, 29.7, 30.3),
        (signal.fm30_tone_hz, 2, 29.7, 30.3),
        (signal.subcarrier_tone_hz, 0, 9860.4, 10059.6),
        (signal.ident_tone_hz, 0, 970, 1070),
        (signal.ident_depth, 1, 5, 20),
    ]
    holds = [None if v is None else low <= round(v, n) <= high for v, n, low, high in rows]
    spelt = None if signal.ident is None else assigned in ("", signal.ident)
    grades = {True: Grade.PASS, False: Grade.FAIL, None: Grade.UNKNOWN}
    return overall(grades[each] for each in (*holds, not signal.continuous and spelt))
