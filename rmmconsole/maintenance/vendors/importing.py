"""Imports each file into a log once, as a MARU report or a table, whichever it holds."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, astuple, dataclass, field, replace
from datetime import tzinfo
from enum import StrEnum
from pathlib import Path
from typing import Any

from drivers.profile import Poll
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.log_validation import is_simulated, mixed_origins
from rmmconsole.history.storage.records import Record, read_records
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.history.storage.station_description import read_description
from rmmconsole.maintenance.vendors.maru import is_maru, not_a_report, read_reports
from rmmconsole.maintenance.vendors.report import ReportRowCount, Threshold, VendorReport
from rmmconsole.maintenance.vendors.tables.importing import Progress, TableImporter
from rmmconsole.maintenance.vendors.tables.layout import NoTable
from rmmconsole.maintenance.vendors.tables.mapping import Question, TableMapping, save_mapping
from rmmconsole.maintenance.vendors.tables.preview_text import preview_lines
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.point_limits import limits_in_force
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.navaid.standards import Installation
from rmmconsole.remote.control.record_client import add_imported_readings
from rmmconsole.station.model import Device, Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import ngettext, tr
from rmmconsole.support.paths import default_log
from rmmconsole.support.table_stream import TableStream
from rmmconsole.support.text_reader import MAX_BYTES, read_start

RECORD_KIND = "vendor-report"
MAX_FILES = 20_000


class ImportStatus(StrEnum):
    ADDED = "added"
    KNOWN = "known"
    REFUSED = "refused"
    PREVIEWED = "previewed"


@dataclass(frozen=True)
class FileImportResult:
    path: Path
    status: ImportStatus
    text: str  # names the file
    is_table: bool = False
    question: Question | None = None  # whose answer would let the file in


@dataclass(frozen=True)
class ImportedReport:
    """What a log keeps of a report beside its readings."""

    device: str
    utc_ms: int
    file: str
    thresholds: tuple[Threshold, ...]
    ignored: Mapping[str, str]
    abnormal: Mapping[str, str] | None  # None if it was imported before these were read
    repeats: Mapping[str, float] = field(default_factory=dict)
    rows: ReportRowCount | None = None  # None if it was imported before rows were counted


def read_imported(log: Path) -> list[ImportedReport]:
    """The reports in a log, oldest first."""
    if not log_exists(log):
        return []
    with open_for_reading(log) as db:
        return [
            ImportedReport(
                record.device,
                record.utc_ms,
                record.data["file"],
                tuple(Threshold(*each) for each in record.data["thresholds"]),
                record.data["ignored"],
                record.data.get("abnormal"),
                record.data.get("repeats", {}),
                _row_count(record.data["rows"]) if "rows" in record.data else None,
            )
            for record in read_records(db, RECORD_KIND)
        ]


def _row_count(data: Mapping[str, Any]) -> ReportRowCount:
    named = {key: tuple(value) for key, value in data.items() if isinstance(value, list)}
    return ReportRowCount(**{**data, **named})


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Replaces each folder with the text files in it and below it, or if none, with its tables."""
    files: list[Path] = []
    for path in paths:
        files += (_taken_from(path) if path.is_dir() else []) or [path]
    if len(files) > MAX_FILES:
        raise InputError(tr("That is more than {most} files. Take fewer.", most=MAX_FILES))
    return files


def _taken_from(folder: Path) -> list[Path]:
    inside = sorted(folder.rglob("*"))
    texts = [path for path in inside if path.suffix.lower() == ".txt"]
    return texts or [path for path in inside if path.suffix.lower() in (".csv", ".tsv", ".xlsx")]


def is_table(path: Path) -> bool:
    """Whether it is to be read as a table or a screen. A report that is cut short is neither."""
    try:
        return not is_maru(TableStream(path).start)
    except InputError:
        return (
            not is_maru(read_start(path, MAX_BYTES).decode("latin-1")) if path.is_file() else False
        )


