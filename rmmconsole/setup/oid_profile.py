"""Makes a profile of the rows that were picked from an SNMP walk."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import tomlkit

from drivers.snmp.messages import Binding
from drivers.snmp.profile import SnmpProfile, ValueType, oid_text, type_of
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import write_text
from rmmconsole.support.toml_reader import TomlDocument, validate


@dataclass(frozen=True)
class PickedOid:
    row: Binding
    name: str
    unit: str = ""
    scale: object = None  # as typed, for the profile's own check


def save_oid_profile(path: Path, picked: Sequence[PickedOid]) -> None:
    """A faulty profile is never written, and no file is replaced."""
    if not picked:
        raise InputError(tr("Type a point name beside each OID that you want."))
    points: dict[str, dict[str, object]] = {}
    for each in picked:
        oid = oid_text(each.row.oid)
        if not each.name or each.name in points:
            raise InputError(tr("{oid} needs a point name of its own.", oid=oid))
        kind = ValueType.INTEGER if each.row.value is None else type_of(each.row.value)
        keys = {
            "oid": oid,
            "type": None if kind is ValueType.INTEGER else kind.value,
            "unit": each.unit or None,
            "scale": each.scale,
        }
        points[each.name] = {key: value for key, value in keys.items() if value is not None}
    data = {"protocol": "snmp", "points": points}
    validate(SnmpProfile, data, [TomlDocument(path, "", data)])
    if path.exists():
        raise InputError(tr("{path} exists already. Name a new file.", path=path))
    write_text(path, tomlkit.dumps(data))
