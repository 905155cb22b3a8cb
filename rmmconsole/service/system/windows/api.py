"""The Windows functions and structures that services need, under their Windows names."""

import ctypes
import sys
from collections.abc import Callable
from ctypes import c_void_p
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPWSTR
from typing import Any

assert sys.platform == "win32"

OWN_PROCESS = 0x10
STOPPED, START_PENDING, STOP_PENDING, RUNNING = 1, 2, 3, 4
SYNCHRONIZE, INFINITE = 0x10_0000, 0xFFFF_FFFF

# A letter for each type: pointer or handle, number, text, and a BOOL that is 0 on failure.
_TYPES: dict[str, Any] = {"p": c_void_p, "n": DWORD, "t": LPCWSTR, "b": BOOL}


def _function(library: str, name: str, arguments: str, result: str = "b") -> Callable[..., Any]:
    """One that returns a BOOL or a pointer raises OSError when it fails."""
    function = getattr(ctypes.WinDLL(library, use_last_error=True), name)
    function.argtypes, function.restype = [_TYPES[each] for each in arguments], _TYPES[result]

    def call(*values: object) -> Any:
        if not (returned := function(*values)) and result != "n":
            raise ctypes.WinError(ctypes.get_last_error())
        return returned

    return call


OpenSCManager = _function("advapi32", "OpenSCManagerW", "ttn", "p")
OpenService = _function("advapi32", "OpenServiceW", "ptn", "p")
CreateService = _function("advapi32", "CreateServiceW", "pttnnnnttpttt", "p")
ChangeServiceConfig = _function("advapi32", "ChangeServiceConfigW", "pnnnttptttt")
ChangeServiceConfig2 = _function("advapi32", "ChangeServiceConfig2W", "pnp")
StartService = _function("advapi32", "StartServiceW", "pnp")
ControlService = _function("advapi32", "ControlService", "pnp")
QueryServiceStatusEx = _function("advapi32", "QueryServiceStatusEx", "pnpnp")
DeleteService = _function("advapi32", "DeleteService", "p")
CloseServiceHandle = _function("advapi32", "CloseServiceHandle", "p")
StartServiceCtrlDispatcher = _function("advapi32", "StartServiceCtrlDispatcherW", "p")
RegisterServiceCtrlHandlerEx = _function("advapi32", "RegisterServiceCtrlHandlerExW", "tpp", "p")
SetServiceStatus = _function("advapi32", "SetServiceStatus", "pp")
LookupAccountName = _function("advapi32", "LookupAccountNameW", "ttppppp")
ConvertSidToStringSid = _function("advapi32", "ConvertSidToStringSidW", "pp")
GetNamedSecurityInfo = _function("advapi32", "GetNamedSecurityInfoW", "tnnppppp", "n")
SetNamedSecurityInfo = _function("advapi32", "SetNamedSecurityInfoW", "tnnpppp", "n")
GetSecurityDescriptorDacl = _function("advapi32", "GetSecurityDescriptorDacl", "pppp")
DescriptorToText = _function(
    "advapi32", "ConvertSecurityDescriptorToStringSecurityDescriptorW", "pnnpp"
)
TextToDescriptor = _function(
    "advapi32", "ConvertStringSecurityDescriptorToSecurityDescriptorW", "tnpp"
)
NetLocalGroupAdd = _function("netapi32", "NetLocalGroupAdd", "tnpp", "n")
OpenProcess = _function("kernel32", "OpenProcess", "nnn", "p")
WaitForSingleObject = _function("kernel32", "WaitForSingleObject", "pn", "n")
GetExitCodeProcess = _function("kernel32", "GetExitCodeProcess", "pp")
CloseHandle = _function("kernel32", "CloseHandle", "p")
LocalFree = _function("kernel32", "LocalFree", "p", "n")
SetThreadExecutionState = _function("kernel32", "SetThreadExecutionState", "n", "n")
ShellExecuteEx = _function("shell32", "ShellExecuteExW", "p")


class ServiceStatus(ctypes.Structure):
    """SERVICE_STATUS_PROCESS, which begins with SERVICE_STATUS."""

    _fields_ = (
        *(("kind", DWORD), ("state", DWORD), ("accepted", DWORD), ("exit_code", DWORD)),
        *(("own_exit_code", DWORD), ("checkpoint", DWORD), ("wait_hint_ms", DWORD)),
        *(("process_id", DWORD), ("flags", DWORD)),
    )


class FailureActions(ctypes.Structure):
    _fields_ = (
        *(("reset_s", DWORD), ("reboot_message", LPWSTR), ("command", LPWSTR)),
        *(("count", DWORD), ("actions", c_void_p)),
    )


class ShellExecuteInfo(ctypes.Structure):
    _fields_ = (
        *(("size", DWORD), ("mask", DWORD), ("window", HANDLE), ("verb", LPCWSTR)),
        *(("file", LPCWSTR), ("parameters", LPCWSTR), ("directory", LPCWSTR), ("show", DWORD)),
        *(("instance", HANDLE), ("id_list", c_void_p), ("class_name", LPCWSTR)),
        *(("class_key", HANDLE), ("hot_key", DWORD), ("icon", HANDLE), ("process", HANDLE)),
    )