def needs_mapping(log: Path, path: Path, mapping: TableMapping) -> bool:
    """Whether it is a table of no known make, whose columns the user should see first."""
    try:
        return is_table(path) and not TableImporter(log, path, mapping).source.is_recognised
    except InputError:
        return False  # importing it says why


def skipped_file_messages(paths: Iterable[Path]) -> list[str]:
    """A message for each folder that holds files that are not taken."""
    lines = []
    for folder in (path for path in paths if path.is_dir()):
        taken = set(_taken_from(folder))
        others = [path.name for path in folder.rglob("*") if path.is_file() and path not in taken]
        if others:
            text = ngettext(
                "{path}: {count} file is left out, as it does not end in .txt: {name}",
                "{path}: {count} files are left out, as they do not end in .txt, such as {name}",
                len(others),
                path=folder,
                name=min(others),
            )
            lines.append(text)
    return lines


def default_import_log(files: Iterable[Path]) -> Path:
    """The log for a station that has no station file, named after the first ident found."""
    for path in files:
        with suppress(InputError):
            return default_log(read_reports(path)[0].ident or "MARU", simulated=False)
    return default_log("Imported", simulated=False)


def _refusal(path: Path, error: InputError, is_table: bool = False) -> FileImportResult:
    text = str(error) if str(path) in str(error) else f"{path}: {error}"
    if isinstance(error, NoTable):
        text, is_table = f"{not_a_report(path)} {error}", False
    question = error if isinstance(error, Question) else None
    return FileImportResult(path, ImportStatus.REFUSED, text, is_table, question)


