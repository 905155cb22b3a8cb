"""Keeps stations' services in the Windows service control manager."""

import ctypes
import os
import subprocess
import sys
import time
import winreg
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from ctypes import byref, c_void_p
from ctypes.wintypes import DWORD, LPWSTR
from pathlib import Path
from typing import Any

from rmmconsole.service.system.manager import (
    PREFIX,
    RESTART_S,
    STOP_S,
    RunState,
    own_command,
    run_program,
    step_failed,
    unknown_user,
)
from rmmconsole.service.system.station_needs import StationNeeds, program_folders
from rmmconsole.service.system.windows import api, folder_access
from rmmconsole.service.system.windows.access_lists import service_sid
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.network_drives import is_on_network

assert sys.platform == "win32"

_SERVICES = r"SYSTEM\CurrentControlSet\Services"
_ACCOUNT = r"NT AUTHORITY\LocalService"
_CONNECT, _CREATE, _QUERY, _ALL_ACCESS = 0x1, 0x2, 0x4, 0xF01FF
_AUTO_START, _ERROR_NORMAL, _CONTROL_STOP, _ACTION_RESTART, _OWN_SID = 2, 1, 1, 1, 1
_DESCRIPTION, _FAILURE_ACTIONS, _ALSO_WITHOUT_CRASH = 1, 2, 4
_SID_KIND, _PRIVILEGES, _PRESHUTDOWN = 5, 6, 7
_UNKNOWN_LEVEL, _EXISTS, _NEVER_STARTED = 124, 1073, 1077
_DISABLED, _NO_CHANGE = 4, 0xFFFF_FFFF


class WindowsServices:
    def installed(self) -> dict[str, Path]:
        found = {}
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, _SERVICES) as services:
            names = [winreg.EnumKey(services, n) for n in range(winreg.QueryInfoKey(services)[0])]
            for name in sorted(name for name in names if name.startswith(PREFIX)):
                with suppress(OSError), winreg.OpenKey(services, rf"{name}\Parameters") as key:
                    found[name] = Path(winreg.QueryValueEx(key, "Station")[0])
        return found

    def install(self, name: str, needs: StationNeeds, technicians: Sequence[str]) -> list[str]:
        _refuse_unreachable(needs)
        notes = _share(needs, service_sid(name), [_sid(each) for each in technicians])
        command = subprocess.list2cmdline(own_command("service", "run", needs.file))
        title = f"RMM Console: {needs.title[:200]} ({name[-6:]})"
        settings = (api.OWN_PROCESS, _AUTO_START, _ERROR_NORMAL, command, None, None, None)
        with _opened(None, _CONNECT | _CREATE) as manager:
            try:
                created = api.CreateService(
                    manager, name, title, _ALL_ACCESS, *settings, _ACCOUNT, None
                )
                api.CloseServiceHandle(created)
            except OSError as error:
                if error.winerror != _EXISTS:
                    raise
        with _opened(name, _ALL_ACCESS) as service:
            with winreg.CreateKey(
                winreg.HKEY_LOCAL_MACHINE, rf"{_SERVICES}\{name}\Parameters"
            ) as key:
                winreg.SetValueEx(key, "Station", 0, winreg.REG_SZ, str(needs.file))
            api.ChangeServiceConfig(service, *settings, _ACCOUNT, "", title)
            _configure(service, needs.file)
        return notes + (_open_firewall(name) if needs.is_on_network else [])

    def state(self, name: str) -> RunState:
        with _opened(name, _QUERY) as service:
            status = _status(service)
        if status.state != api.STOPPED:
            return RunState.STARTED
        return RunState.STOPPED if status.exit_code in (0, _NEVER_STARTED) else RunState.FAILED

    def process_id(self, name: str) -> int:
        """0 if it does not run."""
        with _opened(name, _QUERY) as service:
            return int(_status(service).process_id)

    def start(self, name: str) -> None:
        with _opened(name, _ALL_ACCESS) as service:
            _set_start_kind(service, _AUTO_START)
            if _status(service).state == api.STOPPED:
                api.StartService(service, 0, None)

    def stop(self, name: str) -> None:
        deadline_s = time.monotonic() + STOP_S + 10
        with _opened(name, _ALL_ACCESS) as service, ExitStack() as stack:
            process = None
            with suppress(OSError):
                process = api.OpenProcess(api.SYNCHRONIZE, False, _status(service).process_id)
                stack.callback(api.CloseHandle, process)
            if self.state(name) is RunState.FAILED:
                # Only a disabled service escapes a restart that is already due.
                _set_start_kind(service, _DISABLED)
                stack.callback(_set_start_kind, service, _AUTO_START)
                time.sleep(RESTART_S + 1)
            while (state := _status(service).state) != api.STOPPED or (
                process and api.WaitForSingleObject(process, 0)
            ):
                if time.monotonic() > deadline_s:
                    raise InputError(tr("The service {name} does not stop.", name=name))
                if state == api.RUNNING:
                    with suppress(OSError):  # it may have ended meanwhile
                        api.ControlService(service, _CONTROL_STOP, byref(api.ServiceStatus()))
                time.sleep(0.1)

    def remove(self, name: str) -> None:
        self.stop(name)
        # Windows keeps the service's own key for as long as any program has the service open.
        with _opened(name, _ALL_ACCESS) as service:
            api.DeleteService(service)
            winreg.DeleteKey(winreg.HKEY_LOCAL_MACHINE, rf"{_SERVICES}\{name}\Parameters")
        _firewall("delete", name)

    def last_output(self, name: str) -> str:
        return ""


