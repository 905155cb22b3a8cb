"""The conventional VOR."""

from drivers.profile import Kind
from rmmconsole.navaid.kinds.vor import describe_vor

CVOR = describe_vor(Kind.CVOR, doppler=False, most_subcarrier_am=5)  # per cent: VOR 5.5.6
