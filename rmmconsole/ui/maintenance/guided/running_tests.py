"""Holds the running tests, which outlive their tab. The program waits for them on exit."""

from pathlib import Path

from PySide6.QtCore import QCoreApplication

from rmmconsole.interfaces.source import Source
from rmmconsole.maintenance.guided.results import ProcedureName
from rmmconsole.maintenance.guided.run import GuidedRun

# The latest of each equipment, by log and device, and by whether it is the battery's.
_runs: dict[tuple[Path, str, bool], GuidedRun] = {}


def latest(source: Source, device: str, battery: bool) -> GuidedRun | None:
    return _runs.get((source.station.log, device, battery))


def start(run: GuidedRun) -> None:
    if not _runs and (app := QCoreApplication.instance()):
        app.aboutToQuit.connect(end_all)
    equipment, is_battery = run.equipment, run.procedure.name is ProcedureName.BATTERY
    _runs[equipment.source.station.log, equipment.device.name, is_battery] = run
    run.start()


def end_all() -> None:
    """Cancels and waits, because no command can be sent once the event loop has ended."""
    for run in _runs.values():
        run.cancel()
    while _runs:
        _runs.popitem()[1].wait()
