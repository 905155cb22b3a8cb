"""A snapshot in Prometheus's text format. A reading that is not good has no sample."""

from collections.abc import Iterable, Iterator

from rmmconsole import __version__
from rmmconsole.interfaces.source import LinkState, Mode, Snapshot
from rmmconsole.navaid.limits import Verdict
from rmmconsole.remote.status.status_report import Status, is_running, status_of, word_of
from rmmconsole.station.model import Station

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})

Sample = tuple[dict[str, str], float]


def metrics_of(station: Station, snapshot: Snapshot, viewers: int) -> str:
    views = snapshot.devices.items()
    active = [alarm.severity for alarm in snapshot.alarms if alarm.active]
    severities = (Verdict.WARNING, Verdict.ALARM)
    gauges: dict[str, tuple[str, Iterable[Sample]]] = {
        "info": ("The release.", [({"version": __version__}, 1)]),
        "running": ("0 while the engine is stalled.", [({}, is_running(snapshot))]),
        "simulated": ("1 for a simulated station.", [({}, snapshot.mode is Mode.SIMULATED)]),
        "state": (
            "1 for the state that the tower shows.",
            [({"device": n, "state": s}, status_of(v) is s) for n, v in views for s in Status],
        ),
        "link_up": (
            "1 while the device's status is being read.",
            [({"device": name}, view.line is LinkState.UP) for name, view in views],
        ),
        "active_alarms": (
            "Alarms whose cause is present.",
            [({"severity": word_of(s)}, active.count(s)) for s in severities],
        ),
        "reading": ("Each good numeric reading.", _readings(station, snapshot)),
        "feed_connections": ("Open connections to this feed.", [({}, viewers)]),
    }
    lines = []
    for name, (meaning, samples) in gauges.items():
        lines += [f"# HELP rmmconsole_{name} {meaning}", f"# TYPE rmmconsole_{name} gauge"]
        for labels, value in samples:
            pairs = ({"station": station.name} | labels).items()
            inside = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in pairs)
            lines.append(f"rmmconsole_{name}{{{inside}}} {value:.15g}")
    return "\n".join(lines) + "\n"


def _readings(station: Station, snapshot: Snapshot) -> Iterator[Sample]:
    for name, view in snapshot.devices.items():
        for point, spec in station.devices[name].profile.points.items():
            if (value := view.readings.number(point)) is not None:
                yield {"device": name, "point": point, "unit": spec.unit}, value
