"""Finds out from a log whether the equipment said that it is a simulator.

Equipment can say so though the station file, and so the log's origin, do not.
"""

from contextlib import closing
from dataclasses import replace

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.storage.remote_database import log_exists
from rmmconsole.reports.document import Report
from rmmconsole.station.model import Station


def was_simulated(station: Station, start_ms: int, end_ms: int) -> bool:
    """In the period, or in the last session before it if none was recorded then."""
    curves = [
        Curve(name, "simulated", device.profile.points["simulated"].unit)
        for name, device in station.devices.items()
        if "simulated" in device.profile.points
    ]
    if station.simulated or not curves or not log_exists(station.log):
        return station.simulated
    with closing(Archive(station.log)) as archive:
        begun_ms = [each.start_ms for each in archive.sessions() if each.start_ms <= end_ms]
        since_ms = min(start_ms, max(begun_ms, default=start_ms))
        return any(each.greatest for each in archive.statistics(curves, since_ms, end_ms))


def marked_from_log(report: Report, station: Station, start_ms: int, end_ms: int) -> Report:
    return replace(report, simulated=report.simulated or was_simulated(station, start_ms, end_ms))
