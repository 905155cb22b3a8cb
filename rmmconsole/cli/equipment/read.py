"""`rmmconsole read` polls every device once."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import click

from rmmconsole.cli.shared.connect import poll_once
from rmmconsole.cli.shared.options import json_option, station_argument
from rmmconsole.cli.shared.output import print_line
from rmmconsole.support.i18n import tr

NOTHING_READ = 1


@click.command()
@station_argument
@json_option
def read(station_file: Path, as_json: bool) -> None:
    """Poll every device once. Exit 1 if one of them gave nothing."""
    from rmmconsole.messages.points import value_text
    from rmmconsole.messages.states import fault_text, state_text
    from rmmconsole.navaid.alarms.lamp_state import lamp
    from rmmconsole.setup.pending_undo_notes import left_undone
    from rmmconsole.station.station_file import load_station

    station = load_station(station_file)
    views = dict(poll_once(station))
    for name, condition, text in left_undone(station, views):
        print_line(f"{name}: {text}", err=True)
        if view := views.get(name):
            state = lamp(station.devices[name].kind, view.readings, [condition])
            views[name] = replace(view, state=max(view.state, state))
    report: dict[str, dict[str, object]] = {}
    silent = False
    for name, view in views.items():
        device = station.devices[name]
        points = device.profile.points
        report[name] = {
            point: {"value": r.value, "unit": points[point].unit, "quality": r.quality}
            for point, r in view.readings.items()
        }
        if not as_json:
            print_line(f"{name}: {state_text(view.state)}")
            for point, r in view.readings.items():
                text = r.quality if r.value is None else value_text(r.value, points[point])
                print_line(f"  {point:30} {text}")
        if all(reading.value is None for reading in view.readings.values()):
            silent = True
            why = fault_text(view.fault) if view.fault else tr("no point has a valid value")
            print_line(f"{name} ({station.links[device.link].port}): {why}", err=True)
    if as_json:
        click.echo(json.dumps(report))
    sys.exit(NOTHING_READ if silent else 0)