@contextmanager
def _opened(name: str | None, access: int) -> Iterator[int]:
    """A service, or with no name the manager. An OSError in the block becomes an InputError."""
    try:
        with ExitStack() as stack:
            handle = api.OpenSCManager(None, None, _CONNECT if name else access)
            stack.callback(api.CloseServiceHandle, handle)
            if name:
                handle = api.OpenService(handle, name, access)
                stack.callback(api.CloseServiceHandle, handle)
            yield handle
    except OSError as error:
        step = tr("A request to the Windows service manager")
        raise step_failed(step, f"{error.strerror} ({error.winerror})") from error


def _status(service: int) -> api.ServiceStatus:
    status = api.ServiceStatus()
    api.QueryServiceStatusEx(service, 0, byref(status), ctypes.sizeof(status), byref(DWORD()))
    return status


def _set_start_kind(service: int, kind: int) -> None:
    api.ChangeServiceConfig(service, _NO_CHANGE, kind, _NO_CHANGE, *[None] * 7)


def _configure(service: int, file: Path) -> None:
    restart = (DWORD * 2)(_ACTION_RESTART, 1000 * RESTART_S)  # Windows repeats the last action
    # It gives up every privilege of its account but that of passing through folders.
    privileges = ctypes.create_unicode_buffer("SeChangeNotifyPrivilege\0\0")
    settings: dict[int, Any] = {
        _DESCRIPTION: LPWSTR(tr("Monitors and records the station {path}", path=file)),
        _FAILURE_ACTIONS: api.FailureActions(86400, None, None, 1, ctypes.addressof(restart)),
        _ALSO_WITHOUT_CRASH: DWORD(1),  # a stop with an exit code is a failure too
        _SID_KIND: DWORD(_OWN_SID),
        _PRIVILEGES: c_void_p(ctypes.addressof(privileges)),
        _PRESHUTDOWN: DWORD(1000 * STOP_S),
    }
    for level, value in settings.items():
        try:
            api.ChangeServiceConfig2(service, level, byref(value))
        except OSError as error:
            if error.winerror != _UNKNOWN_LEVEL:  # Wine has no service SIDs or privileges
                raise


def _refuse_unreachable(needs: StationNeeds) -> None:
    for folder in program_folders():
        if folder.is_relative_to(Path.home().parent):
            raise InputError(
                tr(
                    "A service cannot run a program in a user's folder, {path}. Install RMM "
                    "Console with its installer.",
                    path=folder,
                )
            )
    for path in (*needs.folders, *needs.read_files):
        if is_on_network(path):
            raise InputError(
                tr("A service cannot reach {path}. Move it to this computer's disk.", path=path)
            )


def _sid(user: str) -> str:
    if sid := folder_access.sid_of(user):
        return sid
    raise unknown_user(user)


def _share(needs: StationNeeds, service: str, users: list[str]) -> list[str]:
    notes, group = [], folder_access.technicians_group()
    if group is None:
        notes.append(tr("The group {name} could not be made.", name=folder_access.TECHNICIANS))
    for path in (*needs.folders, *needs.read_files, *filter(None, [needs.backup_folder])):
        try:
            if path in needs.read_files:
                folder_access.let_read(path, service)
            else:
                path.mkdir(parents=path in needs.folders, exist_ok=True)
                folder_access.share_folder(path, [service, *users, *filter(None, [group])])
        except OSError as error:
            step = tr("Setting the permissions of {path}", path=path)
            if path != needs.backup_folder:
                raise step_failed(step, error.strerror) from error
            notes.append(str(step_failed(step, error.strerror)))
    return notes


def _open_firewall(name: str) -> list[str]:
    """Windows asks nobody about a service's port. A rule that is there already is left as it is."""
    if _firewall("show", name):
        return []
    rule = ("dir=in", "action=allow", "protocol=TCP", f"service={name}", "remoteip=localsubnet")
    if _firewall("add", name, *rule):
        return [tr("The firewall rule {name} lets in the local subnet.", name=name)]
    return [tr("The firewall was not opened. Let the tower and other consoles in by hand.")]


def _firewall(verb: str, name: str, *settings: str) -> bool:
    netsh = str(Path(os.environ["SYSTEMROOT"], "System32", "netsh.exe"))
    command = (netsh, "advfirewall", "firewall", verb, "rule", f"name={name}", *settings)
    return run_program(*command, check=False).returncode == 0
