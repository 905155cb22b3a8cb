"""Runs a command as administrator, through User Account Control."""

import ctypes
import subprocess
import sys
from ctypes.wintypes import DWORD

from rmmconsole.service.system.windows import api

assert sys.platform == "win32"

_KEEP_PROCESS, _NO_ASYNC, _NO_ERROR_BOX = 0x40, 0x100, 0x400
_CANCELLED = 1223


def run_as_administrator(command: list[str]) -> int | None:
    """Returns its exit code, or None if consent was refused. It shows no window."""
    info = api.ShellExecuteInfo(
        size=ctypes.sizeof(api.ShellExecuteInfo),
        mask=_KEEP_PROCESS | _NO_ASYNC | _NO_ERROR_BOX,
        verb="runas",
        file=command[0],
        parameters=subprocess.list2cmdline(command[1:]),
    )
    try:
        api.ShellExecuteEx(ctypes.byref(info))
    except OSError as error:
        if error.winerror == _CANCELLED:
            return None
        raise
    code = DWORD()
    api.WaitForSingleObject(info.process, api.INFINITE)
    api.GetExitCodeProcess(info.process, ctypes.byref(code))
    api.CloseHandle(info.process)
    return code.value
