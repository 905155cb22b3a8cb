"""Copies all that can be read of a damaged log into a new one, and reports what is missing."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlite_utils import Database

from rmmconsole.history.export.output_file import Progress, atomic_user_file, part_of
from rmmconsole.history.repair.rebuild import RebuildResult, rebuild
from rmmconsole.history.repair.sqlite_pages import PageFile, Value
from rmmconsole.history.storage.database import open_for_reading, scratch_log, transaction
from rmmconsole.history.storage.log_validation import (
    connect_without_wal,
    format_of,
    read_stamp,
    stamp_without_wal,
)
from rmmconsole.history.storage.side_files import WAL, side_file, size_of, version_of
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_NUMBERED = ("events", "records", "states", "sessions", "chunks")
_TYPES = {"INTEGER": (int,), "REAL": (int, float), "TEXT": (str,), "BLOB": (bytes,)}
_FORMAT_1_POLL = 6  # values in a row of its `recent`, which is now `minutes`


@dataclass(frozen=True)
class Gap:
    """Rows that are missing, between the times of their neighbours. None is the log's end."""

    table: str
    count: int
    after_ms: int | None
    before_ms: int | None


@dataclass(frozen=True)
class SalvageResult:
    kept: RebuildResult
    gaps: list[Gap]
    lost_pages: int  # whatever was on them, which may be nothing but an index
    broken_rows: int
    assumed_origin: str | None  # where the log no longer says whether it is real or simulated

    @property
    def is_whole(self) -> bool:
        return not (self.gaps or self.kept.lost_readings or self.lost_pages or self.broken_rows)


def salvage(path: Path, target: Path, progress: Progress, simulated: bool = False) -> SalvageResult:
    """Only reads the log. `simulated` is used if the log's origin is lost. The recording process
    must not call this, because it would lose its locks."""
    if not path.is_file():
        raise InputError(tr("{path}: there is no such file. Check the path.", path=path))
    _refuse_unknown_format(path)
    with (
        atomic_user_file(target, replaces=False) as draft,
        TemporaryDirectory(dir=target.parent, prefix=".salvage-") as folder,
        closing(scratch_log(Path(folder, "rows"))) as rows,
    ):
        pages, last_ids = _gather(path, rows, part_of(progress, 0, 0.3))
        if not any(last_ids.values()):
            raise InputError(tr("Nothing of a log can be read in {path}.", path=path))
        origin = "simulated" if simulated else "real"
        rows.execute("DELETE FROM meta WHERE key = 'origin' AND value NOT IN ('real', 'simulated')")
        is_assumed = rows.execute(
            "INSERT OR IGNORE INTO meta VALUES ('origin', ?)", [origin]
        ).rowcount
        kept = rebuild(rows, draft, part_of(progress, 0.3, 1))
        lost_pages, broken_rows = pages.lost_pages(), pages.broken_rows + kept.dropped_rows
        # In a sound file the gaps are those of retention, or of an incident's cut.
        tables = _NUMBERED if lost_pages or broken_rows else ()
        gaps = [gap for table in tables for gap in _gaps(rows, table, last_ids[table])]
    return SalvageResult(kept, gaps, lost_pages, broken_rows, origin if is_assumed else None)


def _refuse_unknown_format(path: Path) -> None:
    with suppress(sqlite3.Error, UnicodeError), closing(connect_without_wal(path)) as alone:
        alone.execute("SELECT * FROM sqlite_master")  # with a ruined header there is no telling
        format_of(alone, path)


def _own_wal(path: Path) -> bytes:
    """Empty if there is none, or if it was left by another copy of the log."""
    wal = side_file(path, WAL)
    if not size_of(wal):
        return b""
    with suppress(InputError), open_for_reading(path) as db:
        stamp, alone = read_stamp(db.conn), stamp_without_wal(path)
        if alone and len(stamp) > 1 and alone[0] not in stamp:
            return b""
    return wal.read_bytes()


def _gather(path: Path, rows: Database, progress: Progress) -> tuple[PageFile, dict[str, int]]:
    """Fills `rows`. Returns the pages, and the highest id known for each numbered table."""
    shapes, before = _shapes(rows), version_of(path)
    last_ids = dict.fromkeys(_NUMBERED, 0)
    wal = _own_wal(path)
    with path.open("rb") as file, transaction(rows):
        pages = PageFile(file, wal)
        for number in range(1, pages.count + 1):
            for rowid, values in pages.rows(number):
                match values:
                    case ["table" | "index", str(), str(), int(root), _]:
                        pages.expect_tree(root)
                    case ["events", int(last)]:
                        last_ids["events"] = max(last_ids["events"], last)
                    case [str(), int()]:
                        pass  # another count of ids
                    case _ if table := _table_of(values, shapes):
                        _insert(rows, table, rowid, values)
                        last_ids[table] = max(last_ids.get(table, 0), rowid)
                    case _:
                        pages.broken_rows += 1
            if not number % 256:
                progress(number / pages.count)
    if version_of(path) != before:
        raise InputError(tr("{path} changed while it was read. Stop what writes to it.", path=path))
    return pages, last_ids


_Shape = Sequence[tuple[type, ...]]


def _shapes(rows: Database) -> dict[str, _Shape]:
    """The types that each table's values can have. No two are alike but `texts` and `profiles`."""
    none = type(None)
    return {
        table: [
            # The value of an id is not stored, since it is the rowid.
            (none,) if name == "id" else (*_TYPES[kind], *(() if is_needed or is_key else (none,)))
            for _, name, kind, is_needed, _, is_key in rows.execute(f"PRAGMA table_info({table})")
        ]
        for table in rows.table_names()
        if table not in ("sqlite_sequence", "hourly", "profiles")
    }


def _table_of(values: list[Value], shapes: dict[str, _Shape]) -> str | None:
    if len(values) == _FORMAT_1_POLL:
        values += [None, 1]
    for table, shape in shapes.items():
        if len(shape) == len(values) and all(map(isinstance, values, shape)):
            is_profile = table == "texts" and '"stored_as":' in str(values[1])
            return "profiles" if is_profile else table
    return None


def _insert(rows: Database, table: str, rowid: int, values: list[Value]) -> None:
    if table == "tiles":  # worked out anew
        return
    marks = ", ".join("?" * len(values))
    if table == "blocks":  # their order tells that of a lost scan's points
        insert = "INSERT OR IGNORE INTO blocks (rowid, chunk_id, point_id, qualities, raws)"
        rows.conn.execute(f"{insert} VALUES (?, {marks})", [rowid, *values])
        return
    # Where the list of free pages is lost, old rows of these two turn up under the same ids.
    if values[0] is None and table not in ("recent", "minutes"):
        values[0] = rowid
    rows.conn.execute(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", values)


def _gaps(rows: Database, table: str, last_id: int) -> list[Gap]:
    time = {"sessions": "started_ms", "chunks": "start_ms"}.get(table, "time_ms")
    found = rows.execute(f"SELECT id, {time} FROM {table} ORDER BY id").fetchall()
    cut = {"events": "events_since_ms", "chunks": "readings_since_ms"}.get(table)
    if row := rows.execute("SELECT value FROM meta WHERE key = ?", [cut]).fetchone():
        found = [each for each in found if each[1] >= int(row[0])]
    ends = [*([] if row else [(0, None)]), *found, (last_id + 1, None)]
    return [
        Gap(table, second - first - 1, after_ms, before_ms)
        for (first, after_ms), (second, before_ms) in pairwise(ends)
        if second > first + 1
    ]
