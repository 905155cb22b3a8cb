"""The tables of a log, as the steps that make them. docs/history.md describes them."""

# Step n takes a log from version n to n + 1. A released step is never edited.
STEPS = (
    """
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE sessions (
        id INTEGER PRIMARY KEY, started_ms INTEGER NOT NULL, ended_ms INTEGER,
        recording INTEGER NOT NULL, station TEXT NOT NULL, timezone TEXT, version TEXT NOT NULL,
        origin TEXT NOT NULL DEFAULT 'started', seen_ms INTEGER NOT NULL DEFAULT 0,
        alarms INTEGER NOT NULL DEFAULT 0);
    CREATE TABLE profiles (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
    CREATE TABLE devices (
        session_id INTEGER NOT NULL REFERENCES sessions, name TEXT NOT NULL,
        profile_id INTEGER NOT NULL REFERENCES profiles, settings TEXT NOT NULL,
        scan_ids TEXT NOT NULL DEFAULT '[]', PRIMARY KEY (session_id, name));
    CREATE TABLE points (
        id INTEGER PRIMARY KEY, device TEXT NOT NULL, name TEXT NOT NULL, unit TEXT NOT NULL,
        encoding TEXT NOT NULL, scale REAL NOT NULL, "offset" REAL NOT NULL,
        circular INTEGER NOT NULL);
    CREATE TABLE scans (
        id INTEGER PRIMARY KEY, device TEXT NOT NULL, poll TEXT NOT NULL,
        lifetime_ms INTEGER NOT NULL, point_ids TEXT NOT NULL);
    CREATE TABLE texts (id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE);
    CREATE TABLE recent (
        id INTEGER PRIMARY KEY, scan_id INTEGER NOT NULL REFERENCES scans,
        time_ms INTEGER NOT NULL, qualities BLOB, raws BLOB NOT NULL,
        session_id INTEGER NOT NULL REFERENCES sessions);
    CREATE INDEX recent_by_time ON recent (scan_id, time_ms);
    CREATE TABLE chunks (
        id INTEGER PRIMARY KEY, scan_id INTEGER NOT NULL REFERENCES scans,
        start_ms INTEGER NOT NULL, end_ms INTEGER NOT NULL, count INTEGER NOT NULL,
        session_id INTEGER NOT NULL REFERENCES sessions, times BLOB NOT NULL);
    CREATE INDEX chunks_by_time ON chunks (scan_id, start_ms);
    CREATE TABLE blocks (
        chunk_id INTEGER NOT NULL REFERENCES chunks, point_id INTEGER NOT NULL REFERENCES points,
        qualities BLOB, raws BLOB NOT NULL, PRIMARY KEY (chunk_id, point_id));
    CREATE TABLE hourly (
        point_id INTEGER NOT NULL REFERENCES points, hour_ms INTEGER NOT NULL,
        count INTEGER NOT NULL, min REAL NOT NULL, max REAL NOT NULL, mean REAL NOT NULL,
        PRIMARY KEY (point_id, hour_ms)) WITHOUT ROWID;
    CREATE TABLE tiles (
        point_id INTEGER NOT NULL REFERENCES points, cell_ms INTEGER NOT NULL,
        start_ms INTEGER NOT NULL, whole INTEGER NOT NULL, flags BLOB NOT NULL,
        lows BLOB NOT NULL, highs BLOB NOT NULL, PRIMARY KEY (point_id, cell_ms, start_ms));
    CREATE TABLE states (
        id INTEGER PRIMARY KEY, session_id INTEGER NOT NULL REFERENCES sessions,
        time_ms INTEGER NOT NULL, device TEXT NOT NULL, lamp TEXT NOT NULL, on_air INTEGER,
        bypass INTEGER, battery INTEGER, line TEXT NOT NULL, fault TEXT, verdicts TEXT NOT NULL);
    CREATE INDEX states_by_time ON states (session_id, device, time_ms);
    CREATE TABLE limits (
        id INTEGER PRIMARY KEY, session_id INTEGER NOT NULL REFERENCES sessions,
        time_ms INTEGER NOT NULL, device TEXT NOT NULL, json TEXT NOT NULL);
    CREATE INDEX limits_by_time ON limits (session_id, device, time_ms);
    CREATE TABLE topics (
        id INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT NOT NULL UNIQUE, device TEXT NOT NULL,
        type TEXT NOT NULL, example TEXT NOT NULL);
    CREATE TABLE checkpoints (
        session_id INTEGER NOT NULL REFERENCES sessions, time_ms INTEGER NOT NULL,
        event_id INTEGER NOT NULL, json TEXT NOT NULL);
    CREATE INDEX checkpoints_by_time ON checkpoints (session_id, time_ms, event_id);
    CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT, session_id INTEGER NOT NULL REFERENCES sessions,
        time_ms INTEGER NOT NULL, device TEXT NOT NULL, type TEXT NOT NULL, details TEXT NOT NULL,
        topic_id INTEGER REFERENCES topics);
    CREATE INDEX events_by_topic ON events (topic_id, time_ms);
    CREATE INDEX events_by_time ON events (time_ms);
    CREATE TABLE records (
        id INTEGER PRIMARY KEY, kind TEXT NOT NULL, device TEXT NOT NULL, time_ms INTEGER NOT NULL,
        user TEXT NOT NULL, json TEXT NOT NULL, key TEXT UNIQUE);
    CREATE INDEX records_by_kind ON records (kind, time_ms)
    """,
    """
    ALTER TABLE recent RENAME TO minutes;
    ALTER TABLE minutes ADD COLUMN times BLOB;
    ALTER TABLE minutes ADD COLUMN count INTEGER NOT NULL DEFAULT 1;
    CREATE TABLE recent (
        id INTEGER PRIMARY KEY, session_id INTEGER NOT NULL REFERENCES sessions,
        first_ms INTEGER NOT NULL, seen_ms INTEGER NOT NULL, polls BLOB NOT NULL)
    """,
)

# Shows a reader a log of format 1 as one of format 2, without changing or copying it.
AS_FORMAT_2 = """
    CREATE TEMP VIEW minutes AS SELECT *, NULL AS times, 1 AS count FROM main.recent;
    CREATE TEMP TABLE recent (id INTEGER PRIMARY KEY, session_id, first_ms, seen_ms, polls)
"""

# True of every session but that of an unfinished or withdrawn import.
HOLDS_TIME = "started_ms <= seen_ms"
