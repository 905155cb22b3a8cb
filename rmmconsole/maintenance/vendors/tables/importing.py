"""Previews a table or a screen, imports it whole or not at all, and withdraws it."""

import hashlib
import math
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import islice
from pathlib import Path

from drivers.profile import Poll
from rmmconsole.history.recording.staged_rows import StagedRows
from rmmconsole.history.storage.catalogue import TABLE_IMPORT, Scan, point_row, stored_point
from rmmconsole.history.storage.database import FOREVER_MS, open_for_reading
from rmmconsole.history.storage.log_validation import is_simulated, mixed_origins
from rmmconsole.history.storage.records import Record
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.history.storage.retention import kept_since_ms
from rmmconsole.history.storage.station_description import StationDescription, read_description
from rmmconsole.history.storage.table_imports import (
    ImportState,
    TableImport,
    is_recorded_live,
    read_imports,
)
from rmmconsole.maintenance.vendors.selex import is_selex, selex_source
from rmmconsole.maintenance.vendors.tables.columns import table_source
from rmmconsole.maintenance.vendors.tables.device import (
    OtherEquipment,
    as_stored,
    limits_of,
    other_equipment,
    table_device,
)
from rmmconsole.maintenance.vendors.tables.mapping import TableMapping
from rmmconsole.maintenance.vendors.tables.overlap import agrees, drop_known
from rmmconsole.maintenance.vendors.tables.receipt import receipt_lines, span_text
from rmmconsole.maintenance.vendors.tables.source import ReadingSource, TimedRow, bad_line
from rmmconsole.maintenance.vendors.zones import parse_zone
from rmmconsole.remote.control.record_client import ImportStep, import_steps
from rmmconsole.station.model import Device, Station
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import phrase, tr
from rmmconsole.support.table_stream import TableStream
from rmmconsole.support.text_reader import read_text

Progress = Callable[[float], None]  # it may raise, to stop the import

_PREVIEW_ROWS = 5
_READING_SHARE = 0.4  # of the progress
_MOST_NAMESAKES = 50
_REPEATED = phrase("Rows that repeat an earlier one: {count}, first on line {line}")
_JOINED = phrase("Rows joined with an earlier one of the same time: {count}, first on line {line}")


@dataclass(frozen=True)
class Preview:
    source: ReadingSource
    rows: list[TimedRow]
    device: Device | None
    problem: str = ""  # why there is no device

    @property
    def mapping(self) -> TableMapping:
        """All that was settled, for use on later files."""
        columns = {column.heading: column.mapping.model_dump() for column in self.source.columns}
        mapping, device = self.source.mapping.changed(columns=columns), self.device
        return mapping.changed(device=device.name, kind=device.profile.kind) if device else mapping


@dataclass(frozen=True)
class Receipt:
    is_added: bool
    lines: list[str]


def imports_in(log: Path) -> list[TableImport]:
    if not log_exists(log):
        return []
    with open_for_reading(log) as db:
        return read_imports(db)


def withdraw(log: Path, number: int, user: str) -> None:
    if all(each.record.id != number for each in imports_in(log)):
        raise InputError(tr("The log has no import {number}.", number=number))
    with import_steps(log) as step:
        _withdraw(step, number, user)


def _withdraw(step: ImportStep, number: int, user: str) -> None:
    step("withdraw_import", number=number, user=user, utc_ms=system_clock().utc_ms)
    while step("clear_import", number=number):
        pass


