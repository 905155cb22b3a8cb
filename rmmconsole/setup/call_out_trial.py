"""Sends a test message, through the station's service if one is running."""

from rmmconsole.remote.control.client import ServiceClient
from rmmconsole.remote.notify.delivery import deliver
from rmmconsole.remote.notify.wording import trial_message
from rmmconsole.station.model import Station
from rmmconsole.support.clock import system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr


def send_test(station: Station, index: int, client: ServiceClient | None) -> str:
    """Waits for the receiver, and returns the outcome in words. A failure is an InputError."""
    recipient = station.notify[index]
    if client:
        why = client.ask("test_call_out", entry=recipient.entry, index=index).result()
    else:
        message = trial_message(station, recipient, system_clock().utc_ms, station.simulated)
        why = deliver(recipient, message)
    if why:
        raise InputError(tr("The test to {entry} failed: {why}.", entry=recipient.label, why=why))
    return tr("The test to {entry} was sent. Check that it has arrived.", entry=recipient.label)
