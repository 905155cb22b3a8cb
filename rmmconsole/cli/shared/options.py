"""Arguments, options and checks of typed words that several commands share."""

import math
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

import click

from rmmconsole.support.errors import InputError, suggestion
from rmmconsole.support.i18n import tr


class Seconds(click.FloatRange):
    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        seconds = super().convert(value, param, ctx)
        if math.isnan(seconds):
            self.fail(tr("{value} is not a number.", value=value), param, ctx)
        return seconds


Callback = TypeVar("Callback", bound=Callable[..., None])
Reports = tuple[Path, ...]

PATH = click.Path(path_type=Path)
NUMBER = click.IntRange(1, 2**62)
TIME_HELP = "ISO 8601; UTC if it names no zone."
station_argument = click.argument("station_file", metavar="STATION", type=PATH)
device_argument = click.argument("device_name", metavar="DEVICE")
yes_option = click.option("--yes", is_flag=True, help="Do not ask for confirmation.")
db_argument = click.argument("path", metavar="DB", type=PATH)
db_or_station_argument = click.argument("path", metavar="DB|STATION", type=PATH)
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


def check_choice(typed: Iterable[str], known: Iterable[str], where: object) -> None:
    known = list(known)
    for word in typed:
        if word not in known:
            mend = suggestion(word, known)
            message = tr("{given} is not known. {mend}", given=repr(word), mend=mend)
            raise InputError(f"{where}: {message}")


def one_of(words: type[StrEnum]) -> click.Choice[str]:
    return click.Choice([word.value for word in words], case_sensitive=False)
