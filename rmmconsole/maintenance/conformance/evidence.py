"""Collects a check's input: one device's readings at one time, live or from a log."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.sessions import Origin, Session
from rmmconsole.history.storage.state_spans import read_states
from rmmconsole.history.storage.table_imports import last_row_ms
from rmmconsole.interfaces.source import DeviceView, LinkState
from rmmconsole.maintenance.conformance.recorded_results import RecordedResult
from rmmconsole.maintenance.vendors.importing import ImportedReport, read_imported
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.channels import CHANNELS, Channel
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.standards import Installation
from rmmconsole.station.model import Device, Station

REFERENCE = "nominal.bearing"
_BACK_MS = (0, 1000, 5000)  # a console that stops marks its readings stale


class EvidenceSource(StrEnum):
    LIVE = "live"
    LOG = "log"
    REPORT = "report"


@dataclass(frozen=True)
class Evidence:
    device: Device
    utc_ms: int
    basis: EvidenceSource
    readings: Readings
    shelter: tuple[tuple[Device, Readings], ...] = ()  # meters and sensors of the same station
    report: ImportedReport | None = None
    earlier: Mapping[str, Sequence[RecordedResult]] = field(default_factory=dict)
    typed: Mapping[str, float] = field(default_factory=dict)
    lamp: LampState = LampState.NO_DATA
    log_problem: str = ""  # why what is on record could not be read

    @property
    def kind(self) -> EquipmentKind:
        return self.device.kind

    @property
    def is_blank(self) -> bool:
        return all(reading.value is None for reading in self.readings.values())

    @property
    def tuned(self) -> Channel | None:
        """The channel of the frequency that the equipment reports."""
        mhz = self.readings.number("frequency")
        return next(
            (c for c in CHANNELS if mhz and self.kind.frequency_mhz(c) == round(mhz, 3)), None
        )

    @property
    def site(self) -> Installation:
        site = self.device.installation
        channel = site.channel or self.tuned
        ils = site.ils or bool(channel and channel.is_ils)
        typed_deg = self.typed.get(REFERENCE) if self.lacks_reference else None
        bearing_deg = site.bearing_deg if typed_deg is None else typed_deg
        return replace(site, channel=channel, ils=ils, bearing_deg=bearing_deg)

    @property
    def lacks_reference(self) -> bool:
        """A report's reference bearing does not count: it is derived from the limits under test."""
        is_reported = self.report is None and self.readings.number(REFERENCE) is not None
        is_set_up = self.device.installation.bearing_deg is not None
        return self.kind.measures("bearing") and not (is_reported or is_set_up)

    @property
    def with_ils(self) -> bool | None:
        return self.site.ils or (False if self.site.channel else None)

    @property
    def with_voice(self) -> bool | None:
        sides = [side] if (side := self.readings.transmitter()) else [1, 2]
        depths = [self.readings.number(f"tx{side}.voice_depth") for side in sides]
        if any(depths) or self.typed.get("voice"):
            return True
        return False if "voice" in self.typed or None not in depths else None


def evidence_in(
    station: Station, views: Mapping[str, DeviceView], name: str, utc_ms: int, basis: EvidenceSource
) -> Evidence:
    shelter = tuple(
        (device, views[other].readings)
        for other, device in station.devices.items()
        if not device.is_navaid and other in views
    )
    view = views[name]
    return Evidence(station.devices[name], utc_ms, basis, view.readings, shelter, lamp=view.state)


def with_report(evidence: Evidence, imported: list[ImportedReport]) -> Evidence:
    """Attaches the imported report that the readings came from, if there is one."""
    read_ms = max((reading.utc_ms for reading in evidence.readings.values()), default=0)
    for report in imported:
        if (report.device, report.utc_ms) == (evidence.device.name, read_ms):
            return replace(evidence, basis=EvidenceSource.REPORT, utc_ms=read_ms, report=report)
    return evidence


def logged_evidence(log: Path, name: str, at_ms: int | None = None) -> Evidence | None:
    """At that moment, or else the last readings before it, which carry their own time.

    It is blank if the device was polled and never answered, and None if it was never polled.
    """
    blank = None
    with closing(Archive(log)) as archive:
        for session, utc_ms, exact in _candidate_times(log, name, archive.sessions(), at_ms):
            views = archive.moment(utc_ms, session.id).snapshot.devices
            if views[name].line is LinkState.UNRECORDED:
                continue
            station = archive.description(session.id).station(log)
            if not station.devices[name].is_navaid:
                continue
            evidence = evidence_in(station, views, name, utc_ms, EvidenceSource.LOG)
            if session.origin is Origin.IMPORTED:
                return with_report(evidence, read_imported(log))
            if exact or not evidence.is_blank:
                return evidence
            blank = blank or evidence
    return blank


def _candidate_times(
    log: Path, name: str, sessions: list[Session], at_ms: int | None
) -> Iterator[tuple[Session, int, bool]]:
    """Newest first. An imported report comes before a recording of the same time."""

    def last_ms(session: Session) -> int:
        return session.end_ms if at_ms is None else min(at_ms, session.end_ms)

    begun = [session for session in sessions if at_ms is None or session.start_ms <= at_ms]
    for session in sorted(begun, key=lambda s: (last_ms(s), s.start_ms), reverse=True):
        if session.is_table:
            with open_for_reading(log) as db:
                row_ms = last_row_ms(db, session.id, last_ms(session))
            yield session, row_ms or session.start_ms, True
            continue
        if session.origin is Origin.IMPORTED:
            yield session, session.start_ms, True
            continue
        for back_ms in _BACK_MS:
            utc_ms = max(session.start_ms, last_ms(session) - back_ms)
            yield session, utc_ms, utc_ms == at_ms
        with open_for_reading(log) as db:
            spans = read_states(db, name, session.start_ms, last_ms(session))
        for span in reversed(spans):  # the line was lost before the recording ended
            if span.state is not LampState.NO_DATA:
                yield session, span.end_ms - 1, False
