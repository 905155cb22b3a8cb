"""The equipment that a ground check or a signal check can be of."""

from rmmconsole.navaid.kinds import VORS, vor_kind
from rmmconsole.navaid.readings import Readings
from rmmconsole.station.model import Device, Station


def vors_of(station: Station) -> dict[str, str]:
    """Titles by name. A VOR with no link is checked too, under the name that an import gives it."""
    known = {name: d.title for name, d in station.devices.items() if d.kind in VORS}
    return known or {vor_kind().name.value: vor_kind().standard}


def ident_of(device: Device, readings: Readings | None) -> str:
    """What a recording of it should spell. Empty if that is not known."""
    reported = readings.get("ident") if readings else None
    return device.ident or str((reported and reported.value) or "").strip()
