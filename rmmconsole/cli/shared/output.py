"""Prints text, events and progress in the terminal."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC
from typing import TYPE_CHECKING

import click

from rmmconsole.support.clock import iso_utc
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.navaid.events import Event
    from rmmconsole.station.model import Device


def printable(text: str) -> str:
    """Replaces control characters, so that a device's or a user's text stays text."""
    return "".join(character if character.isprintable() else "?" for character in text)


def event_line(event: "Event", device: "Device | None") -> str:
    from rmmconsole.messages.events import event_text
    from rmmconsole.messages.states import time_text

    when = time_text(event.utc_ms, UTC, "%Y-%m-%d %H:%M:%S.%f")[:-3]
    who = event.device or tr("Console")
    return printable(f"{when} UTC  {who:8} {event_text(event, device)}")


@contextmanager
def progress_bar(is_shown: bool = True) -> Iterator[Callable[[float], None]]:
    """Shown if standard error is a terminal. SIGTERM acts as Ctrl-C, so the job cleans up."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    hidden = not (is_shown and sys.stderr.isatty())
    with click.progressbar(length=1000, file=sys.stderr, hidden=hidden) as bar:
        yield lambda done: bar.update(round(1000 * done) - bar.pos)


def print_line(text: str, err: bool = False) -> None:
    click.echo(printable(text), err=err)


def iso_or_none(utc_ms: int | None) -> str | None:
    return None if utc_ms is None else iso_utc(utc_ms)
