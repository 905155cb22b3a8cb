"""The Doppler VOR."""

from drivers.profile import Kind
from rmmconsole.navaid.kinds.vor import describe_vor

DVOR = describe_vor(Kind.DVOR, doppler=True, most_subcarrier_am=40)  # per cent: VOR 5.5.6
