"""Steps that the installer leaves to Python. It runs this file with a Python that it carries."""

import ctypes
import json
import os
import sys
import winreg
from collections.abc import Collection, Iterator
from ctypes import byref, c_void_p, wintypes
from pathlib import Path

from rmmconsole.service.system import operations
from rmmconsole.service.system.manager import RunState
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import set_language, system_language

assert sys.platform == "win32"
from rmmconsole.service.system.windows.services import WindowsServices  # noqa: E402

IN_USE = 3
_CONTROL_SET = r"SYSTEM\CurrentControlSet"
_QUERY_LIMITED_INFORMATION = 0x1000


def set_on_path(folder: Path, is_wanted: bool) -> None:
    """NSIS's strings end at 1,024 letters, so it would cut a long PATH short."""
    name = rf"{_CONTROL_SET}\Control\Session Manager\Environment"
    access = winreg.KEY_QUERY_VALUE | winreg.KEY_SET_VALUE
    with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, name, access=access) as key:
        path, kind = winreg.QueryValueEx(key, "Path")
        entries = [entry for entry in path.split(";") if Path(entry) != folder]
        if is_wanted:
            entries.append(str(folder))
        winreg.SetValueEx(key, "Path", 0, kind, ";".join(entries))


def services_of(runtime: Path) -> dict[str, Path]:
    """Not those of a copy that was installed with pip."""

    def is_ours(name: str) -> bool:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, rf"{_CONTROL_SET}\Services\{name}") as key:
            return f"{runtime}\\".lower() in winreg.QueryValueEx(key, "ImagePath")[0].lower()

    return {name: file for name, file in WindowsServices().installed().items() if is_ours(name)}


def users_programs(services: Collection[int]) -> Iterator[Path]:
    """The file of every process but this one, the services, and their children in session 0."""
    kernel32, numbers, used = ctypes.windll.kernel32, (wintypes.DWORD * 65536)(), wintypes.DWORD()
    kernel32.K32EnumProcesses(numbers, ctypes.sizeof(numbers), byref(used))
    for number in numbers[: used.value // ctypes.sizeof(wintypes.DWORD)]:
        session, name = wintypes.DWORD(), ctypes.create_unicode_buffer(32768)
        kernel32.ProcessIdToSessionId(number, byref(session))
        if session.value and number not in (os.getpid(), *services):
            process = c_void_p(kernel32.OpenProcess(_QUERY_LIMITED_INFORMATION, False, number))
            kernel32.QueryFullProcessImageNameW(process, 0, name, byref(wintypes.DWORD(len(name))))
            kernel32.CloseHandle(process)
            yield Path(name.value)


def _list_file(runtime: Path) -> Path:
    """It outlasts an installer that is cut short, so that the next one starts the services."""
    return runtime.with_name("stopped-services.json")


def _listed(runtime: Path) -> dict[str, str]:
    file = _list_file(runtime)
    return dict(json.loads(file.read_bytes())) if file.exists() else {}


def stop_services(runtime: Path) -> None:
    """Stops none while a window or a command would keep the program from being replaced anyway."""
    manager, names = WindowsServices(), services_of(runtime)
    programs = users_programs([manager.process_id(name) for name in names])
    if running := [path for path in programs if path.is_relative_to(runtime)]:
        print(*running, sep="\n", file=sys.stderr)
        sys.exit(IN_USE)
    states = {name: manager.state(name) for name in names}
    active = {name: state for name, state in states.items() if state is not RunState.STOPPED}
    _list_file(runtime).write_text(json.dumps(_listed(runtime) | active), "ascii")
    for name in active:
        manager.stop(name)


def start_services(runtime: Path) -> None:
    """Each that ran before must answer again."""
    manager, listed, problems = WindowsServices(), _listed(runtime), []
    services = {name: file for name, file in services_of(runtime).items() if name in listed}
    for name, file in services.items():
        try:
            manager.start(name)
            if listed[name] == RunState.STARTED:
                operations.start(manager, file)
        except InputError as error:
            problems.append(str(error))
    _list_file(runtime).unlink(missing_ok=True)
    if problems:
        sys.exit("\n".join(problems))


def remove_services(runtime: Path) -> None:
    _list_file(runtime).unlink(missing_ok=True)
    for name in services_of(runtime):
        WindowsServices().remove(name)


_STEPS = {
    "add-to-path": lambda runtime: set_on_path(runtime / "Scripts", True),
    "remove-from-path": lambda runtime: set_on_path(runtime / "Scripts", False),
    "stop-services": stop_services,
    "start-services": start_services,
    "remove-services": remove_services,
}

if __name__ == "__main__":
    set_language(system_language())
    try:
        _STEPS[sys.argv[1]](Path(sys.argv[2]))
    except InputError as error:
        sys.exit(str(error))
