"""The names of points that have a meaning to the console, and their other spellings."""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from drivers.equipment_journal import MONITORED_CAUSES
from drivers.profile import PULSE_PREFIX
from rmmconsole.navaid.kinds import KINDS

# They change all the time and mean nothing by themselves: no event, and no redrawing.
TICKING_POINTS = frozenset({"heartbeat", "uptime"})
# Of the built-in test equipment. The first two are status; the rest only a guided test reads.
TEST_SWITCHES = ("test.monitor", "test.interrogator")
TEST_POINTS = frozenset(
    {
        *("test.count", "test.ready", "test.alarm", "test.cause", "test.stimulus"),
        *("test.replies", "test.level", "test.offset", "test.code", "test.load", "test.gap"),
    }
)
BYPASS_POINTS = ("bypass", "mon1.bypass", "mon2.bypass")
_SIDES = (1, 2)
_CAUSES = [*(cause.word for cause in MONITORED_CAUSES), "other"]
# Each of these, when set, takes the lamp off NORMAL.
ABNORMAL_FLAGS = frozenset(
    {
        *("alarm", "shutdown", "locked_out", "transferring", "degraded", "on_battery"),
        *("battery_low", "switched_off", "local", "rotation_stopped", "tx1.fault", "tx2.fault"),
        *BYPASS_POINTS,
        *TEST_SWITCHES,
        *(f"mon{side}.alarm" for side in _SIDES),
        *(f"mon{side}.alarm.{cause}" for side in _SIDES for cause in _CAUSES),
        *(f"memory.{cause}" for cause in _CAUSES),
    }
)
_STATUS_POINTS = frozenset(
    {
        *("on_air", "main", "normal", "hot_standby", "vote_or", "ident_keying", "simulated"),
        *("event_count", "reset_count", "refusal", "outage_ms", "ident", "frequency"),
        *("restart_in", "kind", "tx1.on", "tx2.on", "mon1.on_load", "mon2.on_load"),
        *ABNORMAL_FLAGS,
        *TEST_POINTS,
    }
)
_MONITORED = {"ident", *(parameter for kind in KINDS for parameter in kind.rules)}
KNOWN_POINTS = frozenset(
    {
        *_STATUS_POINTS,
        *TICKING_POINTS,
        *(f"{head}.{name}" for head in ("mon1", "mon2", "limit", "nominal") for name in _MONITORED),
        *(f"tx{side}.{name}" for side in _SIDES for name in ("power", "temperature", "ident")),
        *("mains.voltage", "mains.l1.voltage", "mains.l2.voltage", "mains.l3.voltage"),
        *("mains.frequency", "battery.voltage", "battery.current", "battery.charge"),
        *("room.temperature", "room.humidity", "antenna.vswr", "antenna.failed", "alarm_delay"),
    }
)
_MONITOR_ALARM = re.compile(r"mon(\d+)\.alarm(?:\.(.*))?", re.DOTALL)
_LOOSE_MONITOR_ALARM = re.compile(r"[\W_]*mon[\W_]*(\d{1,3})[\W_]*alarm[\W_]*(.*)", re.DOTALL)
_LOOSE_MEMORY = re.compile(r"[\W_]*memory[\W_]+(.+)", re.DOTALL)


def folded(text: str) -> str:
    """In lower case, and with full-width letters as plain ones."""
    return unicodedata.normalize("NFKC", text).casefold()


def bare(name: str) -> str:
    """Without case and separators: `On-Air` is `onair`."""
    return re.sub(r"[\W_]+", "", folded(name))


_BY_BARE_NAME = {bare(name): name for name in KNOWN_POINTS}


@cache
def known_spelling(point: str) -> str:
    """The name that this one acts as on a VOR or DME. Most names are their own."""
    if known := _BY_BARE_NAME.get(bare(point)):
        return known
    if not monitor_alarm(point) and (found := _LOOSE_MONITOR_ALARM.fullmatch(folded(point))):
        return f"mon{int(found[1])}.alarm.{found[2]}".rstrip(".")
    return point


def is_stored_alarm(point: str) -> bool:
    return bool(_LOOSE_MEMORY.fullmatch(folded(point)))


@cache
def monitor_alarm(point: str) -> tuple[int, str] | None:
    """The monitor and the cause of `monN.alarm.CAUSE`. `monN.alarm` has an empty cause."""
    found = _MONITOR_ALARM.fullmatch(point)
    return (int(found[1]), found[2] or "") if found else None


class PointName(NamedTuple):
    """mon1.bearing is ("mon", 1, "bearing"); a point with no side is ("", 0, point)."""

    part: str
    side: int
    parameter: str


@cache
def split_point(point: str) -> PointName:
    """For use when a profile loads. Polls and paints take the result from `DeviceRules.names`."""
    head, _, rest = point.partition(".")
    if rest and head in ("mon1", "mon2", "tx1", "tx2"):
        return PointName(head[:-1], int(head[-1]), rest)
    return PointName("", 0, point)


def is_status_point(point: str) -> bool:
    """Whether the lamps and the mimic show it, so that it is no measurement."""
    return point in _STATUS_POINTS or point.startswith(PULSE_PREFIX)
