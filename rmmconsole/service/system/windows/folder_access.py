"""Shares a station's folder with its service and the technicians, and with no others."""

import ctypes
import sys
from collections.abc import Iterable
from ctypes import byref, c_void_p
from ctypes.wintypes import BOOL, DWORD, LPWSTR
from pathlib import Path

from rmmconsole.service.system.windows import api
from rmmconsole.service.system.windows.access_lists import readable_file_list, shared_folder_list

assert sys.platform == "win32"

TECHNICIANS = "RMM Console technicians"
_FILE, _ACCESS_LIST, _PROTECTED, _REVISION = 1, 0x4, 0x8000_0000, 1


def sid_of(account: str) -> str | None:
    sid, domain = ctypes.create_string_buffer(68), ctypes.create_unicode_buffer(256)
    sizes = (byref(DWORD(len(sid))), domain, byref(DWORD(len(domain))))
    try:
        api.LookupAccountName(None, account, sid, *sizes, byref(DWORD()))
    except OSError:
        return None
    text = LPWSTR()
    api.ConvertSidToStringSid(sid, byref(text))
    return _taken(text)


def technicians_group() -> str | None:
    """Makes the local group if it is missing. Returns its SID, or None if it cannot be had."""
    api.NetLocalGroupAdd(None, 0, byref(LPWSTR(TECHNICIANS)), None)
    return sid_of(TECHNICIANS)


def share_folder(folder: Path, sids: Iterable[str]) -> None:
    """Windows passes the new list on to all that is in the folder."""
    _write(folder, shared_folder_list(_read(folder), sids), _PROTECTED)


def let_read(file: Path, sid: str) -> None:
    _write(file, readable_file_list(_read(file), sid), 0)


def _read(path: Path) -> str:
    descriptor, text = c_void_p(), LPWSTR()
    unwanted = [None] * 4
    _check(api.GetNamedSecurityInfo(str(path), _FILE, _ACCESS_LIST, *unwanted, byref(descriptor)))
    api.DescriptorToText(descriptor, _REVISION, _ACCESS_LIST, byref(text), None)
    api.LocalFree(descriptor)
    return _taken(text)


def _write(path: Path, text: str, flags: int) -> None:
    descriptor, entries = c_void_p(), c_void_p()
    api.TextToDescriptor(text, _REVISION, byref(descriptor), None)
    api.GetSecurityDescriptorDacl(descriptor, byref(BOOL()), byref(entries), byref(BOOL()))
    what = _ACCESS_LIST | flags
    code = api.SetNamedSecurityInfo(str(path), _FILE, what, None, None, entries, None)
    api.LocalFree(descriptor)
    _check(code)


def _taken(text: LPWSTR) -> str:
    value = text.value or ""
    api.LocalFree(text)
    return value


def _check(code: int) -> None:
    if code:
        raise ctypes.WinError(code)