class TableImporter:
    """Imports one file. The zone is the mapping's, or else the log's, or else the computer's."""

    def __init__(self, log: Path, path: Path, mapping: TableMapping) -> None:
        self._log, self._path = log, path
        self._station, self._polled, self._kept_since_ms = (
            Station("", {}, {}, log),
            set(),
            -FOREVER_MS,
        )
        if log_exists(log):
            with open_for_reading(log) as db:
                if is_simulated(db.conn):
                    raise mixed_origins(log)
                self._station = read_description(db).station(log)
                self._polled = {
                    name for name in self._station.devices if is_recorded_live(db, name)
                }
                self._kept_since_ms = kept_since_ms(db, "readings")
        self._zone: tzinfo | None = (
            parse_zone(mapping.timezone) if mapping.timezone else self._station.timezone
        )
        stream = TableStream(path)
        if is_selex(stream.start):
            self.source = selex_source(read_text(path).expandtabs(), mapping, self._zone)
        else:
            self.source = table_source(stream, mapping, self._zone)
        self._points = [str(column.mapping.point) for column in self.source.used]

    def preview(self) -> Preview:
        """Reads only the first rows."""
        rows = list(islice((row for row in self.source.rows if row.values), _PREVIEW_ROWS))
        try:
            return Preview(self.source, rows, next(self._devices()))
        except InputError as error:
            return Preview(self.source, rows, None, str(error))

    def run(self, user: str, progress: Progress = lambda _: None) -> Receipt:
        """Nothing is written until the whole file has been read."""
        with self._path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        digest += self.source.mapping.sheet or ""
        imports = imports_in(self._log)
        complete = [each.record for each in imports if each.state is ImportState.COMPLETE]
        for record in complete:
            is_own = self.source.mapping.device in (None, record.device)
            if (
                record.data["digest"] == digest
                and is_own
                and {*self._points} & {*record.data["points"]}
            ):
                return self._known(record)
        next(self._devices())
        with closing(StagedRows(len(self._points))) as staged:
            self._stage(staged, progress)
            device = self._without_known_rows(staged, complete)
            if not staged.extent()[0]:
                return Receipt(False, [f"{device.title}: {tr('in the log already')}"])
            with import_steps(self._log) as step:
                for each in imports:  # what an interrupted run left
                    is_own = (
                        each.state is ImportState.UNFINISHED
                        and each.record.data["digest"] == digest
                    )
                    if each.holds_rows and (is_own or each.state is ImportState.WITHDRAWN):
                        _withdraw(step, each.record.id, user)
                return self._store(step, staged, device, user, digest, progress)

    def _known(self, record: Record) -> Receipt:
        lines = [
            f"{record.device}, {span_text(record, self.source.zone)}: {tr('in the log already')}",
            tr("To import it in another way, first withdraw import {number}.", number=record.id),
        ]
        return Receipt(False, lines)

    def _devices(self) -> Iterator[Device]:
        """Where no device is named, a maker's log of other equipment gets a numbered name."""
        source, stated = self.source, self.source.mapping.device
        names = [stated or source.device]
        if source.is_recognised and not stated:
            names += [f"{source.device}-{n}" for n in range(2, _MOST_NAMESAKES)]
        for name in names:
            known, is_polled = self._station.devices.get(name), name in self._polled
            # Unlike its screens, a station's monitor logs all have the same columns.
            is_log = len(names) > 1 and source.mapping.time is not None
            if (
                is_log
                and known
                and set(known.profile.points) != set(self._points)
                and name != names[-1]
            ):
                continue
            try:
                yield table_device(name, source.mapping, source.used, known, is_polled)
            except OtherEquipment:
                if name == names[-1]:
                    raise

    def _stage(self, staged: StagedRows, progress: Progress) -> None:
        last_ms, is_gap = None, False
        for count, row in enumerate(self.source.rows):
            if count % 500 == 0:
                progress(_READING_SHARE * self.source.done())
            if not row.values:
                is_gap = True
                continue
            if is_gap and last_ms is not None:
                staged.add_gap(last_ms, row.utc_ms)
            last_ms, is_gap = row.utc_ms, False
            if not staged.add(row.utc_ms, row.line, row.values):
                self._join(staged, row)
        if last_ms is None:
            raise InputError(" ".join([tr("it holds no readings."), *self.source.remarks.lines()]))

    def _join(self, staged: StagedRows, row: TimedRow) -> None:
        line, earlier = staged.get(row.utc_ms) or (0, [])
        pairs = list(zip(earlier, row.values, strict=True))
        if any(a < b or a > b for a, b in pairs):
            if not self.source.mapping.skip_bad:
                cause = tr("line {line} has the same time and other readings.", line=line)
                raise bad_line(row.line, cause)
            self.source.remarks.leave_out_bad(row.line)
        elif any(math.isnan(a) and not math.isnan(b) for a, b in pairs):
            staged.remove(row.utc_ms)
            staged.add(row.utc_ms, line, [b if math.isnan(a) else a for a, b in pairs])
            self.source.remarks.note(_JOINED, row.line)
        else:
            self.source.remarks.leave_out(_REPEATED, row.line)

    def _without_known_rows(self, staged: StagedRows, complete: list[Record]) -> Device:
        """The device to import into. Where the log has its points already, the rows must agree."""
        _, first_ms, last_ms = staged.extent()
        refusal = InputError()
        for device in self._devices():
            overlapping = [
                record
                for record in complete
                if record.device == device.name
                and {*self._points} & {*record.data["points"]}
                and max(first_ms, record.data["first_ms"]) <= min(last_ms, record.data["last_ms"])
            ]
            other = next(
                (r for r in overlapping if not agrees(self._log, r, staged, self._points)), None
            )
            if other is None:
                for record in overlapping:
                    drop_known(self._log, record, staged, self._points, self.source.remarks)
                return device
            why = tr("import {number} has other readings of the same period", number=other.id)
            refusal = other_equipment(device.name, why)
        raise refusal

    def _store(
        self,
        step: ImportStep,
        staged: StagedRows,
        device: Device,
        user: str,
        digest: str,
        progress: Progress,
    ) -> Receipt:
        (rows, first_ms, last_ms), (decimals, measured) = staged.extent(), staged.survey()
        if not measured:
            raise InputError(tr("it holds no readings."))
        places = dict(zip(self._points, decimals, strict=True))
        device = as_stored(device, places, staged.usual_step_ms())
        lifetime_ms = round(device.lifetime_s(Poll.MEASUREMENT) * 1000)
        last_row = dict(zip(self._points, (staged.get(last_ms) or (0, []))[1], strict=True))
        known = self._station
        name, zone = known.name or device.name, known.timezone or self._zone
        described = StationDescription.of(Station(name, {}, {device.name: device}, self._log, zone))
        data = {
            "file": self._path.name.encode(errors="replace").decode(),
            "digest": digest,
            "format": self.source.format,
            "timezone": str(self.source.zone) if self.source.zone else None,
            "points": self._points,
            "first_ms": first_ms,
            "last_ms": last_ms,
            "rows": rows,
            "rows_left_out": self.source.remarks.rows_left_out,
            "unmeasured": rows * len(self._points) - measured,
            "samples": rows + staged.mark_gaps(lifetime_ms),
        }
        record = Record(TABLE_IMPORT, device.name, system_clock().utc_ms, user, data)
        number, *ids = step("begin_import", described=described, record=record)
        rows_of_points = (point_row(device, name) for name in self._points)
        points = tuple(
            stored_point(row | {"id": n}) for n, row in zip(ids, rows_of_points, strict=True)
        )
        try:
            for piece, done in staged.pieces(
                Scan(0, device.name, points, Poll.MEASUREMENT, lifetime_ms)
            ):
                step("add_import_piece", number=number, piece=piece)
                progress(_READING_SHARE + (1 - _READING_SHARE) * done)
            step(
                "finish_import",
                number=number,
                described=described,
                limits=limits_of(device, last_row),
            )
        except BaseException:
            with suppress(InputError):  # if it stays, it is hidden and listed as unfinished
                _withdraw(step, number, user)
            raise
        lines = receipt_lines(replace(record, id=number), self.source, device)
        if first_ms < self._kept_since_ms:
            lines.append(tr("Some rows are older than this log keeps, and will be deleted."))
        return Receipt(True, lines)
