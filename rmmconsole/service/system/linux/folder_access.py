"""Shares a station's folder through POSIX access control lists, as `setfacl` would.

Unlike a new group, an entry for a user holds at once, with no new login. No file changes owner.
"""

import errno
import os
import stat
import struct
import sys
from collections.abc import Iterable
from pathlib import Path

assert sys.platform == "linux"

# The layout of linux/posix_acl_xattr.h.
_ACCESS, _DEFAULT = "system.posix_acl_access", "system.posix_acl_default"
_HEADER, _ENTRY = struct.pack("<I", 2), struct.Struct("<HHI")
_NOBODY = 0xFFFF_FFFF
_USER, _GROUP = 0x02, 0x08
_OWNER, _OWNING_GROUP, _MASK, _OTHERS = ((tag, _NOBODY) for tag in (0x01, 0x04, 0x10, 0x20))
_READ, _READ_WRITE, _ALL = 4, 6, 7

Entries = dict[tuple[int, int], int]  # permissions, by tag and id


def share_folder(folder: Path, group: int, users: Iterable[int]) -> None:
    """Opens all that is in it, now or later, to the group and the users, and to no others."""
    named = [(_GROUP, group), *((_USER, user) for user in {*users, folder.stat().st_uid} if user)]
    for parent, _, files in os.walk(folder):
        entries = _read(Path(parent)) | dict.fromkeys(named, _ALL) | {_OTHERS: 0}
        _write(Path(parent), _ACCESS, entries)
        if not Path(parent).stat().st_mode & stat.S_ISGID:
            entries[_OWNING_GROUP] = 0  # it would be the group of whoever makes the file
        _write(Path(parent), _DEFAULT, entries)
        for path in (Path(parent, name) for name in files):
            try:
                found = path.lstat()
                # A link may lead out of the folder.
                if stat.S_ISREG(found.st_mode) and found.st_nlink == 1:
                    added = dict.fromkeys(named, _READ_WRITE) | {_OTHERS: 0}
                    _write(path, _ACCESS, _read(path) | added)
            except FileNotFoundError:  # a running station's files come and go
                continue


def let_read(file: Path, user: int) -> None:
    if not file.stat().st_mode & stat.S_IROTH:
        _write(file, _ACCESS, _read(file) | {(_USER, user): _READ})


def _read(path: Path) -> Entries:
    try:
        data = os.getxattr(path, _ACCESS, follow_symlinks=False)
    except OSError as error:
        if error.errno != errno.ENODATA:
            raise
        mode = path.lstat().st_mode
        return {_OWNER: mode >> 6 & 7, _OWNING_GROUP: mode >> 3 & 7, _OTHERS: mode & 7}
    return {(tag, who): bits for tag, bits, who in _ENTRY.iter_unpack(data[len(_HEADER) :])}


def _write(path: Path, kind: str, entries: Entries) -> None:
    mask = 0
    for key, bits in entries.items():
        mask |= 0 if key in (_OWNER, _MASK, _OTHERS) else bits
    ordered = sorted((entries | {_MASK: mask}).items())
    data = b"".join(_ENTRY.pack(tag, bits, who) for (tag, who), bits in ordered)
    os.setxattr(path, kind, _HEADER + data, follow_symlinks=False)
