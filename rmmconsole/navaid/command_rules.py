"""The outcomes of a command, and the rules by which one is refused before it is sent."""

import math
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from drivers.profile import PULSE_PREFIX, Command, Profile
from rmmconsole.navaid.kinds import KINDS
from rmmconsole.navaid.point_names import bare
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.standards import MAX_ALARM_DELAY_S

# The built-in test equipment. Guided tests send these; the ordinary controls do not offer them.
TEST_OFF = "test-off"
GENERATOR_COMMANDS = frozenset(
    f"test-{limit.parameter}" for kind in KINDS for limit in kind.alarm_limits
)
INTERROGATOR_COMMANDS = frozenset(f"test-{s}" for s in ("level", "offset", "code", "load", "gap"))
TEST_COMMANDS = (
    GENERATOR_COMMANDS | INTERROGATOR_COMMANDS | {TEST_OFF, "test-monitor", "test-interrogator"}
)


class Result(StrEnum):
    CONFIRMED = "confirmed"
    ACKNOWLEDGED = "acknowledged"  # and nothing reads it back
    REFUSED = "refused"
    UNKNOWN = "unknown"


class Reason(StrEnum):
    # These are also the equipment's own words for a refusal.
    LOCAL = "local"
    OUT_OF_RANGE = "out-of-range"
    OFF_AIR = "off-air"
    STANDBY_FAULTY = "standby-faulty"
    RESET_FIRST = "reset-first"
    TRANSFERRING = "transferring"
    NO_SUPPLY = "no-supply"

    REJECTED = "rejected"
    TEST_IS_OFF = "test-is-off"
    LINK_DOWN = "link-down"
    BUSY = "busy"
    STATE_CHANGED = "state-changed"
    NOT_LOGGED = "not-logged"
    TOO_LATE = "too-late"
    NO_ANSWER = "no-answer"
    NOT_SHOWN = "not-shown"
    INTERRUPTED = "interrupted"
    ON_AIR = "on-air"
    NO_CHANGE = "no-change"
    ONLY_OPENED = "only-opened"
    RESTARTED = "restarted"
    OWN_CHANGEOVER = "own-changeover"
    RELAY_CLOSED = "relay-closed"
    WRONG_EQUIPMENT = "wrong-equipment"
    NOT_RESTORED = "not-restored"

    NOT_LOGGED_IN = "not-logged-in"
    FORBIDDEN = "forbidden"
    HELD = "held"
    REPEATED = "repeated"
    ARRIVED_LATE = "arrived-late"
    NO_SERVICE = "no-service"
    SERVICE_LOST = "service-lost"
    GONE = "gone"
    WRONG_PASSWORD = "wrong-password"
    LOCKED = "locked"
    WEAK_PASSWORD = "weak-password"
    BAD_NAME = "bad-name"
    NAME_TAKEN = "name-taken"
    NO_ADMINISTRATOR = "no-administrator"
    ACCOUNTS_FILE = "accounts-file"
    NOT_SAVED = "not-saved"


@dataclass(frozen=True)
class Outcome:
    result: Result
    reason: Reason | None = None
    sent: bool = True
    detail: str = ""

    @classmethod
    def not_sent(cls, reason: Reason) -> "Outcome":
        return cls(Result.REFUSED, reason, sent=False)


def parse_number(text: str) -> float | None:
    """As people type it: a decimal comma and full-width digits are fine; 1,000 is ambiguous."""
    typed = unicodedata.normalize("NFKC", text).strip().replace("。", ".").replace("−", "-")
    whole, comma, fraction = typed.partition(",")
    if "_" in typed or (comma and len(fraction) == 3 and whole.strip("+-0")):
        return None
    try:
        number = float(typed.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def value_range(name: str, command: Command) -> tuple[float, float] | None:
    """The range of a command that takes a number. No profile can widen the alarm delay's."""
    if command.min is None or command.max is None:
        return None
    if name == "alarm-delay":
        return max(command.min, 0), min(command.max, MAX_ALARM_DELAY_S)
    return command.min, command.max


def is_allowed(name: str, command: Command, value: float) -> bool:
    return command.accepts(value) and (name != "alarm-delay" or 0 <= value <= MAX_ALARM_DELAY_S)


def present_value(command: Command, readings: Readings) -> float | None:
    """A setting's current value, from the points that read it back."""
    shown = [readings.number(c.point) for c in command.confirm if not (c.changes or c.one_of)]
    known = [value for value in shown if value is not None]
    return max(known) if command.value is None and known and known == shown else None


def standard_command(name: str, command: Command) -> str:
    """`on`, `off`, `changeover` or `reset` for one of these in any spelling, or else the name."""
    is_standard = command.value is not None and bare(name) in ("on", "off", "changeover", "reset")
    return bare(name) if is_standard else name


def refusal_reason(name: str, profile: Profile, readings: Readings) -> Reason | None:
    """Why a command is not to be sent, going by the equipment's status."""
    command, is_through_contacts = profile.commands[name], profile.is_through_contacts(name)
    name, on_air = standard_command(name, command), readings.transmitter()
    if command.pulse_s and any(readings.flag(PULSE_PREFIX + other) for other in profile.commands):
        return Reason.RELAY_CLOSED
    if readings.flag("local"):
        return Reason.LOCAL
    if name == "on" and readings.flag("locked_out"):
        return Reason.RESET_FIRST
    if name == "on" and on_air and is_through_contacts:
        return Reason.ON_AIR
    if name == "changeover":
        if readings.flag("transferring"):
            return Reason.TRANSFERRING
        if on_air == 0:
            return Reason.OFF_AIR
        if on_air and readings.flag(f"tx{3 - on_air}.fault"):
            return Reason.STANDBY_FAULTY
    if name in GENERATOR_COMMANDS and readings.flag("test.monitor") is False:
        return Reason.TEST_IS_OFF
    if name in INTERROGATOR_COMMANDS and readings.flag("test.interrogator") is False:
        return Reason.TEST_IS_OFF
    return None
