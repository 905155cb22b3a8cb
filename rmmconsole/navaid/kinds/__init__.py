"""One description for each kind of equipment."""

from dataclasses import replace

from rmmconsole.navaid.kinds.auxiliary import AUXILIARY
from rmmconsole.navaid.kinds.cvor import CVOR
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.kinds.dme import DME
from rmmconsole.navaid.kinds.dvor import DVOR

KINDS = (DVOR, CVOR, DME, AUXILIARY)
VORS = tuple(kind for kind in KINDS if kind.measures("bearing"))
_BY_NAME = {kind.name.value: kind for kind in KINDS}
# A later release may report a kind that this one lacks. Its status must expire like a navaid's.
_UNKNOWN = replace(AUXILIARY, is_navaid=True)


def describe(name: str | None) -> EquipmentKind:
    """By the `kind` of a profile or of a status report. None is equipment that is not known."""
    return AUXILIARY if name is None else _BY_NAME.get(name, _UNKNOWN)


def cited_in(clause: str) -> EquipmentKind:
    """A kind whose standard has this clause, for records that keep no more of their equipment."""
    return DME if clause.startswith(DME.standard) else DVOR


def vor_kind(doppler: bool = True) -> EquipmentKind:
    """For checks of a VOR that need not be on a line."""
    return DVOR if doppler else CVOR
