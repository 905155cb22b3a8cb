"""Meters, sensors, UPSs and I/O modules: whatever is watched and is no navaid."""

from drivers.profile import Kind
from rmmconsole.navaid.kinds.description import Clauses, EquipmentKind

AUXILIARY = EquipmentKind(
    name=Kind.AUXILIARY,
    is_navaid=False,
    clauses=Clauses(endurance="VOR 10 f, DME 11 f"),
    overview_rows=2,
)
