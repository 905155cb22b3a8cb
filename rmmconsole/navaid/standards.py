"""The limits that MH/T 4006.2 (VOR) and MH/T 4006.3 (DME) set for a whole station, and the form
of a rule. What the monitors of each kind are held to is in kinds/.

A tolerance gives a warning. An alarm limit is where the equipment must act.
"""

from dataclasses import dataclass

from rmmconsole.navaid.channels import Channel

MAX_ALARM_DELAY_S = 10  # VOR 7.5, DME 7.4
MAX_OUTAGE_MS = 1000  # 8.1 e of both
BEARING_ACCURACY_DEG = 2  # VOR 5.3.2
IDENTS_A_MINUTE = (5.5, 6.5)  # VOR 6.3 e says 6. The tolerance is our own
LEAST_MTBF_H = 5000  # VOR 5.9, DME 5.6
LEAST_BATTERY_H = 4  # VOR 10 f, DME 11 f
SENSITIVITY_DBW_M2 = -103  # DME 6.2.5 a
LEAST_EFFICIENCY = 70  # per cent: DME 6.2.5 a, 6.6
MAX_CODE_LOSS_DB = 1  # DME 6.2.5 d
MAX_BAND_LOSS_DB = 3  # DME 6.2.6 a
DECODER_REJECTION_DB = 75  # DME 6.3.3
DEAD_TIME_US = (50, 100)  # DME 6.7
# Our own, in per cent. At 2,700 pp/s, other pulses fill this much time, and count as replies.
MOST_STRAY_REPLIES = 0.9

Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class Within:
    amount: float

    def span(self, nominal: float | None) -> Span:
        return (None, None) if nominal is None else (nominal - self.amount, nominal + self.amount)


@dataclass(frozen=True)
class Down:
    amount: float  # per cent of nominal

    def span(self, nominal: float | None) -> Span:
        return (None if nominal is None else nominal * (1 - self.amount / 100), None)


@dataclass(frozen=True)
class Between:
    low: float | None
    high: float | None

    def span(self, nominal: float | None) -> Span:
        return self.low, self.high


_NO_LIMIT = Between(None, None)


@dataclass(frozen=True)
class LimitRule:
    clause: str
    hysteresis: float
    nominal: float | None = None  # None: it depends on the installation
    tolerance: Within | Between = _NO_LIMIT
    alarm: Within | Down | Between = _NO_LIMIT
    monitors_agree: float | None = None  # our own figure; the standards give none


_MAINS_VOLTAGE = LimitRule("VOR 10 i, DME 11 i", 2, 220, Within(33))
SHELTER_RULES = {
    "mains.voltage": _MAINS_VOLTAGE,
    **{f"mains.l{phase}.voltage": _MAINS_VOLTAGE for phase in (1, 2, 3)},
    "mains.frequency": LimitRule("VOR 10 i, DME 11 i", 0.2, 50, Between(45, 63)),
    "room.temperature": LimitRule("VOR 12 a, DME 13 a", 1, tolerance=Between(-10, 50)),
    "room.humidity": LimitRule("VOR 12 b, DME 13 b", 2, tolerance=Between(None, 95)),
    # "Below 1.5" leaves out 1.5 itself.
    "antenna.vswr": LimitRule("VOR 9.1 c, DME 10 d", 0.02, tolerance=Between(None, 1.4999)),
    "alarm_delay": LimitRule("VOR 7.5, DME 7.4", 0, tolerance=Between(None, MAX_ALARM_DELAY_S)),
}


@dataclass(frozen=True)
class Installation:
    """What the station file says. It outranks what the equipment says of itself."""

    channel: Channel | None = None
    power_w: float | None = None
    bearing_deg: float | None = None
    ils: bool = False
