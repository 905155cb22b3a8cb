"""Works out a folder's access list, as text in the Security Descriptor Definition Language."""

import hashlib
import re
import struct
from collections.abc import Iterable

_FULL, _MODIFY = "FA", "0x1301bf"
# Everyone, users, authenticated, interactive, network, anonymous, guests, domain users, and apps.
_CROWDS = re.compile(r"WD|BU|AU|IU|NU|AN|BG|DU|AC|S-1-15-2-[12]|S-1-5-21-[\d-]+-513")
_ENTRY = re.compile(r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")


def service_sid(name: str) -> str:
    """The identity that Windows gives one service, as `sc showsid` prints it."""
    digest = hashlib.sha1(name.upper().encode("utf-16-le"), usedforsecurity=False).digest()
    return "-".join(["S-1-5-80", *map(str, struct.unpack("<5I", digest))])


def shared_folder_list(present: str, sids: Iterable[str]) -> str:
    """Adds those who may modify, takes out the crowds, and stops inheriting from the parent."""
    entries = []
    for entry in _ENTRY.findall(present):
        kind, flags, *rest = entry[1:-1].split(";")
        if kind != "A" or not _CROWDS.fullmatch(rest[3]):
            own = "".join(flag for flag in re.findall("..", flags) if flag != "ID")
            entries.append(f"({';'.join([kind, own, *rest])})")
    entries += [f"(A;OICI;{_FULL};;;{sid})" for sid in ("SY", "BA")]
    entries += [f"(A;OICI;{_MODIFY};;;{sid})" for sid in sids]
    denials_first = sorted(dict.fromkeys(entries), key=lambda entry: not entry.startswith("(D;"))
    return "D:PAI" + "".join(denials_first)


def readable_file_list(present: str, sid: str) -> str:
    entries, added = _ENTRY.findall(present), f"(A;;FR;;;{sid})"
    own = [each for each in entries if "ID" not in each.split(";")[1] and each != added]
    inherited = [each for each in entries if "ID" in each.split(";")[1]]
    return "".join([present.partition("(")[0], *own, added, *inherited])
