"""The words that surveyors use for kinds, zones and columns, in English and Chinese."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple, TypeVar

from rmmconsole.siting.labels import COLUMNS, KINDS
from rmmconsole.siting.site import North
from rmmconsole.siting.survey.obstacle import ObstacleKind, Zone
from rmmconsole.support.i18n import chinese

T = TypeVar("T")

_KINDS = {
    ObstacleKind.CRANE: "towercrane 塔吊 吊车 塔式起重机 起重机 塔机",
    ObstacleKind.BUILDING: "buildings house 建筑 建筑物 房屋 楼房 民房 厂房 楼 住宅",
    ObstacleKind.TREE: "wood woods forest 树 树木 树林 林木 林带",
    ObstacleKind.TOWER: "mast chimney pole 塔 高塔 通信塔 水塔 烟囱",
    ObstacleKind.PYLON: "transmissiontower powerpole 铁塔 杆塔 电塔 电杆 电线杆 高压塔 "
    "高压铁塔 输电铁塔 铁塔或杆塔",
    ObstacleKind.HILL: "mountain ridge terrain 山 山丘 山体 山峰 山脊 山地 丘陵 地形",
    ObstacleKind.DAM: "dyke dike embankment levee 堤坝 堤 坝 大坝",
    ObstacleKind.POWER_LINE: "hvline overheadline transmissionline 高压线 输电线 电力线 "
    "电线 高压输电线 "
    "输电线路 高压输电线路 架空高压输电线 高压架空输电线路 架空输电线 架空线 低压线 低压电力线 "
    "架空低压电力线",
    ObstacleKind.TELECOM_LINE: "telephoneline 通信线 通信线缆 通讯线 电话线",
    ObstacleKind.SUBSTATION: "变电站 变电所 高压变电站",
    ObstacleKind.ROAD: "公路 道路 汽车公路",
    ObstacleKind.HIGHWAY: "expressway motorway 高速 高速公路 一级公路 二级公路",
    ObstacleKind.MINOR_ROAD: "三级公路 四级公路 乡村道路 村道",
    ObstacleKind.PERIMETER_ROAD: "环场路 巡场路 机场专用环场路",
    ObstacleKind.RAILWAY: "rail railroad 铁路 铁道",
    ObstacleKind.ELECTRIFIED_RAILWAY: "电气化铁路 高铁",
    ObstacleKind.UNELECTRIFIED_RAILWAY: "nonelectrifiedrailway 非电气化铁路",
    ObstacleKind.WIND_TURBINE: "turbine windfarm 风机 风车 风电 风电机组 风力发电机 风力涡轮发电机",
    ObstacleKind.HANGAR: "metalstructure 机库 大型金属构建物 大型金属反射物",
    ObstacleKind.TERMINAL: "航站楼",
    ObstacleKind.METAL_FENCE: "fence 围栏 栅栏 围界 金属栅栏 金属围栏",
    ObstacleKind.FUEL_STORE: "fuel fueldepot fuelstation petrolstation gasstation fillingstation "
    "oildepot chemicalplant 油库 加油站 化工厂",
    ObstacleKind.VEHICLE: "车辆 汽车 机械",
    ObstacleKind.AIRCRAFT: "航空器 飞机",
    ObstacleKind.GRASS: "weeds 杂草 草",
    ObstacleKind.CROPS: "crop 农作物 庄稼",
    ObstacleKind.SHELTER: "equipmentroom 机房",
    ObstacleKind.NAVAID: "助航设施",
    ObstacleKind.WEATHER_RADAR: "气象雷达",
    ObstacleKind.WELDER: "电焊",
    ObstacleKind.OTHER: "obstacle structure 其他 其它 构筑物 构建物",
}
_ZONES = {
    Zone.ONE: "1",
    Zone.TWO: "2",
    Zone.THREE: "3",
    Zone.FOUR: "4",
    Zone.CRITICAL: "criticalarea 临界",
    Zone.SENSITIVE: "sensitivearea 敏感",
    Zone.OUTSIDE: "out outsidethezones 外 区外 保护区外",
}
_NORTHS = {North.TRUE: "t truenorth 真 真北", North.MAGNETIC: "m mag magneticnorth 磁 磁北"}
_BARE_ELEVATIONS = "elevation altitude 海拔 海拔高 海拔高度 高程 标高 障碍物海拔高"
_HEADINGS = {
    "name": "obstacle obstaclename 名称 障碍物 障碍物名称 遮蔽物 遮蔽物说明 地物名称",
    "kind": "type category 类型 类别 种类 障碍物类型 障碍物类别 障碍物种类",
    "azimuth_deg": "bearing az direction 方位 方位角 方向",
    "north": "基准北 北向 方位基准",
    "distance_m": "range dist 距离 水平距离 遮蔽物距离 距台站距离",
    "top_elevation_m": f"{_BARE_ELEVATIONS} top 顶高程 顶部高程 "
    "顶标高 顶部标高 顶部海拔 顶端海拔 顶端高程 顶点高程 顶部海拔高度",
    "width_m": "宽 宽度 水平宽度",
    "voltage_kv": "电压 电压等级",
    "ground_elevation_m": "ground 地面高程 地面标高 地面海拔",
    "height_m": "高 高度 离地高度 自身高度",
    "latitude": "lat 纬度",
    "longitude": "lon lng long 经度",
    "zone": "area 区域 保护区",
    "power_kw": "功率",
    "azimuth_from_deg": "from 自 方位自 起始方位",
    "azimuth_to_deg": "to 至 方位至 终止方位",
    "optical_angle_min": "screeningangle 视线遮蔽角 遮蔽角",
    "note": "notes remark remarks comment 备注 说明",
}
# Columns whose numbers decide nothing. Table A.1's radar angle follows from its optical angle.
_IGNORABLE_HEADINGS = (
    "no nr number # id item index serial sn ref date year time photo phone "
    "序号 编号 点号 日期 测量日期 年份 时间 照片 照片编号 电话 联系电话 雷达遮蔽角"
)
_METRES = {"m": 1, "米": 1, "metres": 1, "meters": 1, "km": 1000, "千米": 1000, "公里": 1000}
_DEGREES = {"deg": 1, "degrees": 1, "°": 1, "度": 1, "dms": 1, "度分秒": 1}
_UNITS: dict[str, Mapping[str, float]] = {
    "m": _METRES | {"ft": 0.3048, "feet": 0.3048, "英尺": 0.3048, "nm": 1852, "海里": 1852},
    "kv": {"kv": 1, "千伏": 1, "v": 0.001, "伏": 0.001},
    "kw": {"kw": 1, "千瓦": 1, "w": 0.001},
    "min": {"min": 1, "′": 1, "'": 1, "分": 1, "deg": 60, "°": 60, "度": 60},
    **dict.fromkeys(("deg", "latitude", "longitude"), _DEGREES),
}
_NORTH_IN_HEADING = re.compile("magnetic|true|磁北?|真北?")
_BRACKETED = re.compile(r"(.+?)\s*[(\[/]([^()\[\]]+)[)\]]?")


class ColumnHeading(NamedTuple):
    column: str
    factor: float | None  # into the column's own unit; None for a unit that is not known
    north: North | None


@lru_cache(maxsize=4096)
def normalized(text: str) -> str:
    return re.sub(r"[\s_\-–,.:*()\[\]/]", "", unicodedata.normalize("NFKC", text).casefold())


def units_of(column: str) -> Mapping[str, float]:
    return _UNITS.get(column.rpartition("_")[2], {})


def _index(words: Mapping[T, str]) -> dict[str, T]:
    return {normalized(w): key for key, text in words.items() for w in (str(key), *text.split())}


@cache
def kinds() -> dict[str, ObstacleKind]:
    shown = {normalized(w): k for k, name in KINDS.items() for w in (name, chinese(name) or name)}
    return shown | _index(dict.fromkeys(ObstacleKind, "") | _KINDS)


def zone_in(text: str) -> Zone | None:
    return _ZONE_WORDS.get(normalized(text).removeprefix("zone").removesuffix("区"))


def north_in(text: str) -> North | None:
    return _NORTH_WORDS.get(normalized(text))


_NORTH_WORDS, _ZONE_WORDS = _index(_NORTHS), _index(dict.fromkeys(Zone, "") | _ZONES)


@cache
def _columns() -> dict[str, str]:
    """By their names without the unit."""
    index = {}
    for column, name in COLUMNS.items():
        index[normalized(column.rpartition("_")[0] or column)] = column
        for shown in (name, chinese(name) or name):
            index.setdefault(normalized(re.split("[(（]", shown)[0]), column)
    return index | {w: c for c, words in _HEADINGS.items() for w in words.split()}


def heading_in(text: str) -> ColumnHeading | None:
    typed = unicodedata.normalize("NFKC", text).casefold()
    stated = _NORTH_IN_HEADING.search(typed)
    north = north_in(stated[0]) if stated else None
    typed = re.sub(r"\(\s*\)", "", _NORTH_IN_HEADING.sub("", typed)).strip()
    whole = normalized(typed)
    for cut in range(len(whole), 0, -1):
        if (column := _columns().get(whole[:cut])) and (north is None or "azimuth" in column):
            if cut == len(whole):
                return ColumnHeading(column, 1, north)
            if factor := units_of(column).get(whole[cut:]):
                return ColumnHeading(column, factor, north)
    if (found := _BRACKETED.fullmatch(typed)) and (column := _columns().get(normalized(found[1]))):
        return ColumnHeading(column, None if units_of(column) else 1, north)
    return None


def is_ignorable(heading: str) -> bool:
    return normalized(re.split("[(（]", heading)[0]) in _IGNORABLE_HEADINGS.split()


def is_bare_elevation(heading: str) -> bool:
    """Whether it leaves open that the elevation is the top's, and not the ground's."""
    return normalized(heading).startswith(tuple(_BARE_ELEVATIONS.split()))
