"""Watches a station with no window: prints its events, and perhaps its status."""

import time

import click

from rmmconsole.cli.common import Stop, event_line, printable
from rmmconsole.i18n import tr
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.point_names import split_point
from rmmconsole.source import DeviceView, Source, events_after
from rmmconsole.station import Device
from rmmconsole.words.points import short_name, transmitter_name, value_text
from rmmconsole.words.states import state_text

_STATUS_EVERY_S = 5.0
_PARAMETERS_SHOWN = 4


def follow(source: Source, stop: Stop, with_status: bool) -> None:
    devices = source.station.devices
    last: Event | None = None
    status_due_s = time.monotonic() + 0.5
    while not stop.is_due:
        time.sleep(0.05)
        snapshot = source.snapshot()
        for event in events_after(last, snapshot.events):
            last = event
            if not event.is_detail:
                click.echo(event_line(event, devices.get(event.device)))
        if with_status and time.monotonic() >= status_due_s:
            status_due_s += _STATUS_EVERY_S
            for name, view in snapshot.devices.items():
                click.echo(_status_line(devices[name], view))


def _status_line(device: Device, view: DeviceView) -> str:
    parts = [f"{device.title:5} {state_text(view.state)}"]
    if on_air := view.readings.transmitter():
        parts.append(tr("{name} on air", name=transmitter_name(on_air, device.kind)))
    monitored = [point for point in view.limits if split_point(point)[:2] == ("mon", 1)]
    for point in monitored[:_PARAMETERS_SHOWN]:
        value = value_text(view.readings[point].value, device.profile.points[point])
        parts.append(f"{short_name(point, device)} {value}")
    return printable(" | ".join(parts))
