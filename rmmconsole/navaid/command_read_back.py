"""Reads a sent command's outcome from the equipment's status.

The equipment's own acknowledgement counts as evidence. An I/O module's does not: through dry
contacts the status must change, and a contact must close, because a cut cable only opens them.
The change must also outlast the press.
"""

from drivers.equipment_journal import RefusalCode
from drivers.link import Delivery, SendReceipt
from drivers.profile import Profile, ReadBack
from rmmconsole.navaid.alarms.conditions import LONGEST_TRANSFER_S
from rmmconsole.navaid.command_rules import Outcome, Reason, Result, standard_command
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.standards import MAX_OUTAGE_MS

# What a VOR or DME must show besides the profile's own `confirm`, if it has these points.
_ON_AIR = {
    "on": ReadBack.model_construct(point="on_air", one_of=(1, 2)),
    "off": ReadBack.model_construct(point="on_air", one_of=(0,)),
    "changeover": ReadBack.model_construct(point="on_air", one_of=(1, 2), changes=True),
}
_NORMAL_LAMP = {
    "reset": ReadBack.model_construct(point="normal", one_of=(1,)),
    "off": ReadBack.model_construct(point="normal", one_of=(0,)),
}
# Lamps that may light when a transmitter is switched off.
_OFF_LAMPS = ("switched_off", "shutdown", "alarm")
_HOLD_MS = 1.2 * MAX_OUTAGE_MS
_COUNTERS = ("reset_count", "test.count")
_COUNTER_MODULUS = 65536
_MOST_COUNTED = 255  # during one command


def confirmations(name: str, profile: Profile) -> tuple[ReadBack, ...]:
    """All that must hold after the command. Empty if nothing reads it back."""
    command, is_through_contacts = profile.commands[name], profile.is_through_contacts(name)
    standard = standard_command(name, command) if describe(profile.kind).is_navaid else ""
    # An output that is read back shows only that it was written.
    is_echo_empty = is_through_contacts or standard in (*_ON_AIR, "reset")
    wanted = [c for c in command.confirm if not (is_echo_empty and profile.is_output(c.point))]
    implied = [_ON_AIR.get(standard), _NORMAL_LAMP.get(standard) if is_through_contacts else None]
    return (*wanted, *(c for c in implied if c and c.point in profile.points))


