"""Stores each device's status and limits, as spans from one change to the next."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

from sqlite_utils import Database

from drivers.errors import LineFault
from rmmconsole.history.storage.sessions import read_sessions, sessions_in_force
from rmmconsole.interfaces.source import DeviceStatus, LinkState
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.limits import Limits, Verdict

_UNKNOWN = ("no_data", None, None, None)


class StateSpan(NamedTuple):
    start_ms: int
    end_ms: int
    state: LampState = LampState.NO_DATA
    on_air: int | None = None
    bypass: bool | None = None
    battery: bool | None = None


@dataclass(frozen=True)
class LimitsSpan:
    start_ms: int
    end_ms: int
    limits: Limits


def _flag(stored: int | None) -> bool | None:
    return None if stored is None else bool(stored)


def write_status(db: Database, session: int, utc_ms: int, device: str, now: DeviceStatus) -> None:
    verdicts = json.dumps({point: verdict.name.lower() for point, verdict in now.abnormal.items()})
    lamp = (now.state.name.lower(), now.on_air, now.bypass, now.battery)
    db.conn.execute(
        "INSERT INTO states VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (session, utc_ms, device, *lamp, now.line.name.lower(), now.fault, verdicts),
    )


def write_limits(
    db: Database, session: int, utc_ms: int, device: str, limits: Mapping[str, Limits]
) -> None:
    text = json.dumps({point: asdict(each) for point, each in limits.items()})
    db.conn.execute("INSERT INTO limits VALUES (NULL, ?, ?, ?, ?)", (session, utc_ms, device, text))


def _last(db: Database, rows: str, session: int, device: str, utc_ms: int) -> Any:
    return db.conn.execute(
        f"SELECT {rows} WHERE session_id = ? AND device = ? AND time_ms <= ?"
        " ORDER BY time_ms DESC, id DESC LIMIT 1",
        (session, device, utc_ms),
    ).fetchone()


def status_at(db: Database, session: int, device: str, utc_ms: int) -> DeviceStatus | None:
    rows = "lamp, on_air, bypass, battery, line, fault, verdicts FROM states"
    if (row := _last(db, rows, session, device, utc_ms)) is None:
        return None
    lamp, on_air, bypass, battery, line, fault, verdicts = row
    return DeviceStatus(
        LampState[lamp.upper()],
        on_air,
        _flag(bypass),
        _flag(battery),
        LinkState[line.upper()],
        fault and LineFault(fault),
        {point: Verdict[word.upper()] for point, word in json.loads(verdicts).items()},
    )


def limits_at(db: Database, session: int, device: str, utc_ms: int) -> dict[str, Limits]:
    row = _last(db, "json FROM limits", session, device, utc_ms)
    return {point: Limits(**each) for point, each in json.loads(row[0]).items()} if row else {}


def _changes(
    db: Database, rows: str, device: str, start_ms: int, end_ms: int, *, imported: bool
) -> Iterator[tuple[int, int, tuple[Any, ...]]]:
    """Each row that was in force within the span, with the part of the span that it holds for."""
    own = "SELECT session_id FROM devices WHERE name = ?"
    # An import of another device over the same period does not replace this one's.
    imports = {number for (number,) in db.execute(own, [device])} if imported else set()
    sessions = [
        session
        for session in read_sessions(db, start_ms, end_ms)
        if session.origin.is_recording or session.id in imports
    ]
    for session, since_ms, until_ms in sessions_in_force(sessions, start_ms, end_ms):
        row = _last(db, rows, session.id, device, since_ms)
        for found in db.conn.execute(
            f"SELECT time_ms, {rows} WHERE session_id = ? AND device = ? AND time_ms > ?"
            " AND time_ms < ? ORDER BY time_ms, id",
            (session.id, device, since_ms, until_ms),
        ):
            if row and found[0] > since_ms:
                yield since_ms, found[0], row
            since_ms, row = found[0], found[1:]
        if row:
            yield since_ms, until_ms, row


def read_states(db: Database, device: str, start_ms: int, end_ms: int) -> list[StateSpan]:
    """Contiguous spans. Where nothing was recorded, the state is `NO_DATA`."""
    starts_ms: list[int] = []
    rows: list[tuple[Any, ...]] = []
    reached_ms, columns = start_ms, "lamp, on_air, bypass, battery FROM states"
    changes = _changes(db, columns, device, start_ms, end_ms, imported=False)
    for since_ms, until_ms, row in chain(changes, [(end_ms, end_ms, None)]):
        if since_ms > reached_ms and not (rows and rows[-1] == _UNKNOWN):
            starts_ms.append(reached_ms)
            rows.append(_UNKNOWN)
        if row and not (rows and rows[-1] == row):
            starts_ms.append(since_ms)
            rows.append(row)
        reached_ms = until_ms
    spans = zip(pairwise([*starts_ms, end_ms]), rows, strict=True)
    return [StateSpan._make(ends + _meaning(row)) for ends, row in spans]


@cache
def _meaning(row: tuple[Any, ...]) -> tuple[object, ...]:
    lamp, on_air, bypass, battery = row
    return LampState[lamp.upper()], on_air, _flag(bypass), _flag(battery)


def read_limits(
    db: Database, device: str, points: list[str], start_ms: int, end_ms: int
) -> dict[str, list[LimitsSpan]]:
    """Limits that are the same on both sides of a gap in the log reach across it."""
    spans: dict[str, list[LimitsSpan]] = {point: [] for point in points}
    parsed: dict[str, dict[str, Limits]] = {}
    changes = _changes(db, "json FROM limits", device, start_ms, end_ms, imported=True)
    for since_ms, until_ms, (text,) in changes:
        if text not in parsed:
            stored = json.loads(text)
            parsed[text] = {point: Limits(**stored[point]) for point in points if point in stored}
        for point, limits in parsed[text].items():
            found = spans[point]
            first_ms = found.pop().start_ms if found and found[-1].limits == limits else since_ms
            found.append(LimitsSpan(first_ms, until_ms, limits))
    return spans
