"""The `rmmconsole` command, and the one place where an error becomes a message and an exit code."""

import errno
import io
import logging
import os
import sys

import click

from rmmconsole import __version__
from rmmconsole.cli.command_index import CommandIndex
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, set_language, system_language, tr
from rmmconsole.support.memory import share_one_heap
from rmmconsole.support.preferences import Preferences
from rmmconsole.support.redaction import without_quotations
from rmmconsole.support.streams import forgive_streams

BAD_INPUT, INTERRUPTED = 2, 130
# These watch or change something. What they print is only commentary, and may be lost.
_ACTING = (
    *(None, "demo", "open", "attach", "replay", "setup", "tower", "wall", "simulate", "serve"),
    *("record", "command", "guided", "restore", "battery", "account", "db", "import"),
)


class _RootGroup(click.Group):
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
    commands=CommandIndex(),
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.option(
    "--language",
    type=click.Choice([language.value for language in Language], case_sensitive=False),
    help="English or Simplified Chinese. By default, the last choice or else the system's.",
)
@click.version_option(__version__, prog_name="rmmconsole")
@click.pass_context
def cli(context: click.Context, language: str | None) -> None:
    """Remote maintenance and monitoring console for VOR/DME ground stations.

    With no command, opens the last station, or else a welcome page.
    """
    chosen = Language(language) if language else Preferences.load().language
    set_language(chosen or system_language())
    forgive_streams(with_output=context.invoked_subcommand in _ACTING)
    if context.invoked_subcommand is None:
        from rmmconsole.cli.shared.start import start

        start()


def main() -> None:
    share_one_heap()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What goes to a file or a pipe is UTF-8 on every system.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        cli(prog_name="rmmconsole")
    except InputError as error:
        logging.getLogger(__name__).info("Refused: %s", without_quotations(str(error)))
        click.echo(str(error), err=True)
        sys.exit(BAD_INPUT)
