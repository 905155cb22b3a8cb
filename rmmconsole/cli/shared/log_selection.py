"""Selects devices and a time span of a log, and reports damage found in it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import PATH, TIME_HELP, Callback
from rmmconsole.cli.shared.periods import utc_ms_of
from rmmconsole.support.clock import iso_utc
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.history.query.samples import Selection


def selection_options(command: Callback) -> Callback:
    for decorate in (
        click.option("--to", "end", metavar="TIME", help="Before this time."),
        click.option("--from", "start", metavar="TIME", help=TIME_HELP),
        click.option("--device", "devices", multiple=True, help="Only this device. Repeatable."),
        click.argument("path", metavar="DB", type=PATH),
    ):
        command = decorate(command)
    return command


def selection_of(devices: tuple[str, ...], start: str | None, end: str | None) -> "Selection":
    from rmmconsole.history.query.samples import Selection

    selection = Selection(devices=devices)
    if start is not None:
        selection = replace(selection, start_ms=utc_ms_of(start))
    if end is not None:
        selection = replace(selection, end_ms=utc_ms_of(end))
    if selection.start_ms >= selection.end_ms:
        raise InputError(tr("--from must be earlier than --to."))
    return selection


@contextmanager
def reporting_damage(path: Path) -> Iterator[Callable[[str, int], None]]:
    damage: dict[tuple[str, int], None] = {}
    yield lambda device, utc_ms: damage.setdefault((device, utc_ms))
    for device, start_ms in damage:
        message = tr(
            "{path}: a block of {device} from {time} is damaged; its values are left out.",
            path=path,
            device=device,
            time=iso_utc(start_ms),
        )
        click.echo(message, err=True)
    sys.exit(1 if damage else 0)
