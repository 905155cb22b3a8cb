"""What several commands share: options, stopping, and printing events."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rmmconsole.support.i18n import tr
from rmmconsole.support.signals import on_request_to_end

if TYPE_CHECKING:
    from rmmconsole.navaid.events import Event
    from rmmconsole.station.model import Device


class Seconds(click.FloatRange):
    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        seconds = super().convert(value, param, ctx)
        if math.isnan(seconds):
            self.fail(f"{value} is not a number.", param, ctx)
        return seconds


PATH = click.Path(path_type=Path)

station_argument = click.argument("station_file", metavar="STATION", type=PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
db_option = click.option("--db", type=PATH, help="The log file, if not the station's own.")
seconds_option = click.option(
    "--seconds", type=Seconds(0, min_open=True), help="Stop after this long."
)
scenario_option = click.option("--scenario", type=PATH, help="A file of timed faults.")
serial_option = click.option(
    "--serial", is_flag=True, help="Modbus RTU on pseudo-terminals, not TCP. Not on Windows."
)
alarm_delay_option = click.option(
    "--alarm-delay", type=Seconds(0, 10), default=3.0, show_default=True, help="The alarm delay."
)


class StopRequest:
    """Due at Ctrl-C, at any other request to end the program, or after some seconds."""

    def __init__(self, seconds: float | None = None) -> None:
        self._asked = False
        self._deadline_s = math.inf if seconds is None else time.monotonic() + seconds
        if threading.current_thread() is threading.main_thread():
            on_request_to_end(self.ask)

    def ask(self) -> None:
        self._asked = True

    @property
    def is_due(self) -> bool:
        return self._asked or time.monotonic() >= self._deadline_s


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """On standard error, if that is a terminal. Being stopped lets the job clean up."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    with click.progressbar(length=1000, file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
        yield lambda done: bar.update(round(1000 * done) - bar.pos)


def event_line(event: "Event", device: "Device | None") -> str:
    from rmmconsole.messages.events import event_text
    from rmmconsole.messages.states import time_text

    when = time_text(event.utc_ms, UTC, "%Y-%m-%d %H:%M:%S.%f")[:-3]
    who = event.device or tr("Console")
    return printable(f"{when} UTC  {who:8} {event_text(event, device)}")


def printable(text: str) -> str:
    """Keeps a device's or a user's text from steering the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def check_choice(typed: Iterable[str], known: Iterable[str], where: object) -> None:
    from rmmconsole.support.errors import InputError, suggestion

    known = list(known)
    for word in typed:
        if word not in known:
            mend = suggestion(word, known)
            message = tr("{given} is not known. {mend}", given=repr(word), mend=mend)
            raise InputError(f"{where}: {message}")
