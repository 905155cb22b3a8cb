"""Compares a table with an earlier import of the same device and period."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from rmmconsole.history.recording.staged_rows import StagedRows
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.records import Record
from rmmconsole.history.storage.table_imports import imported_rows
from rmmconsole.maintenance.vendors.tables.source import Remarks
from rmmconsole.support.i18n import phrase

_KNOWN = phrase("Rows that are in the log already: {count}, first on line {line}")


def _stored_rows(
    log: Path, earlier: Record, staged: StagedRows
) -> Iterator[tuple[int, dict[str, float]]]:
    with open_for_reading(log) as db:
        yield from imported_rows(db, earlier, *staged.extent()[1:])


def _measured(points: Sequence[str], values: list[float]) -> dict[str, float]:
    return {name: v for name, v in zip(points, values, strict=True) if not math.isnan(v)}


def agrees(log: Path, earlier: Record, staged: StagedRows, points: Sequence[str]) -> bool:
    """Two exports of one log share their rows. Rows that only interleave are of two logs."""
    shared = unshared = 0
    for utc_ms, stored in _stored_rows(log, earlier, staged):
        if (own := staged.get(utc_ms)) is None:
            unshared += 1
        elif all(
            math.isclose(v, stored.get(name, v), rel_tol=1e-14)
            for name, v in _measured(points, own[1]).items()
        ):
            shared += 1
        else:
            return False
    return shared > 0 or unshared < 2


def drop_known(
    log: Path, earlier: Record, staged: StagedRows, points: Sequence[str], remarks: Remarks
) -> None:
    """Drops each row that adds no reading to the earlier import."""
    for utc_ms, stored in _stored_rows(log, earlier, staged):
        if (own := staged.get(utc_ms)) and _measured(points, own[1]).keys() <= stored.keys():
            staged.remove(utc_ms)
            remarks.leave_out(_KNOWN, own[0])
