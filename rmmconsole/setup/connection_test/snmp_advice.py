"""What to check when an SNMP agent cannot be read."""

from drivers.errors import LineFault
from drivers.link import LinkSettings
from rmmconsole.messages.states import fault_text
from rmmconsole.support.i18n import phrase, tr

_SILENT_V2C = phrase(
    "An agent is silent to a wrong community. Check that, the address, that the agent has v2c "
    "switched on and allows this computer, and timeout_s."
)
_SILENT_V3 = phrase(
    "Check the address, privacy and its password, that the agent has v3 switched on and allows "
    "this computer, and timeout_s."
)
_ADVICE = {
    LineFault.CONNECTION_REFUSED: phrase("Check the port number, and that SNMP is switched on."),
    LineFault.GARBLED: phrase("Check the port number, and that SNMP is switched on."),
    LineFault.WRONG_PASSWORD: phrase("Check auth, privacy and their passwords."),
    LineFault.ACCESS_DENIED: phrase(
        "Check that auth, privacy and context are as the agent wants them, and that it allows "
        "reading."
    ),
}


def snmp_advice(fault: LineFault, link: LinkSettings) -> str:
    advice = _ADVICE.get(fault)
    if fault is LineFault.NO_ANSWER:
        advice = _SILENT_V3 if link.user else _SILENT_V2C
    cause = tr("{port}: {why}.", port=link.port, why=fault_text(fault))
    return f"{cause} {tr(advice)}" if advice else cause