class Importer:
    """Imports report files. The zone defaults to the log's station's, then to the computer's."""

    def __init__(
        self,
        log: Path,
        zone: tzinfo | None,
        user: str,
        device: str | None = None,
        mapping: TableMapping | None = None,
    ) -> None:
        self._log, self._user, self._device = log, user, device
        self._mapping = mapping or TableMapping(device=device, timezone=str(zone) if zone else None)
        self._station = Station("", {}, {}, log)
        self._known: dict[str | None, Record] = {}
        if log_exists(log):
            with open_for_reading(log) as db:
                if is_simulated(db.conn):
                    raise mixed_origins(log)
                self._station = read_description(db).station(log)
                self._known = {record.key: record for record in read_records(db, RECORD_KIND)}
        self.zone = zone or self._station.timezone

    def preview(self, path: Path, mapping_file: Path | None = None) -> list[FileImportResult]:
        """Writes nothing to the log. It saves a table's mapping, if a file is named for that."""
        try:
            if not is_table(path):
                texts = (
                    f"{each.model} {each.ident}, {each.saved_at}" for each in read_reports(path)
                )
                return [
                    FileImportResult(path, ImportStatus.PREVIEWED, f"{path}: {t}") for t in texts
                ]
            preview = TableImporter(self._log, path, self._mapping).preview()
            if mapping_file:
                save_mapping(mapping_file, preview.mapping)
        except InputError as error:
            return [_refusal(path, error)]
        text = "\n  ".join(preview_lines(preview))
        status = ImportStatus.REFUSED if preview.problem else ImportStatus.PREVIEWED
        return [FileImportResult(path, status, f"{path}: {text}", True)]

    def _import_table(self, path: Path, progress: Progress) -> FileImportResult:
        try:
            receipt = TableImporter(self._log, path, self._mapping).run(self._user, progress)
        except InputError as error:
            return _refusal(path, error, is_table=True)
        status = ImportStatus.ADDED if receipt.is_added else ImportStatus.KNOWN
        return FileImportResult(path, status, f"{path}: " + "\n  ".join(receipt.lines), True)

    def import_files(
        self, files: Iterable[Path], progress: Progress = lambda _: None
    ) -> Iterator[FileImportResult]:
        """`progress` is told how much of each table is done."""
        for path in files:
            try:
                if is_table(path):
                    yield self._import_table(path, progress)
                    continue
                reports = read_reports(path)
            except InputError as error:
                yield _refusal(path, error)
                continue
            for report in reports:
                try:
                    yield self._import_report(path, report)
                except InputError as error:
                    yield _refusal(path, error)

    def _import_report(self, path: Path, report: VendorReport) -> FileImportResult:
        device = self._device_of(report)
        utc_ms = round(report.saved_at.replace(tzinfo=self.zone).timestamp() * 1000)
        data = {
            "file": path.name.encode(errors="replace").decode(),
            "model": report.model,
            "thresholds": [list(astuple(each)) for each in report.thresholds],
            "ignored": dict(report.ignored),
            "abnormal": dict(report.abnormal),
            "repeats": dict(report.repeats),
            "rows": asdict(report.rows),
        }
        content = json.dumps([dict(report.raws), data["thresholds"]], sort_keys=True)
        data["digest"] = hashlib.sha256(content.encode()).hexdigest()
        # Keyed by the report's own time, so another file name or zone does not import it again.
        key = f"{RECORD_KIND} {device.name} {report.saved_at.isoformat()}"
        record = Record(RECORD_KIND, device.name, utc_ms, self._user, data, key)
        # The digest leaves out the state of the units, which only newer records are sure to hold.
        known = self._known.get(key)
        compared = (
            ("digest", "abnormal", "repeats") if known and "rows" in known.data else ("digest",)
        )
        if known and any(known.data[name] != data[name] for name in compared):
            raise InputError(
                tr(
                    "the log has another report of the same second, from {file}. Check which "
                    "of the two was changed.",
                    file=known.data["file"],
                )
            )
        added = known is None and self._add(report, device, record)
        when = moment_text(self._known.setdefault(key, record).utc_ms, self.zone)
        outcome = tr("imported") if added else tr("in the log already")
        rows = tr(
            "rows: {read} read, {left_out} left out",
            read=report.rows.read,
            left_out=report.rows.left_out,
        )
        head = f"{path}: {device.title} {report.ident}, {when} ({rows}): {outcome}"
        text = "\n  ".join([head, *report.rows.remarks()])
        return FileImportResult(path, ImportStatus.ADDED if added else ImportStatus.KNOWN, text)

    def _add(self, report: VendorReport, device: Device, record: Record) -> bool:
        readings = Readings(
            {
                name: Reading(device.profile.points[name].converter()(raw), 0, Quality.GOOD)
                for name, raw in report.raws.items()
                if raw is not None
            }
        )
        limits = limits_in_force(device.profile, device.installation, readings)
        known = self._station
        name, zone = known.name or report.ident or report.model, known.timezone or self.zone
        station = Station(name, {}, {device.name: device}, self._log, zone)
        added = add_imported_readings(self._log, station, record, report.raws, limits)
        self._station = replace(station, devices={device.name: device, **known.devices})
        return added

    def _device_of(self, report: VendorReport) -> Device:
        kind, devices = report.profile.kind, self._station.devices
        same_kind = [device for device in devices.values() if device.profile.kind is kind]
        same_channel = [
            device for device in same_kind if device.installation.channel == report.channel
        ]
        name = self._device or next(
            (device.name for device in same_channel or same_kind), kind.value
        )
        known = devices.get(name)
        site = known.installation if known else Installation()
        other_channel = site.channel and report.channel and site.channel != report.channel
        # A device that was named is trusted to have been retuned.
        if known and (known.profile.kind is not kind or (other_channel and not self._device)):
            raise InputError(
                tr(
                    "this is a {kind} on channel {channel}, and the log's {name} is other "
                    "equipment. Import it into another log, or under another device name.",
                    kind=kind.value.upper(),
                    channel=report.channel or "?",
                    name=repr(name),
                )
            )
        if report.channel:
            site = replace(site, channel=report.channel, ils=site.ils or report.channel.is_ils)
        periods_s = dict.fromkeys(Poll, 1.0)
        label = known.label if known else ""
        return Device(name, "report", 0, report.profile, periods_s, 0, label, site)
