"""Every limit of MH/T 4006.2 (VOR) and MH/T 4006.3 (DME) that a reading is held against.

A tolerance gives a warning. An alarm limit is where the equipment must act.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from drivers.journal import Cause
from drivers.profile import Encoding, Kind, Point, Profile
from rmmconsole.navaid.channels import Channel
from rmmconsole.navaid.limits import Limits
from rmmconsole.navaid.point_names import split_point
from rmmconsole.navaid.readings import Readings

MAX_ALARM_DELAY_S = 10  # VOR 7.5, DME 7.4
MAX_OUTAGE_MS = 1000  # 8.1 e of both
BEARING_ACCURACY_DEG = 2  # VOR 5.3.2
LEAST_MTBF_H = 5000  # VOR 5.9, DME 5.6
LEAST_BATTERY_H = 4  # VOR 10 f, DME 11 f
SENSITIVITY_DBW_M2 = -103  # DME 6.2.5 a
LEAST_EFFICIENCY = 70  # per cent: DME 6.2.5 a, 6.6
MAX_CODE_LOSS_DB = 1  # DME 6.2.5 d
MAX_BAND_LOSS_DB = 3  # DME 6.2.6 a
DECODER_REJECTION_DB = 75  # DME 6.3.3
DEAD_TIME_US = (50, 100)  # DME 6.7
# VOR 6.1 e, DME 6.1.7 a
RATED_POWERS_W = {Kind.DVOR: (50, 100), Kind.CVOR: (50, 100), Kind.DME: (100, 1000)}
DME_PRIMARY_CAUSES = (Cause.DELAY, Cause.SPACING)  # DME 7.2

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
class Rule:
    clause: str
    hysteresis: float
    nominal: float | None = None  # None: it depends on the installation
    tolerance: Within | Between = _NO_LIMIT
    alarm: Within | Down | Between = _NO_LIMIT
    monitors_agree: float | None = None  # our own figure; the standards give none


_VOR = {
    "bearing": Rule("VOR 7.1 a", 0.05, alarm=Within(1), monitors_agree=0.5),
    "am30": Rule("VOR 5.5.3, 7.1 b", 0.2, 30, Within(2), Down(15), monitors_agree=2),
    "subcarrier": Rule("VOR 5.5.2, 7.1 c", 0.2, 30, Within(2), Down(15), monitors_agree=2),
    "fm_index": Rule("VOR 5.5.1.1", 0.1, 16, Within(1), monitors_agree=1),
    "power": Rule("VOR 7.1 d", 1, alarm=Down(20)),
    "am30_tone": Rule("VOR 5.5.4", 0.03, 30, Within(0.3)),
    "subcarrier_tone": Rule("VOR 5.5.5", 10, 9960, Within(99.6)),
    "ident_tone": Rule("VOR 5.6.5", 5, 1020, Within(50)),
    "frequency_error": Rule("VOR 5.2.2", 1, 0, Within(20)),
}
_DME = {
    "delay": Rule("DME 6.4.4, 7.1 a", 0.03, None, Within(0.25), Within(1), monitors_agree=0.25),
    "spacing": Rule("DME 6.1.6, 7.1 c", 0.02, None, Within(0.1), Within(1), monitors_agree=0.2),
    "power": Rule("DME 7.1 d", 2, alarm=Down(100 * (1 - 10**-0.3))),
    "efficiency": Rule(
        "DME 6.6, 7.1 e", 2, None, Between(LEAST_EFFICIENCY, None), Between(60, None)
    ),
    "rate": Rule("DME 7.1 f", 10, alarm=Between(700, None)),
    "width": Rule("DME 6.1.5 b", 0.05, 3.5, Within(0.5)),
    "rise": Rule("DME 6.1.5 a", 0.05, tolerance=Between(None, 3)),
    "decay": Rule("DME 6.1.5 c", 0.05, tolerance=Between(None, 3.5)),
    "frequency_error": Rule("DME 6.1.2", 1, 0, Within(20)),
}
_DME |= {f"{name}2": _DME[name] for name in ("width", "rise", "decay")}  # the second pulse
_ILS_DELAY = replace(_DME["delay"], clause="DME 6.4.4, 7.1 b", alarm=Within(0.5))
_MAINS_VOLTAGE = Rule("VOR 10 i, DME 11 i", 2, 220, Within(33))
_SHELTER = {
    "mains.voltage": _MAINS_VOLTAGE,
    **{f"mains.l{phase}.voltage": _MAINS_VOLTAGE for phase in (1, 2, 3)},
    "mains.frequency": Rule("VOR 10 i, DME 11 i", 0.2, 50, Between(45, 63)),
    "room.temperature": Rule("VOR 12 a, DME 13 a", 1, tolerance=Between(-10, 50)),
    "room.humidity": Rule("VOR 12 b, DME 13 b", 2, tolerance=Between(None, 95)),
    # "Below 1.5" leaves out 1.5 itself.
    "antenna.vswr": Rule("VOR 9.1 c, DME 10 d", 0.02, tolerance=Between(None, 1.4999)),
    "alarm_delay": Rule("VOR 7.5, DME 7.4", 0, tolerance=Between(None, MAX_ALARM_DELAY_S)),
}
_MONITORED: dict[Kind, dict[str, Rule]] = {
    Kind.DVOR: _VOR,
    Kind.CVOR: _VOR,
    Kind.DME: _DME,
    Kind.AUXILIARY: {},
}


@dataclass(frozen=True)
class Installation:
    """What the station file says. It outranks what the equipment says of itself."""

    channel: Channel | None = None
    power_w: float | None = None
    bearing_deg: float | None = None
    ils: bool = False


def rule_for(kind: Kind, point: str, installation: Installation) -> Rule | None:
    part, _, parameter = split_point(point)
    if part != "mon":
        return _SHELTER.get(point)
    if kind is Kind.DME and parameter == "delay" and installation.ils:
        return _ILS_DELAY
    return _MONITORED[kind].get(parameter)


def _nominal(parameter: str, installation: Installation, readings: Readings) -> float | None:
    stated = {"bearing": installation.bearing_deg, "power": installation.power_w}.get(parameter)
    if stated is None and installation.channel and parameter == "spacing":
        stated = installation.channel.reply_spacing_us
    if stated is None:
        stated = readings.number(f"nominal.{parameter}")
    # The delay may be set up to 15 µs short (DME 6.4.2), so here the equipment is asked first.
    if stated is None and installation.channel and parameter == "delay":
        stated = installation.channel.delay_us
    return stated


def _limits_of_rule(rule: Rule, parameter: str, site: Installation, readings: Readings) -> Limits:
    nominal = _nominal(parameter, site, readings) if rule.nominal is None else rule.nominal
    alarm = rule.alarm
    setting = readings.number(f"limit.{parameter}")
    # The equipment's setting may tighten the standard's limit, and never loosens it.
    if setting is not None and not isinstance(alarm, Between) and 0 < setting < alarm.amount:
        alarm = replace(alarm, amount=setting)
    alarm_low, alarm_high = alarm.span(nominal)
    warn_low, warn_high = rule.tolerance.span(nominal)
    circular = parameter == "bearing"
    return Limits(
        alarm_low, warn_low, warn_high, alarm_high, nominal, rule.hysteresis, circular, rule.clause
    )


def standard_limits(
    kind: Kind, point: str, installation: Installation, readings: Readings
) -> Limits | None:
    """The standard's own, whatever limits the equipment or its profile has been given."""
    if (rule := rule_for(kind, point, installation)) is None:
        return None
    nominals = Readings({name: r for name, r in readings.items() if name.startswith("nominal.")})
    return _limits_of_rule(rule, split_point(point)[2], installation, nominals)


def _limits_of_profile(point: Point) -> Limits | None:
    limits = Limits(point.alarm_low, point.warn_low, point.warn_high, point.alarm_high)
    if not (bounds := limits.bounds):
        return None
    usual = 0.01 * ((bounds[-1] - bounds[0]) or abs(bounds[0]))
    if point.encoding is Encoding.INTEGER and usual < abs(point.scale):
        usual = 0  # a bit or a code could never come back in by less than a step
    return replace(limits, hysteresis=usual if point.hysteresis is None else point.hysteresis)


def limits_in_force(
    profile: Profile, installation: Installation, readings: Readings
) -> Mapping[str, Limits]:
    """By point. Limits written in the profile replace the standard's."""
    in_force = {}
    for name, point in profile.points.items():
        if own := _limits_of_profile(point):
            in_force[name] = own
        elif rule := rule_for(profile.kind, name, installation):
            limits = _limits_of_rule(rule, split_point(name)[2], installation, readings)
            if limits.bounds:
                in_force[name] = limits
    return in_force
