"""The `rmmconsole` command, and the one place where an error becomes a message and an exit code."""

import errno
import io
import logging
import os
import sys

import click

from rmmconsole import __version__
from rmmconsole.cli.command_index import TASKS, CommandIndex
from rmmconsole.cli.translation import set_summaries, translate_click
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, set_language, system_language, tr
from rmmconsole.support.preferences import Preferences
from rmmconsole.support.redaction import without_quotations
from rmmconsole.support.streams import tolerate_stream_errors
from rmmconsole.support.tuning import tune_process

BAD_INPUT, INTERRUPTED = 2, 130
# These monitor or change something, so they go on even if their output cannot be written.
_OUTPUT_OPTIONAL = (
    *(None, "demo", "open", "attach", "replay", "setup", "tower", "wall", "simulate", "serve"),
    *("record", "command", "guided", "restore", "battery", "account", "db", "import"),
)
_COMMANDS = CommandIndex()


class _RootGroup(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Sets the language first, because click prints help and usage errors while it parses."""
        lenient = click.Context(
            self, resilient_parsing=True, ignore_unknown_options=True, **self.context_settings
        )
        options, _, _ = self.make_parser(lenient).parse_args(list(args))
        typed = str(options.get("language")).lower()
        chosen = Language(typed) if typed in list(Language) else Preferences.load().language
        set_language(chosen or system_language())
        translate_click()
        return super().parse_args(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if command := super().get_command(ctx, cmd_name):
            set_summaries(command)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _COMMANDS))
        for task, heading in TASKS.items():
            commands = {name: self.get_command(ctx, name) for name in _COMMANDS.names_in(task)}
            with formatter.section(tr(heading)):
                formatter.write_dl(
                    [(n.ljust(width), c.short_help or "") for n, c in commands.items() if c]
                )

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (KeyboardInterrupt, click.Abort):  # click would exit 1, which has other meanings
            click.echo(err=True)
            sys.exit(INTERRUPTED)
        except OSError as error:
            is_closed = error.errno == errno.EPIPE or (
                os.name == "nt" and error.errno == errno.EINVAL
            )
            if error.filename or not (is_closed or error.errno in (errno.ENOSPC, errno.EIO)):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if is_closed and ctx.invoked_subcommand in ("events", "export"):
                return None  # a reader such as `head` has had enough
            text = tr("The output cannot be written: {cause}.", cause=error.strerror)
            raise InputError(text) from error


@click.group(
    cls=_RootGroup,
    commands=_COMMANDS,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.option(
    "--language",
    type=click.Choice([language.value for language in Language], case_sensitive=False),
    expose_value=False,
    help="English or Simplified Chinese. By default, the last choice or else the system's.",
)
@click.version_option(__version__, prog_name="rmmconsole")
@click.pass_context
def cli(context: click.Context) -> None:
    """Remote maintenance and monitoring console for VOR/DME ground stations.

    With no command, opens the last station, or else a welcome page.
    """
    tolerate_stream_errors(with_output=context.invoked_subcommand in _OUTPUT_OPTIONAL)
    if context.invoked_subcommand is None:
        from rmmconsole.cli.no_command import open_last_station

        open_last_station()


def run_command(standalone_mode: bool = True) -> None:
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What goes to a file or a pipe is UTF-8 on every system.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        # On Windows click would fill in %NAME%, $NAME, ~ and * in every argument, texts included.
        cli(prog_name="rmmconsole", standalone_mode=standalone_mode, windows_expand_args=False)
    except InputError as error:
        logging.getLogger(__name__).info("Refused: %s", without_quotations(str(error)))
        raise


def main() -> None:
    try:
        run_command()
    except InputError as error:
        click.echo(str(error), err=True)
        sys.exit(BAD_INPUT)
