"""Writes a station's systemd unit."""

import json
from collections.abc import Iterable
from pathlib import Path

from rmmconsole.service.system.manager import RESTART_S, STOP_S, own_command
from rmmconsole.service.system.station_needs import (
    StationNeeds,
    outermost,
    program_folders,
    require_own_folder,
)
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

ACCOUNT = "rmmconsole"  # the service's user, and the technicians' group
_STATION_KEY = "X-Station="
# The service finds these empty, but for what is bound into them.
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")

# PrivateDevices, DevicePolicy and ProtectClock are left out, because each shuts out serial ports.
_UNIT = """\
# Written by `rmmconsole service install`, which overwrites it. Use `systemctl edit` for changes.
[Unit]
Description=RMM Console: {title}
# It starts with the network down too: serial lines and the log need none.
After=network.target remote-fs.target
StartLimitIntervalSec=0
{station}

[Service]
ExecStart={command}
SyslogIdentifier=rmmconsole
User={account}
SupplementaryGroups={groups}
UMask=0007
Restart=always
RestartSec={restart_s}
TimeoutStopSec={stop_s}
KillMode=mixed
{paths}
ProtectSystem=strict
ProtectHome=tmpfs
PrivateTmp=yes
NoNewPrivileges=yes
CapabilityBoundingSet=
ProtectControlGroups=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
LockPersonality=yes
RemoveIPC=yes
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallErrorNumber=EPERM

[Install]
WantedBy=multi-user.target
"""


def unit_text(needs: StationNeeds, serial_groups: Iterable[str]) -> str:
    read = [path.parent for path in needs.read_files if _is_hidden(path)]
    for folder in read:
        require_own_folder(folder)
    read += filter(_is_hidden, program_folders())
    paths = [f"BindReadOnlyPaths={_quoted(folder)}" for folder in outermost(read)]
    for folder in (*needs.folders, *filter(None, [needs.backup_folder])):
        key = "BindPaths" if _is_hidden(folder) else "ReadWritePaths"
        optional = "" if folder in needs.folders else "-"
        paths.append(f"{key}={_quoted(optional + str(folder))}")
    program, *arguments = map(_quoted, own_command("service", "run", needs.file))
    return _UNIT.format(
        title=" ".join(needs.title.replace("%", "%%").replace("\\", "/").split()),
        station=_STATION_KEY + json.dumps(str(needs.file)),
        command=" ".join([program, *(word.replace("$", "$$") for word in arguments)]),
        account=ACCOUNT,
        groups=" ".join(serial_groups),
        restart_s=RESTART_S,
        stop_s=STOP_S,
        paths="\n".join(paths),
    )


def station_of(unit: str) -> Path | None:
    lines = (line for line in unit.splitlines() if line.startswith(_STATION_KEY))
    return next((Path(json.loads(line.removeprefix(_STATION_KEY))) for line in lines), None)


def _is_hidden(path: Path) -> bool:
    return any(map(path.is_relative_to, _HIDDEN))


def _quoted(word: object) -> str:
    text = str(word)
    if not text.isprintable() or set(text) & set("\"'\\:"):
        raise InputError(
            tr(
                "systemd cannot be given {path}. Rename it, with no quote, colon or backslash.",
                path=ascii(text) if not text.isprintable() else text,
            )
        )
    return '"' + text.replace("%", "%%") + '"'
