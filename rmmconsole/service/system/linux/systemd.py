"""Keeps stations' services in systemd."""

import grp
import pwd
from collections.abc import Sequence
from pathlib import Path

from rmmconsole.service.system.linux.unit_file import ACCOUNT, station_of, unit_text
from rmmconsole.service.system.manager import (
    PREFIX,
    RunState,
    run_program,
    step_failed,
    unknown_user,
)
from rmmconsole.service.system.station_needs import StationNeeds
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import read_text, write_text

_UNITS = Path("/etc/systemd/system")
_SERIAL_GROUPS = ("dialout", "uucp")  # distributions differ


class Systemd:
    def installed(self) -> dict[str, Path]:
        units = sorted(_UNITS.glob(f"{PREFIX}*.service"))
        return {unit.stem: file for unit in units if (file := station_of(read_text(unit)))}

    def install(self, name: str, needs: StationNeeds, technicians: Sequence[str]) -> list[str]:
        if not Path("/run/systemd/system").is_dir():
            raise InputError(
                tr("This computer does not run systemd. Have it start `rmmconsole serve` at boot.")
            )
        users = [_user(each) for each in technicians]
        groups = {group.gr_name for group in grp.getgrall()}
        text = unit_text(needs, [each for each in _SERIAL_GROUPS if each in groups])
        if ACCOUNT not in {user.pw_name for user in pwd.getpwall()}:
            group = ["--gid", ACCOUNT] if ACCOUNT in groups else ["--user-group"]
            no_login = ["--no-create-home", "--home-dir", "/nonexistent", "--shell", "/bin/false"]
            run_program("useradd", "--system", *group, *no_login, ACCOUNT)
        notes = _share(needs, [user.pw_uid for user in users])
        write_text(_unit(name), text)
        _unit(name).chmod(0o644)
        run_program("systemctl", "daemon-reload")
        run_program("systemctl", "enable", name)
        return notes

    def state(self, name: str) -> RunState:
        state = _property(name, "SubState")
        if state in ("failed", "auto-restart"):
            return RunState.FAILED
        return RunState.STOPPED if state == "dead" else RunState.STARTED

    def start(self, name: str) -> None:
        is_failing = self.state(name) is RunState.FAILED
        run_program("systemctl", "restart" if is_failing else "start", name)

    def stop(self, name: str) -> None:
        run_program("systemctl", "stop", name)
        run_program("systemctl", "reset-failed", name, check=False)

    def remove(self, name: str) -> None:
        self.stop(name)
        run_program("systemctl", "disable", name)
        _unit(name).unlink()
        run_program("systemctl", "daemon-reload")

    def last_output(self, name: str) -> str:
        run = f"_SYSTEMD_INVOCATION_ID={_property(name, 'InvocationID')}"
        options = ("--quiet", "--lines=1", "--output=cat")
        return run_program("journalctl", *options, run, check=False).stdout.strip()


def _unit(name: str) -> Path:
    return _UNITS / f"{name}.service"


def _property(name: str, key: str) -> str:
    return run_program("systemctl", "show", "--value", f"--property={key}", name).stdout.strip()


def _user(name: str) -> pwd.struct_passwd:
    try:
        return pwd.getpwnam(name)
    except KeyError:
        raise unknown_user(name) from None


def _share(needs: StationNeeds, users: list[int]) -> list[str]:
    from rmmconsole.service.system.linux.folder_access import let_read, share_folder

    group = grp.getgrnam(ACCOUNT).gr_gid
    try:
        for folder in needs.folders:
            folder.mkdir(parents=True, exist_ok=True)
            share_folder(folder, group, users)
        for file in needs.read_files:
            let_read(file, _user(ACCOUNT).pw_uid)
    except OSError as error:
        step = tr("Setting the permissions of {path}", path=error.filename)
        raise step_failed(step, error.strerror) from error
    try:
        if backups := needs.backup_folder:
            backups.mkdir(exist_ok=True)
            share_folder(backups, group, users)
    except OSError as error:  # a disk that is absent, or that has no permissions
        step = tr("Setting the permissions of {path}", path=needs.backup_folder)
        return [str(step_failed(step, error.strerror))]
    return []
