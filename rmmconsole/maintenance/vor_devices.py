"""Lists the VORs that a ground check or a signal check can be saved for."""

from rmmconsole.navaid.kinds import VORS, vor_kind
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device, Station


def vors_of(station: Station) -> dict[str, str]:
    """Titles by device name. A station with no VOR gets the name that an import would give."""
    known = {name: d.title for name, d in station.devices.items() if d.kind in VORS}
    return known or {vor_kind().name.value: vor_kind().standard}


def ident_of(device: Device, readings: Readings | None) -> str:
    """The assigned ident, or else the reported one. Empty if neither is known."""
    reported = readings.get("ident") if readings else None
    return device.ident or str((reported and reported.value) or "").strip()
