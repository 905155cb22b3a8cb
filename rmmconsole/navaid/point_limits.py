"""The limits of each point: from its kind's rules, its profile and its equipment's settings."""

from collections.abc import Mapping
from dataclasses import replace

from drivers.profile import Encoding, Point, Profile
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.limits import Limits
from rmmconsole.navaid.point_names import split_point
from rmmconsole.navaid.readings import Readings
from rmmconsole.navaid.standards import SHELTER_RULES, Between, Installation, LimitRule


def rule_for(kind: EquipmentKind, point: str, installation: Installation) -> LimitRule | None:
    part, _, parameter = split_point(point)
    if part != "mon":
        return SHELTER_RULES.get(point)
    if installation.ils and parameter in kind.rules_beside_ils:
        return kind.rules_beside_ils[parameter]
    return kind.rules.get(parameter)


def _nominal(parameter: str, installation: Installation, readings: Readings) -> float | None:
    stated = {"bearing": installation.bearing_deg, "power": installation.power_w}.get(parameter)
    if stated is None and installation.channel and parameter == "spacing":
        stated = installation.channel.reply_spacing_us
    if stated is None:
        stated = readings.number(f"nominal.{parameter}")
    # The delay may be set up to 15 µs short (DME 6.4.2), so the equipment's setting comes first.
    if installation.channel and parameter == "delay":
        default_us = installation.channel.delay_us
        if stated is None or not default_us - 15 <= stated <= default_us:
            stated = default_us
    return stated


def _limits_of_rule(
    rule: LimitRule, parameter: str, installation: Installation, readings: Readings
) -> Limits:
    nominal = _nominal(parameter, installation, readings) if rule.nominal is None else rule.nominal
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
    kind: EquipmentKind, point: str, installation: Installation, readings: Readings
) -> Limits | None:
    """The standard's limits, ignoring those set in the equipment or its profile."""
    if (rule := rule_for(kind, point, installation)) is None:
        return None
    nominals = Readings({name: r for name, r in readings.items() if name.startswith("nominal.")})
    return _limits_of_rule(rule, split_point(point).parameter, installation, nominals)


def _limits_of_profile(point: Point) -> Limits | None:
    limits = Limits(point.alarm_low, point.warn_low, point.warn_high, point.alarm_high)
    if not (bounds := limits.bounds):
        return None
    default = 0.01 * ((bounds[-1] - bounds[0]) or abs(bounds[0]))
    if point.encoding is Encoding.INTEGER and default < abs(point.scale):
        default = 0  # a bit or a code could never come back in by less than a step
    return replace(limits, hysteresis=default if point.hysteresis is None else point.hysteresis)


def limits_in_force(
    profile: Profile, installation: Installation, readings: Readings
) -> Mapping[str, Limits]:
    """By point. Limits written in the profile replace the standard's."""
    kind, in_force = describe(profile.kind), {}
    for name, point in profile.points.items():
        if own := _limits_of_profile(point):
            in_force[name] = own
        elif rule := rule_for(kind, name, installation):
            limits = _limits_of_rule(rule, split_point(name).parameter, installation, readings)
            if limits.bounds:
                in_force[name] = limits
    return in_force
