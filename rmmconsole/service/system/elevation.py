"""An administrator's rights: whether this process has them, and running a command with them."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from rmmconsole.service.system.manager import own_command, run_program
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user

_PKEXEC_REFUSALS = (126, 127)


def is_administrator() -> bool:
    if sys.platform == "win32":
        import ctypes

        return bool(ctypes.windll.shell32.IsUserAnAdmin())
    return os.geteuid() == 0


def require_administrator() -> None:
    if not is_administrator():
        raise InputError(
            tr("This needs an administrator. Open the terminal with Run as administrator.")
            if sys.platform == "win32"
            else tr("This needs an administrator. Run it with sudo.")
        )


def invoking_user() -> str:
    """The person at the keyboard, also under sudo."""
    if sys.platform == "win32":
        return "\\".join(filter(None, [os.environ.get("USERDOMAIN"), system_user()]))
    return (is_administrator() and os.environ.get("SUDO_USER")) or system_user()


def run_service_command(*arguments: object) -> str:
    """Runs `rmmconsole service`, once the system has asked for an administrator's consent.
    Returns its output, or raises that as an InputError."""
    refusal = InputError(tr("No administrator agreed, so the service was not changed."))
    if sys.platform == "win32":
        from rmmconsole.service.system.windows.consent import run_as_administrator

        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "output.txt")
            output.touch()
            code = run_as_administrator(own_command("service", "--output", output, *arguments))
            text = output.read_text("utf-8")
        if code is None:
            raise refusal
    else:
        asking = [] if is_administrator() else ["pkexec", "--disable-internal-agent"]
        if asking and not shutil.which("pkexec"):
            raise InputError(_sudo_advice(arguments))
        done = run_program(*asking, *own_command("service", *arguments), check=False)
        code, text = done.returncode, done.stdout + done.stderr
        if asking and code in _PKEXEC_REFUSALS:
            raise InputError(f"{refusal}\n{_sudo_advice(arguments)}")
    if code:
        raise InputError(text.strip() or tr("The command ended with code {code}.", code=code))
    return text.strip()


def _sudo_advice(arguments: tuple[object, ...]) -> str:
    import shlex

    command = shlex.join(["sudo", *own_command("service", *arguments)])
    return tr("An administrator can run this in a terminal: {command}", command=command)
