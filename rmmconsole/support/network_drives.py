"""Tells whether a path is on a network drive or in a folder that a program keeps in sync.

A log must not be recorded there. SQLite's locks and its `-shm` file hold on one computer only, and
a syncing program copies the log and its `-wal` at different moments, and may put either back.
"""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path, PurePath, PurePosixPath

from rmmconsole.support.i18n import tr

_NETWORK_TYPES = re.compile(
    r"nfs\d?|cifs|smb(3|fs)|afpfs|webdav|9p|vboxsf|virtiofs|ceph|lustre|afs|davfs"
    r"|fuse\.(sshfs|rclone|glusterfs|gvfsd-fuse|vmhgfs-fuse|s3fs|davfs2?)"
)
_SYNCED_NAMES = re.compile(
    r"(OneDrive|Dropbox)( ?[-(].*)?|Google ?Drive.*|My Drive|iCloud ?Drive|Mobile Documents"
    r"|CloudStorage|Nextcloud|ownCloud|Seafile|SynologyDrive|Nutstore.*|(我的)?坚果云"
    r"|BaiduSyncdisk|百度网盘同步空间|WPS ?(Cloud Files|Drive|云盘)",
    re.IGNORECASE,
)
_SYNCED_MARKS = (".stfolder", ".dropbox.cache", ".nextcloudsync.log")
_DRIVE_REMOTE = 4


def is_on_network(path: Path) -> bool:
    real = Path(os.path.realpath(path))
    if sys.platform == "win32":
        import ctypes

        is_remote = ctypes.windll.kernel32.GetDriveTypeW(real.anchor) == _DRIVE_REMOTE
        return is_remote or is_unc(real)
    with suppress(OSError):
        return is_network_mount(real, os.fsdecode(Path("/proc/self/mounts").read_bytes()))
    return False


def is_unc(path: PurePath) -> bool:
    drive = path.drive.upper()
    return drive.startswith("\\\\") and not re.fullmatch(r"\\\\[?.]\\([A-Z]:|VOLUME.*)", drive)


def is_network_mount(path: PurePath, mounts: str) -> bool:
    """`mounts` is a table like /proc/mounts. The deepest and latest mount over the path counts."""
    kind, depth = "", 0
    for _, escaped, own_kind, *_ in (line.split(" ") for line in mounts.splitlines()):
        place = PurePosixPath(re.sub(r"\\([0-7]{3})", lambda m: chr(int(m[1], 8)), escaped))
        if path.is_relative_to(place) and len(place.parts) >= depth:
            kind, depth = own_kind, len(place.parts)
    return bool(_NETWORK_TYPES.fullmatch(kind))


def is_synced(path: Path) -> bool:
    """Judged by the usual names and marks of such folders, so some are missed."""
    return any(
        _SYNCED_NAMES.fullmatch(folder.name)
        or any(os.path.lexists(folder / mark) for mark in _SYNCED_MARKS)
        for folder in Path(os.path.realpath(path)).parents
    )


def log_location_warning(log: Path) -> str | None:
    """A warning against recording to this path, or None if there is no reason for one."""
    if is_on_network(log):
        place = tr("{path} is on a network drive.", path=log)
    elif is_synced(log):
        place = tr("{path} is in a folder that is synced.", path=log)
    else:
        return None
    advice = tr(
        "A log that is recorded there can be damaged. Record to a local disk, and let [backup] "
        "in the station file put copies there."
    )
    return f"{place} {advice}"
