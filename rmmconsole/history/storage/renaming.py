"""Files a renamed device's history under its new name.

The log knows a device by its name alone, so every reader follows a rename without knowing of it.
"""

import json
from itertools import count
from typing import Any, NamedTuple

from sqlite_utils import Database

from rmmconsole.station.model import Station

_BY_DEVICE = ("points", "scans", "states", "limits", "events", "records")
# Columns of JSON that may name devices, with the rows to look at.
_IN_JSON = (
    ("events", "details", "type = 'carried-over'"),
    ("checkpoints", "json", "1"),
    ("records", "json", "1"),
)


class Rename(NamedTuple):
    old: str
    new: str


def follow_renames(db: Database, station: Station) -> list[Rename]:
    """For use inside a transaction. Returns what was renamed."""
    done = []
    for device in station.devices.values():
        for former in device.former_names:
            if not _is_known(db, former):
                continue
            if _were_watched_together(db, former, device.name):
                # The new name was another device's, whose history must stay apart.
                names = (f"{device.name} ({number})" for number in count(1))
                free = next(n for n in names if n not in station.devices and not _is_known(db, n))
                done.append(_rename(db, device.name, free))
            done.append(_rename(db, former, device.name))
    return done


def _is_known(db: Database, name: str) -> bool:
    found = db.conn.execute(
        "SELECT 1 FROM devices WHERE name = :name UNION ALL"
        " SELECT 1 FROM topics WHERE device = :name UNION ALL"
        " SELECT 1 FROM records WHERE device = :name LIMIT 1",
        {"name": name},
    )
    return bool(found.fetchall())


def _were_watched_together(db: Database, one: str, other: str) -> bool:
    found = db.conn.execute(
        "SELECT 1 FROM devices JOIN sessions ON id = session_id WHERE recording AND name IN (?, ?)"
        " GROUP BY id HAVING count(*) = 2 LIMIT 1",
        (one, other),
    )
    return bool(found.fetchall())


def _rename(db: Database, old: str, new: str) -> Rename:
    execute, rename = db.conn.execute, Rename(old, new)
    names = rename._asdict()
    # A record's key begins with its kind and its device, and keeps it from being stored twice.
    execute(
        "UPDATE OR IGNORE records"
        " SET key = kind || ' ' || :new || substr(key, length(kind || ' ' || :old) + 1)"
        " WHERE device = :old AND instr(key, kind || ' ' || :old || ' ') = 1",
        names,
    )
    execute("UPDATE OR REPLACE devices SET name = :new WHERE name = :old", names)
    for table in _BY_DEVICE:
        execute(f"UPDATE {table} SET device = :new WHERE device = :old", names)
    _rename_topics(db, rename)
    for table, column, rows in _IN_JSON:
        _rename_in_json(db, table, column, rows, rename)
    return rename


def _rename_topics(db: Database, rename: Rename) -> None:
    execute = db.conn.execute
    own = execute("SELECT id, key FROM topics WHERE device = ?", [rename.old]).fetchall()
    for number, old_key in own:
        key = old_key.replace(json.dumps(rename.old), json.dumps(rename.new), 1)
        if twin := execute("SELECT id FROM topics WHERE key = ?", [key]).fetchone():
            execute("UPDATE events SET topic_id = ? WHERE topic_id = ?", (twin[0], number))
            execute("DELETE FROM topics WHERE id = ?", [number])
        else:
            execute("UPDATE topics SET key = ?, device = ? WHERE id = ?", (key, rename.new, number))


def _rename_in_json(db: Database, table: str, column: str, rows: str, rename: Rename) -> None:
    execute, quoted = db.conn.execute, json.dumps(rename.old, ensure_ascii=False)
    where = f"{rows} AND instr({column}, ?) AND json_valid({column})"
    for (row,) in execute(f"SELECT rowid FROM {table} WHERE {where}", [quoted]).fetchall():
        (text,) = execute(f"SELECT {column} FROM {table} WHERE rowid = ?", [row]).fetchone()
        if (renamed := _renamed(data := json.loads(text), rename)) != data:
            text = json.dumps(renamed, ensure_ascii=False)
            execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (text, row))


def _renamed(data: Any, rename: Rename, key: str = "") -> Any:
    """Changes the value of each `device`, and the keys of `holders`. Users' text stays."""
    if isinstance(data, list):
        return [_renamed(each, rename) for each in data]
    if isinstance(data, dict) and key == "holders":
        return {rename.new if name == rename.old else name: user for name, user in data.items()}
    if isinstance(data, dict):
        return {name: _renamed(each, rename, name) for name, each in data.items()}
    return rename.new if key == "device" and data == rename.old else data
