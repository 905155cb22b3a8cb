"""Runs all of the doctor's checks. One that breaks is reported, and the rest go on."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from rmmconsole.doctor import call_out, computer, files, ports
from rmmconsole.doctor.report_lines import Area, Health, ReportLine
from rmmconsole.interfaces.source import DeviceView, Snapshot
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import tr


@dataclass(frozen=True)
class RunningService:
    """What is known of a program that runs the station."""

    is_running: bool = False
    snapshot: Snapshot | None = None
    views: Mapping[str, DeviceView] = field(default_factory=dict)  # of devices set as in the file


def run_checks(
    station_file: Path, station: Station | None, service: RunningService
) -> list[ReportLine]:
    """With no `station`, its file could not be loaded, and only the computer is checked."""
    checks: list[tuple[Area, Iterable[ReportLine]]] = []
    if station:
        running, snapshot = service.is_running, service.snapshot
        checks += [
            (Area.FILES, files.check_files(station)),
            (Area.FILES, files.check_log(station, running, snapshot)),
            (Area.PORTS, ports.check_lines(station, running, service.views)),
            (Area.PORTS, ports.check_left_undone(station, snapshot)),
            (Area.PORTS, ports.check_listeners(station, running)),
            (Area.PORTS, ports.check_broker(station, snapshot)),
            (Area.PORTS, call_out.check_recipients(station, snapshot)),
        ]
    else:
        text = tr("Not tried, since the station file cannot be loaded.")
        checks.append((Area.PORTS, [ReportLine(Area.PORTS, "-", Health.UNKNOWN, text)]))
    checks += [
        (Area.RIGHTS, files.check_rights(station_file, station)),
        (Area.DISK, files.check_disks(station_file, station)),
        (Area.CLOCK, computer.check_clock(station)),
        (Area.SOUND, computer.check_sound()),
    ]
    return [line for area, report in checks for line in _catching_errors(area, report)]


def _catching_errors(area: Area, report: Iterable[ReportLine]) -> Iterator[ReportLine]:
    try:
        yield from report
    except Exception as error:  # on a faulty computer any call may fail
        yield ReportLine(area, "-", Health.ERROR, tr("The check failed: {cause}", cause=error))


def as_data(report: list[ReportLine]) -> dict[str, object]:
    return {
        "ok": all(line.level is not Health.ERROR for line in report),
        "checks": [
            {"area": line.area, "subject": line.subject, "level": line.level, "text": line.text}
            for line in report
        ],
    }


def as_lines(report: list[ReportLine]) -> list[str]:
    return [f"{line.level:8}{line.area:7}{line.subject}: {line.text}" for line in report]
