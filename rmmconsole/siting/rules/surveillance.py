"""MH/T 4003.2: what a sensor must keep away from (3.2, 6.2.5 and annex B)."""

from collections.abc import Iterator
from dataclasses import replace

from rmmconsole.siting.rules.rule_types import Ring, Shape, Spacing
from rmmconsole.siting.rules.verdict import (
    BARRED,
    FREE,
    STUDY,
    ObstacleLimit,
    SitingRule,
    applies_to,
)
from rmmconsole.siting.rules.vor_dme_ndb_marker import KEEP_AWAY, KEEP_AWAY_KV
from rmmconsole.siting.site import SENSORS, Facility
from rmmconsole.siting.survey.obstacle import POWER_LINES, STRUCTURES, Obstacle, ObstacleKind
from rmmconsole.support.i18n import phrase

_NOT_WITHIN = phrase("This kind of obstacle may not be within {to_m:g} m")
_OVER_KV = phrase("Above {over_kv:g} kV it must keep {least_m:g} m away")
_SUBSTATIONS = frozenset({ObstacleKind.SUBSTATION})
_ADVISED_M = 1610
_LAST_ROW_KV = 500


def _keep(least_m: float, *kinds: ObstacleKind) -> Spacing:
    return Spacing("B.1", KEEP_AWAY, least_m, frozenset(kinds))


_FUEL = Ring("3.2", _NOT_WITHIN, 0, 100, None, kinds=frozenset({ObstacleKind.FUEL_STORE}))
_TURBINES = Ring(
    "6.2.5", _NOT_WITHIN, 0, 16_000, None, kinds=frozenset({ObstacleKind.WIND_TURBINE})
)
_TABLE_B1 = (
    Spacing("B.1", _OVER_KV, 1000, POWER_LINES, over_kv=330),
    Spacing("B.1", _OVER_KV, 800, POWER_LINES, over_kv=110),
    Spacing("B.1", KEEP_AWAY_KV, 700, POWER_LINES, least_kv=110),
    Spacing("B.1", _OVER_KV, 1200, _SUBSTATIONS, over_kv=330),
    Spacing("B.1", _OVER_KV, 800, _SUBSTATIONS, over_kv=110),
    Spacing("B.1", KEEP_AWAY_KV, 700, _SUBSTATIONS, least_kv=110),
    _keep(700, ObstacleKind.ELECTRIFIED_RAILWAY, ObstacleKind.HIGHWAY),
    _keep(500, ObstacleKind.UNELECTRIFIED_RAILWAY, ObstacleKind.RAILWAY),
    replace(_keep(700, ObstacleKind.RAILWAY), unless="electrification"),
    replace(_keep(700, ObstacleKind.ROAD), unless="road_class"),
    _keep(1200, ObstacleKind.HF_SEALER),
    _keep(500, ObstacleKind.HF_FURNACE, ObstacleKind.WELDER, ObstacleKind.FARM_EQUIPMENT),
    _keep(1000, ObstacleKind.UHF_THERAPY),
    _keep(930, ObstacleKind.WEATHER_RADAR),
    _keep(800, ObstacleKind.BROADCAST_STATION, ObstacleKind.RADIO_INDUSTRY),
    _keep(1610, ObstacleKind.HANGAR),
    _keep(460, *STRUCTURES),
)
# The table's distances hold only up to these powers.
MOST_KW = {
    ObstacleKind.HF_FURNACE: 100,
    ObstacleKind.WELDER: 10,
    ObstacleKind.UHF_THERAPY: 1,
    ObstacleKind.FARM_EQUIPMENT: 1,
}
_POWER_RULES = {
    kind: SitingRule("B.1", phrase("The table gives a distance only up to {kw:g} kW"), {"kw": kw})
    for kind, kw in MOST_KW.items()
}
_BY_KIND = SitingRule("B.1", phrase("The distance to keep turns on the kind of obstacle"))
_ADVISED = SitingRule(
    "B.1", phrase("More than {least_m:g} m is recommended"), {"least_m": _ADVISED_M}
)
_BEYOND_THE_TABLE = SitingRule(
    "B.1", phrase("The table ends at {kv:g} kV; more distance may be needed"), {"kv": _LAST_ROW_KV}
)

SENSOR_SHAPES: dict[Facility, tuple[Shape, ...]] = dict.fromkeys(SENSORS, (_FUEL,)) | {
    Facility.PSR: (_FUEL, *_TABLE_B1),
    Facility.SSR: (_FUEL, _TURBINES, *_TABLE_B1),
}

INTERFERENCE_COEFFICIENTS = {  # table B.2
    ObstacleKind.POWER_LINE: 3,
    ObstacleKind.SUBSTATION: 3,
    ObstacleKind.ELECTRIFIED_RAILWAY: 4,
    ObstacleKind.ROAD: 4,
    ObstacleKind.HF_SEALER: 4,
    ObstacleKind.WELDER: 5.4,
    ObstacleKind.UHF_THERAPY: 5.4,
    ObstacleKind.HF_FURNACE: 5.4,
}
QUASI_PEAK_DB = dict.fromkeys(INTERFERENCE_COEFFICIENTS, -12) | {  # table B.3
    ObstacleKind.POWER_LINE: -14,
    ObstacleKind.SUBSTATION: -14,
    ObstacleKind.ELECTRIFIED_RAILWAY: -13,
    ObstacleKind.ROAD: -10,
}


def table_b1_remarks(obstacle: Obstacle) -> Iterator[ObstacleLimit]:
    """Where the table recommends more than it demands, and where its rows end."""
    kind, power_kw = obstacle.kind, obstacle.power_kw
    if kind is None:  # it may be equipment of a power for which the table has no distance
        yield ObstacleLimit(_BY_KIND, BARRED, ("kind",))
    if kind in MOST_KW and (power_kw is None or power_kw > MOST_KW[kind]):
        yield ObstacleLimit(
            _POWER_RULES[kind], BARRED, ("power_kw" if power_kw is None else STUDY,)
        )
    if obstacle.distance_m <= _ADVISED_M and applies_to(obstacle, STRUCTURES) == ():
        yield ObstacleLimit(_ADVISED, FREE, is_advice=True)
    is_over = (obstacle.voltage_kv or 0) > _LAST_ROW_KV
    if is_over and applies_to(obstacle, POWER_LINES | _SUBSTATIONS) == ():
        yield ObstacleLimit(_BEYOND_THE_TABLE, FREE, is_advice=True)
