"""The options and helpers that `groundcheck` and `signal` share."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.options import PATH, check_choice
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.station.model import Station

NO_PASS = 1
strict_option = click.option("--strict", is_flag=True, help="Exit 1 unless the verdict is pass.")
log_option = click.option("--db", type=PATH, help="The station's log.")
device_option = click.option("--device", help="The VOR's name in the log, if it has several.")
transmitter_option = click.option(
    "--transmitter", type=click.IntRange(1, 2), help="The one that was on air."
)
save_option = click.option("--save", is_flag=True, help="Put the check on record in the log.")


def station_and_vor(db: Path | None, device: str | None, save: bool) -> tuple["Station", str]:
    """The station as its log describes it, and the name of its VOR."""
    from rmmconsole.history.storage.database import open_for_reading
    from rmmconsole.history.storage.station_description import read_description
    from rmmconsole.maintenance.vor_devices import vors_of
    from rmmconsole.station.model import Station

    if db is None and save:
        raise InputError(tr("--save needs a log. Name it with --db."))
    if db is None or (save and not db.exists()):
        station = Station("", {}, {}, db or Path())
    else:
        with open_for_reading(db) as log:
            station = read_description(log).station(db)
    known = list(vors_of(station))
    if station.devices and (device or len(known) > 1):
        check_choice([device or ""], known, "--device")
    return station, device or (known[0] if db else "")


def rounded(figures: dict[str, float | None]) -> dict[str, float | None]:
    return {name: None if v is None else round(v, 4) + 0.0 for name, v in figures.items()}
