"""`rmmconsolew`, which the Start menu runs: with no terminal, an error is shown in a box."""

import sys

import click

from rmmconsole.cli.main import BAD_INPUT, run_command
from rmmconsole.support.diagnostic_log import diagnostic_file, start_diagnostics
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

_WARNING_ICON, _IN_FRONT = 0x30, 0x10000


def _show(text: str) -> None:
    """Without Qt, which may be what has failed."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, text, tr("RMM Console"), _WARNING_ICON | _IN_FRONT)
    else:
        click.echo(text, err=True)


def main() -> None:
    try:
        run_command(standalone_mode=False)
    except (InputError, click.ClickException) as error:
        _show(error.format_message() if isinstance(error, click.ClickException) else str(error))
        sys.exit(BAD_INPUT)
    except Exception as error:
        start_diagnostics("window")
        sys.excepthook(type(error), error, error.__traceback__)
        _show(
            tr("An unexpected error ended the program. See {path}", path=diagnostic_file() or "?")
        )
        sys.exit(1)


if __name__ == "__main__":
    main()
