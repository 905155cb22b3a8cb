"""Sends one command from a terminal, and prints its outcome."""

from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.connect import REFUSED, UNKNOWN
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.interfaces.control import Control, Request
    from rmmconsole.interfaces.source import Snapshot, Source
    from rmmconsole.navaid.command_rules import Outcome
    from rmmconsole.station.model import Device


@dataclass(frozen=True)
class SentCommand:
    device: "Device"
    name: str
    outcome: "Future[Outcome]"
    snapshot: "Snapshot"

    def report(self) -> int:
        """Prints the outcome and returns the exit code. After Ctrl-C the outcome comes only when
        the engine closes."""
        from rmmconsole.messages.access import holder_text
        from rmmconsole.messages.commands import accepted_text, outcome_text
        from rmmconsole.messages.states import fault_text
        from rmmconsole.navaid.command_rules import Outcome, Reason, Result

        device, outcome = self.device, Outcome(Result.UNKNOWN, Reason.INTERRUPTED)
        if self.outcome.done() and not self.outcome.cancelled():
            outcome = self.outcome.result()
        fault = self.snapshot.devices[device.name].fault
        holder = self.snapshot.holders.get(device.name)
        details = {
            Reason.OUT_OF_RANGE: accepted_text(self.name, device),
            Reason.LINK_DOWN: fault and fault_text(fault),
            Reason.HELD: holder and holder_text(holder),
            Reason.NOT_LOGGED_IN: "--user",
        }
        detail = (details.get(outcome.reason) if outcome.reason else "") or outcome.detail
        text = outcome_text(outcome.result, outcome.reason, outcome.sent)
        text += f" ({detail})" if detail else ""
        print_line(f"{device.name} {self.name}: {text}")
        return {Result.REFUSED: REFUSED, Result.UNKNOWN: UNKNOWN}.get(outcome.result, 0)


def ask_and_send(
    source: "Source", control: "Control", request: "Request", yes: bool
) -> SentCommand | None:
    """Returns None if the user does not confirm."""
    from rmmconsole.interfaces.source import LinkState
    from rmmconsole.messages.commands import consequence_text, identity_warnings
    from rmmconsole.messages.events import alarm_text
    from rmmconsole.navaid.alarms.alarm_list import unrestored

    device, snapshot = source.station.devices[request.device], source.snapshot()
    view = snapshot.devices[device.name]
    cautions = [alarm_text(alarm, device) for alarm in unrestored(snapshot.alarms, device.name)]
    for line in cautions + (
        identity_warnings(device, view.readings) if view.line is LinkState.UP else []
    ):
        print_line(line, err=True)
    if not yes:
        click.echo(consequence_text(request.command, request.value, device, view.readings))
        if not click.confirm(tr("Send it?"), default=False):
            return None
        request = replace(request, seen_on_air=view.readings.transmitter())
    return send(source, control, request)


def send(source: "Source", control: "Control", request: "Request") -> SentCommand:
    device = source.station.devices[request.device]
    stop = StopRequest()  # from here on nothing ends the program before a pulse is released
    outcome = control.request(request)
    while not (stop.is_due or wait([outcome], 0.05).done):
        pass
    return SentCommand(device, request.command, outcome, source.snapshot())