class Verification:
    def __init__(
        self, profile: Profile, name: str, value: float, before: Readings, receipt: SendReceipt
    ) -> None:
        self._profile = profile
        self._value = value
        self._before = before
        self._receipt = receipt
        self._confirms = confirmations(name, profile)
        self._is_through_contacts = profile.is_through_contacts(name)
        is_navaid = describe(profile.kind).is_navaid
        self._standard = standard_command(name, profile.commands[name]) if is_navaid else ""
        self._is_acknowledged = receipt.delivery is Delivery.ACKNOWLEDGED
        self._shown_ms: int | None = None
        self._doubt: Reason | None = None
        self._cross_checks: list[str] = []  # wanted only once the confirming points show it

    @property
    def points(self) -> list[str]:
        """The points to poll more often until the outcome is known."""
        relevant = [*(confirm.point for confirm in self._confirms), "refusal", *self._cross_checks]
        return [point for point in relevant if point in self._profile.points]

    @property
    def is_settling(self) -> bool:
        """Whether the status shows it, and only has to go on doing so."""
        return self._shown_ms is not None

    def outcome(self, after: Readings) -> Outcome | None:
        """`after` holds only what was read after the sending. None means: keep polling."""
        refusal = after.number("refusal")
        if self._receipt.delivery is Delivery.REJECTED:
            waiting = "refusal" in after and refusal is None
            return None if waiting else self._refused(refusal)
        if not self._confirms:
            return Outcome(Result.ACKNOWLEDGED) if self._is_acknowledged else self.timed_out()
        if is_shown := self._shows(after):
            self._cross_checks = ["uptime", *self._wanted_flags(after)]
        is_shown = is_shown and self._is_consistent(after)
        self._doubt = self._doubt_of(after) if is_shown else None
        if is_shown and not self._doubt:
            read_ms = after[self._confirms[-1].point].utc_ms
            self._shown_ms = read_ms if self._shown_ms is None else self._shown_ms
            is_settled = read_ms - self._shown_ms >= self._settle_ms(after)
            return Outcome(Result.CONFIRMED) if is_settled else None
        self._shown_ms = None
        if refusal and refusal != self._before.number("refusal"):
            return self._refused(refusal)
        return None

    def timed_out(self) -> Outcome:
        if self._receipt.delivery is Delivery.REJECTED:
            return self._refused(None)
        reason = self._doubt or (Reason.NOT_SHOWN if self._is_acknowledged else Reason.NO_ANSWER)
        return Outcome(Result.UNKNOWN, reason, detail=self._receipt.detail)

    def _shows(self, readings: Readings) -> bool:
        before = self._before.number
        return all(
            confirm.holds(self._value, before(confirm.point), readings.number(confirm.point))
            for confirm in self._confirms
        )

    def _is_consistent(self, after: Readings) -> bool:
        wanted = self._wanted_flags(after)
        return all(after.flag(point) is flag for point, flag in wanted.items() if point in after)

    def _wanted_flags(self, after: Readings) -> dict[str, bool]:
        """`on_air` is not trusted during a transfer, nor for a transmitter with no output."""
        if self._standard not in _ON_AIR or "on_air" not in after:
            return {}
        wanted = {"transferring": False}
        if on_air := after.transmitter():
            wanted |= {"shutdown": False, "switched_off": False, f"tx{on_air}.on": True}
            power = self._profile.points.get(f"tx{on_air}.power")
            if power and "dB" not in power.unit:
                wanted[f"tx{on_air}.power"] = True
        return wanted

    def _may_have_restarted(self, after: Readings) -> bool:
        """A restart changes counters and the transmitter on air, as a command does."""
        changing = {confirm.point for confirm in self._confirms if confirm.changes}
        for point in changing.intersection(_COUNTERS):
            counted = (after.number(point) or 0) - (self._before.number(point) or 0)
            if counted % _COUNTER_MODULUS > _MOST_COUNTED:
                return True
        is_intended = any(confirm.point == "uptime" for confirm in self._confirms)
        if "uptime" not in after or is_intended or (self._is_acknowledged and not changing):
            return False
        old_s, new_s = self._before.number("uptime"), after.number("uptime")
        return old_s is None or new_s is None or new_s < old_s

    def _may_have_a_new_fault(self, after: Readings) -> bool:
        indicators = ("alarm", f"tx{self._before.transmitter()}.fault")
        return any(
            after.flag(point) is not False and not self._before.flag(point)
            for point in after
            if point in indicators or point.startswith("memory.")
        )

    def _doubt_of(self, after: Readings) -> Reason | None:
        """Why a status that shows the command's effect still does not prove it."""
        if self._may_have_restarted(after):
            return Reason.RESTARTED
        if self._is_acknowledged and not self._is_through_contacts:
            return None
        before = self._before
        was_otherwise = any(
            (old := before.number(c.point)) is not None and not c.holds(self._value, old, old)
            for c in self._confirms
        )
        if not was_otherwise:
            return Reason.NO_CHANGE if self._is_through_contacts else Reason.NO_ANSWER
        if self._standard == "changeover" and self._may_have_a_new_fault(after):
            return Reason.OWN_CHANGEOVER
        if not self._is_through_contacts:
            return None
        evidence = [confirm.point for confirm in self._confirms]
        evidence += filter(after.flag, _OFF_LAMPS) if self._standard == "off" else ()
        if self._standard == "off" and before.transmitter() == 0:
            return Reason.NO_CHANGE
        return None if any(self._has_closed(p, after) for p in evidence) else Reason.ONLY_OPENED

    def _has_closed(self, point: str, after: Readings) -> bool:
        old, new = self._before.number(point), after.number(point)
        when_open = self._profile.points[point].value_when_open
        return old is not None and new not in (None, old, when_open)

    def _settle_ms(self, after: Readings) -> float:
        """`on_air` is 0 in the middle of a changeover too, so "off" must outlast one."""
        may_be_gap = self._standard == "off" and "on_air" in after
        if may_be_gap and not after.flag("switched_off"):
            return _HOLD_MS if "transferring" in after else 1000 * LONGEST_TRANSFER_S
        return _HOLD_MS if self._is_through_contacts else 0

    def _refused(self, code: float | None) -> Outcome:
        for refusal in RefusalCode:
            if refusal and refusal == code:
                return Outcome(Result.REFUSED, Reason(refusal.word))
        return Outcome(Result.REFUSED, Reason.REJECTED, detail=self._receipt.detail)
