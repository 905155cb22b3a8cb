"""`rmmconsole guided` runs or lists the guided tests."""

import json
from pathlib import Path

import click

from rmmconsole.cli.shared.guided_output import GuidedOutput
from rmmconsole.cli.shared.guided_run import load_for_device, run_guided_test
from rmmconsole.cli.shared.options import (
    Reports,
    db_option,
    device_argument,
    json_option,
    station_argument,
    yes_option,
)
from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.passwords import user_option
from rmmconsole.cli.shared.reporting import report_option
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr


@click.command()
@station_argument
@device_argument
@click.argument("test", required=False)
@yes_option
@user_option
@report_option
@json_option
@db_option
def guided(
    station_file: Path,
    device_name: str,
    test: str | None,
    yes: bool,
    user: str | None,
    reports: Reports,
    as_json: bool,
    db: Path | None,
) -> None:
    """Run a guided test, or with no TEST list them. Exit 0 passed, 1 failed, 3 not started, 4 no
    verdict or not restored."""
    from rmmconsole.maintenance.guided import messages
    from rmmconsole.maintenance.guided.catalogue import not_offered, procedures

    station = load_for_device(station_file, db, device_name)
    device = station.devices[device_name]
    if test is not None:
        run_guided_test(
            station_file,
            device,
            test.strip().lower(),
            yes,
            user,
            GuidedOutput(station, as_json, reports),
        )
    if reports:
        raise InputError(tr("--report needs a test to report on."))
    rows = [(p, not_offered(p, device)) for p in procedures(device).values()]
    if as_json:
        listed = [
            {
                "test": p.name,
                "affects_air": p.affects_signal,
                "lacks": lack.subject.split(", ") if lack else [],
            }
            for p, lack in rows
        ]
        click.echo(json.dumps(listed))
        return
    for procedure, lack in rows:
        print_line(f"{procedure.name:14} {messages.title_text(procedure.name)}")
        note = messages.halt_text(lack, device) if lack else messages.effect_text(procedure, device)
        print_line(f"{'':14} {note}")
    if not rows:
        print_line(tr("There are none to choose from."))
