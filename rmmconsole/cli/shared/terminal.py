"""Runs a service in the terminal, and prints its events and, if asked, its status."""

import sys
import time
from contextlib import closing

import click

from rmmconsole.cli.shared.output import event_line, print_line, printable
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.interfaces.source import DeviceView, events_after
from rmmconsole.messages.points import short_name, transmitter_name, value_text
from rmmconsole.messages.states import state_text
from rmmconsole.service.service import Service
from rmmconsole.station.model import Device
from rmmconsole.support.i18n import tr

_STATUS_EVERY_S = 5.0
_PARAMETERS_SHOWN = 4


def run_in_terminal(service: Service, stop: StopRequest, with_status: bool = False) -> None:
    """Runs until it is stopped. Exits 1 if the log could not be finished."""
    with closing(service):
        session, publishing = None, _PublishingStatus()
        status_due_s = time.monotonic() + 0.5
        while not stop.is_due:
            if session is not service.session:
                session, earlier = service.session, service.recorder.earlier.events
                last = earlier[-1] if earlier else None
                _print_start(service)
            for line in publishing.changes(service):
                print_line(line, err=True)
            time.sleep(0.05)
            devices = service.station.devices
            for event in events_after(last, session.engine.gate.shown.events):
                last = event
                if not event.is_detail:
                    click.echo(event_line(event, devices.get(event.device)))
            if with_status and time.monotonic() >= status_due_s:
                status_due_s += _STATUS_EVERY_S
                for name, view in session.source.snapshot().devices.items():
                    click.echo(_status_line(devices[name], view))
            service.tick()
    if fault := service.recorder.fault:
        text = tr("Storage fault: the log is not being written{detail}", detail=f": {fault}")
        print_line(text, err=True)
        sys.exit(1)


def _print_start(service: Service) -> None:
    click.echo(tr("Recording to {path}", path=service.recorder.path), err=True)
    advice = (service.recorder.advice, *service.publisher.advice, service.server.local_problem)
    for line in filter(None, (*advice, service.call_out_advice)):
        print_line(line, err=True)


class _PublishingStatus:
    def __init__(self) -> None:
        self._url: str | None = None
        self._problems: tuple[str, ...] = ()

    def changes(self, service: Service) -> list[str]:
        url, problems = service.publisher.url, service.problems()
        changes = [problem for problem in problems if problem not in self._problems]
        if url and url != self._url:
            changes.append(tr("Status feed: {url}", url=url))
        if self._problems and not problems:
            changes.append(tr("Publishing works again."))
        self._url, self._problems = url, problems
        return changes


def _status_line(device: Device, view: DeviceView) -> str:
    parts = [f"{device.title:5} {state_text(view.state)}"]
    if on_air := view.readings.transmitter():
        parts.append(tr("{name} on air", name=transmitter_name(on_air, device.kind)))
    monitored = [point for point in view.limits if device.name_parts(point)[:2] == ("mon", 1)]
    for point in monitored[:_PARAMETERS_SHOWN]:
        value = value_text(view.readings[point].value, device.profile.points[point])
        parts.append(f"{short_name(point, device)} {value}")
    return printable(" | ".join(parts))
