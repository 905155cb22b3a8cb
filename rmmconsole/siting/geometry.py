"""Parses angles and coordinates, and converts between angles, widths and distances."""

import math
import re
import unicodedata
from functools import lru_cache

from geographiclib.geodesic import Geodesic

_COMPASS = (
    ("n", "north", "北"),
    ("ne", "northeast", "东北"),
    ("e", "east", "东"),
    ("se", "southeast", "东南"),
    ("s", "south", "南"),
    ("sw", "southwest", "西南"),
    ("w", "west", "西"),
    ("nw", "northwest", "西北"),
)
COMPASS_DEG = {word: 45.0 * index for index, words in enumerate(_COMPASS) for word in words}

LATITUDE = {"N": 1, "S": -1, "北纬": 1, "南纬": -1}
LONGITUDE = {"E": 1, "W": -1, "东经": 1, "西经": -1}

_PART = r"(\d+(?:\.\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?){_PART}(?:[°度O:\s-]+{_PART}(?:['′’分:\s-]+{_PART}[\s\"'′’”秒]*|['′’分])?|\s*[°度O])?"
)
_DECIMAL = re.compile(r"[+-]?\d{1,3}(?:\.\d+)?(?:E[+-]\d\d)?")
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)")


def parse_degrees(text: str, hemispheres: dict[str, int] | None = None) -> float | None:
    """Decimal, or degrees, minutes and seconds; with a hemisphere, also packed as 303417.5N."""
    typed = unicodedata.normalize("NFKC", text).upper().replace("−", "-").replace(",", ".").strip()
    typed = typed.removesuffix("DEG").strip()
    if _DECIMAL.fullmatch(typed):
        return float(typed)
    sign = 0
    for word, side in (hemispheres or {}).items():
        if typed.startswith(word) or typed.endswith(word):
            typed, sign = typed.replace(word, "", 1).strip(), side
            break
    if sign and (packed := _PACKED.fullmatch(typed)):
        typed = " ".join(packed.groups())
    found = _SEXAGESIMAL.fullmatch(typed)
    if not found or (sign and found[1]):
        return None
    *whole, last = parts = [float(part) for part in found.groups()[1:] if part]
    if any(not part.is_integer() for part in whole) or any(part >= 60 for part in parts[1:]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate((*whole, last)))
    return degrees * (sign or (-1 if found[1] == "-" else 1))


def parse_azimuth(text: str) -> float | None:
    word = text.casefold().replace(" ", "").replace("-", "").removeprefix("正")
    degrees = COMPASS_DEG[word] if word in COMPASS_DEG else parse_degrees(text)
    return degrees if degrees is not None and 0 <= degrees <= 360 else None


@lru_cache(maxsize=131_072)  # a survey is worked out again whenever its site is edited
def polar(origin: tuple[float, float], target: tuple[float, float]) -> tuple[float, float]:
    """The true azimuth and the distance in metres, on WGS 84, between (latitude, longitude)s."""
    line = Geodesic.WGS84.Inverse(*origin, *target, Geodesic.AZIMUTH | Geodesic.DISTANCE)
    return line["azi1"] % 360, line["s12"]


def turn_deg(from_deg: float, to_deg: float) -> float:
    """The shorter way round, from -180 to 180."""
    return (to_deg - from_deg + 180) % 360 - 180


def tan_deg(angle_deg: float) -> float:
    return math.tan(math.radians(angle_deg))


def subtended_deg(width_m: float, distance_m: float) -> float:
    return math.degrees(2 * math.atan2(width_m / 2, distance_m))


def width_of(angle_deg: float, distance_m: float) -> float:
    return 2 * distance_m * tan_deg(angle_deg / 2)
