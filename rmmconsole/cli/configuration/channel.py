"""`rmmconsole channel` looks up a DME channel and its frequencies."""

import json

import click

from rmmconsole.cli.shared.options import json_option
from rmmconsole.navaid.channels import parse_channel
from rmmconsole.support.errors import problems_as_input_errors
from rmmconsole.support.i18n import tr


@click.command()
@click.argument("typed", metavar="CHANNEL")
@json_option
def channel(typed: str, as_json: bool) -> None:
    """Look up a DME channel (110X) or a VHF frequency in MHz (116.3)."""
    with problems_as_input_errors():
        found = parse_channel(typed)
    if as_json:
        keys = ("vhf_mhz", "interrogation_mhz", "reply_mhz")
        facts = {key: getattr(found, key) for key in keys}
        click.echo(json.dumps({"channel": str(found), **facts, "ils": found.is_ils}))
        return
    service = "ILS" if found.is_ils else "VOR"
    paired = tr("not paired") if found.vhf_mhz is None else f"{service} {found.vhf_mhz:.2f} MHz"
    click.echo(
        tr(
            "{channel}: {paired}; interrogation {interrogation} MHz, {asked} µs apart; "
            "reply {reply} MHz, {answered} µs apart, after {delay} µs",
            channel=found,
            paired=paired,
            interrogation=found.interrogation_mhz,
            asked=found.interrogation_spacing_us,
            reply=found.reply_mhz,
            answered=found.reply_spacing_us,
            delay=found.delay_us,
        )
    )
