"""Fills the empty weeks of the demo's log with three weeks of generated history."""

from pathlib import Path

from rmmconsole.demo.generated_week import INCIDENTS, WEEK_MS, GeneratedWeek
from rmmconsole.demo.log_merge import add_generated
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.sessions import Origin, read_sessions
from rmmconsole.station.model import Station


def generate_history(station: Station, log: Path, utc_ms: int) -> None:
    """Each week is written in one transaction, so the next run continues an interrupted one."""
    with open_for_reading(log) as db:
        sessions = read_sessions(db)
    since_ms = utc_ms - len(INCIDENTS) * WEEK_MS
    recorded = [s for s in sessions if s.origin is not Origin.GENERATED and s.end_ms > since_ms]
    present_ms = min((session.start_ms for session in recorded), default=utc_ms) // 1000 * 1000
    for weeks_ago, (before_end_ms, incident) in enumerate(INCIDENTS):
        end_ms = present_ms - weeks_ago * WEEK_MS - 1
        start_ms = end_ms + 1 - WEEK_MS
        if not any(s.start_ms <= end_ms and s.end_ms >= start_ms for s in sessions):
            week = GeneratedWeek(station, start_ms, end_ms + 1 - before_end_ms, present_ms)
            incident(week)
            week.finish()
            add_generated(log, week.station, (start_ms, end_ms), week.records, week.polls)
