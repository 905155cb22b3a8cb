"""Recognises and judges points that report faults under a vendor's own names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import TypeVar

from drivers.profile import PULSE_PREFIX, Encoding, Point, Profile, Raw, Significance
from rmmconsole.navaid.kinds import describe
from rmmconsole.navaid.limits import Limits, Verdict
from rmmconsole.navaid.point_names import (
    ABNORMAL_FLAGS,
    KNOWN_POINTS,
    folded,
    is_stored_alarm,
    known_spelling,
    monitor_alarm,
)

P = TypeVar("P", bound=Profile)

# The patterns are matched against words that are parted by single spaces.
_ALARM = r"alarm|(?<!de)fault|fail|malfunction|\b(?:alm|alrm|flt)s?\b|告警|报警|故障|失效|警报"
# These can also be part of a measurement's name, as in "bearing error".
_TROUBLE = r"\b(?:err|errors?|trip|tripped|abnormal|alerts?|bad|shutdown|critical)\b|异常|错误|跳闸"
# Symptoms that imply a fault without naming one. A setting or a count does not match.
_SYMPTOM = (
    r"(?:\b(?:over ?(?:temp|heat|load|volt|curr)|under ?volt|(?:lost|loss of|missing|not ok)\b"
    r"|no (?:ident|rf|carrier|output|signal|power)\b)|过[温热载压流]|欠压|丢失|不正常"
    r"|无(?:识别|载波|输出|信号))(?!.*(?:limit|threshold|set ?point|setting|count|限|阈值|次数))"
)
_WARNING = rf"warn|bypass|degraded|警告|预警|旁路|降级|{_SYMPTOM}"
_ANY = f"{_ALARM}|{_TROUBLE}|{_WARNING}"
_DENIED = re.compile(
    rf"(?:\b(?:no|not|non|not in|without) ?|[无未非]|没有)(?:{_ANY})[a-z]*"
    rf"|(?:{_ANY})[a-z]* ?(?:ok|free)\b"
)
_CLEAR = re.compile(r"|0+|ok|normal|none|no|off|inactive|clear(ed)?|good|healthy|false|正常|无|否")
_GOOD = re.compile(r"ok|good|healthy")
_SAYS_GOOD = re.compile(r".*(?:\b(?:ok|good|healthy)|正常)")
_SET = re.compile(r"yes|on|active|set|true|present|是|有")


class AlarmEvidence(Enum):
    DECLARED = auto()  # by the profile's `severity`
    NAME = auto()
    VALUE = auto()  # only the words of its value can say so


def _words(text: str) -> str:
    """`TX1PsuFault` is `tx 1 psu fault`."""
    parted = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", text
    )
    return re.sub(r"[\W_]+", " ", folded(parted)).strip()


@lru_cache(maxsize=4096)
def _verdict_of_text(text: str, is_measurement: bool = False) -> Verdict | None:
    """NORMAL for a denial such as "no fault"; None if the text names no fault."""
    rest, denials = _DENIED.subn("", _words(text))
    if re.search(_ALARM, rest):
        return Verdict.WARNING if is_measurement else Verdict.ALARM
    if is_measurement:
        return None
    if re.search(_WARNING, rest):
        return Verdict.WARNING
    if re.search(_TROUBLE, rest):
        return Verdict.ALARM
    return Verdict.NORMAL if denials else None


def _texts_of(value: Raw, point: Point) -> list[str]:
    if isinstance(value, str):
        return [value]
    return [words[int(value)] for words in (point.enum, point.enum_zh) if value in words]


def _verdict_of_code(value: Raw, point: Point) -> Verdict:
    """Where one code is "OK", the others are not, unless they deny a fault."""
    texts = _texts_of(value, point)
    if verdicts := [verdict for text in texts if (verdict := _verdict_of_text(text)) is not None]:
        return max(verdicts)
    good = [code for code, text in point.enum.items() if _GOOD.fullmatch(_words(text))]
    is_clear = any(_CLEAR.fullmatch(_words(text)) for text in texts)
    return Verdict.NORMAL if texts and (is_clear or not good) else Verdict.WARNING


@dataclass(frozen=True)
class AlarmPoint:
    point: Point
    basis: AlarmEvidence
    severity: Verdict = Verdict.ALARM
    is_inverted: bool = False  # as `no_alarm` is

    def judge(self, value: Raw) -> Verdict:
        if self.point.when:
            listed = {_words(v) if isinstance(v, str) else v for v in self.point.when}
            is_set = (_words(value) if isinstance(value, str) else value) in listed
            clear = {*self.point.enum, *self.point.enum_zh} - listed
            is_unlisted = bool(clear) and value not in clear
            return self.severity if is_set else Verdict.WARNING if is_unlisted else Verdict.NORMAL
        texts = _texts_of(value, self.point)
        verdicts = [verdict for text in texts if (verdict := _verdict_of_text(text)) is not None]
        if any(verdicts):
            return self.severity if self.basis is AlarmEvidence.DECLARED else max(verdicts)
        if self.basis is AlarmEvidence.VALUE:  # a code that is not listed is not normal
            return _verdict_of_code(value, self.point)
        words = [_words(text) for text in texts]
        if verdicts or {"ok", "normal", "正常"} & set(words):
            return Verdict.NORMAL
        is_set = any(map(_SET.fullmatch, words)) or not (
            any(map(_CLEAR.fullmatch, words)) or value == 0
        )
        return self.severity if is_set != self.is_inverted else Verdict.NORMAL


def with_known_names(profile: P) -> P:
    """Adds each point that is a known one in another spelling once more, under the known name.
    The first name stays too, because logs and scripts go by it."""
    aliases: dict[str, Point] = {}
    for name, point in profile.points.items() if describe(profile.kind).is_navaid else ():
        known = known_spelling(name)
        if known not in profile.points and point.severity is not Significance.INFORMATION:
            aliases.setdefault(known, point)
    if not aliases:
        return profile
    fields = dict(profile) | {"points": {**profile.points, **aliases}}
    return type(profile).model_construct(None, **fields)


def other_spellings(profile: Profile) -> Mapping[str, str]:
    """The known name of each point that acts as one."""
    return {
        name: known
        for name, point in profile.points.items()
        if describe(profile.kind).is_navaid
        and (known := known_spelling(name)) != name
        and known in profile.points
        and point.severity is not Significance.INFORMATION
    }


def has_fixed_meaning(name: str) -> bool:
    return name in KNOWN_POINTS or bool(monitor_alarm(name)) or name.startswith(PULSE_PREFIX)


def _by_name(name: str, point: Point) -> AlarmPoint | None:
    is_measurement = bool(point.unit) or point.scale != 1
    limits = Limits(point.alarm_low, point.warn_low, point.warn_high, point.alarm_high)
    if limits.bounds and (is_measurement or limits.judge(0)):
        return None  # the profile has said which of its values are bad
    if is_stored_alarm(name) and not is_measurement:
        return AlarmPoint(point, AlarmEvidence.NAME, Verdict.WARNING)
    for text in (name, point.label, point.label_zh):
        if (verdict := _verdict_of_text(text, is_measurement)) is not None:
            return AlarmPoint(
                point, AlarmEvidence.NAME, verdict or Verdict.ALARM, is_inverted=not verdict
            )
    for text in () if is_measurement else (name, point.label, point.label_zh):
        is_legend = re.search("[=:/]", folded(text))  # as in "State (0 = OK)"
        if _SAYS_GOOD.fullmatch(_words(text)) and not is_legend:
            return AlarmPoint(point, AlarmEvidence.NAME, Verdict.WARNING, is_inverted=True)
    return None


def _by_value(name: str, point: Point) -> AlarmPoint | None:
    if point.encoding is Encoding.TEXT:
        return None if name.endswith("ident") else AlarmPoint(point, AlarmEvidence.VALUE)
    codes = {code for code in (*point.enum, *point.enum_zh) if _verdict_of_code(code, point)}
    # A known flag is dealt with already, unless its words say that it is the other way round.
    if name in ABNORMAL_FLAGS or monitor_alarm(name):
        codes &= {0}
    elif name == "normal":
        codes -= {0}
    return AlarmPoint(point, AlarmEvidence.VALUE) if codes else None


def suspected(name: str, point: Point) -> AlarmPoint | None:
    """How a point with no `severity` is read on a VOR or DME; None if nothing suggests trouble."""
    return (None if has_fixed_meaning(name) else _by_name(name, point)) or _by_value(name, point)


def alarm_points(profile: Profile) -> Mapping[str, AlarmPoint]:
    """On an auxiliary device, only those that the profile declares."""
    found, points, spellings = {}, profile.points, other_spellings(profile)
    for name, point in points.items():
        if name in spellings and points[spellings[name]] == point:
            continue  # judged under its known name
        by_words = suspected(name, point)
        if point.severity in (Significance.ALARM, Significance.WARNING):
            is_inverted = name == "normal" or bool(by_words and by_words.is_inverted)
            found[name] = AlarmPoint(
                point, AlarmEvidence.DECLARED, Verdict[point.severity.name], is_inverted
            )
        elif by_words and point.severity is None and describe(profile.kind).is_navaid:
            found[name] = by_words
    return found
