"""Gives the coverage as JSON, and writes it as GeoJSON or KML."""

import html
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from rmmconsole.reports.document import printable
from rmmconsole.siting.report import terrain_tables
from rmmconsole.siting.report.messages import floor_to
from rmmconsole.siting.rules.azimuth_windows import Floats
from rmmconsole.siting.terrain.coverage import TerrainCoverage
from rmmconsole.siting.terrain.sight import Clearance, along
from rmmconsole.siting.terrain.sweep import RAYS_PER_DEG, places_deg
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

Json = dict[str, Any]
_SUFFIXES = (".geojson", ".kml")
_CONTOUR_DEG, _LEG_POINTS = 0.5, 20
# KML's colours are opacity, blue, green, red.
_COLOURS = {"model": "ffc0641b", "certain": "ff3d8017", "at-most": "ff75665d"}
_COLOURS |= {"pass": "ff3d8017", "fail": "ff1e22c9", "unknown": "ff007fc0"}


class _Feature(NamedTuple):
    shape: str  # GeoJSON and KML have the same names
    places: list[list[float]]  # longitude, latitude
    properties: Json


def clearance_json(each: Clearance) -> Json:
    def level(level_m: float | None) -> int | None:
        return None if level_m is None else math.ceil(level_m)

    return {
        "name": "–".join(each.names),
        "route": each.route or None,
        "verdict": each.verdict,
        "level_m": each.level_m,
        "lowest_in_sight_m": level(each.lowest_m),
        "certain_from_m": level(each.certain_m),
        "needs": each.needs,
    }


def coverage_json(coverage: TerrainCoverage) -> Json:
    def km(out_m: Floats) -> list[float | None]:
        return [None if math.isnan(each) else floor_to(each / 1000, 3) for each in out_m.tolist()]

    ranges = coverage.ranges
    return {
        "basis": "line of sight",
        "generated": coverage.terrain.source.is_generated,
        "warnings": list(terrain_tables.warnings(coverage)),
        "tiles_needed": coverage.needed_tiles,
        "flight_levels_m": coverage.site.flight_levels_m,
        "radials": [
            {
                "azimuth_deg": ray / RAYS_PER_DEG,
                "ranges_km": km(ranges.model_m[:, ray]),
                "certain_km": km(ranges.certain_m[:, ray]),
                "at_most_km": km(ranges.at_most_m[:, ray]),
                "terrain_ends": ranges.is_cut[:, ray].tolist(),
            }
            for ray in range(0, 360 * RAYS_PER_DEG, RAYS_PER_DEG)
        ],
        "legs": [clearance_json(each) for each in coverage.legs],
        "points": [clearance_json(each) for each in coverage.points],
    }


def check_map_name(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(tr("{path}: end a map's name with .geojson or .kml.", path=path))


def save_map(coverage: TerrainCoverage, title: str, path: Path) -> None:
    from rmmconsole.history.export.output_file import atomic_user_file

    check_map_name(path)
    note = " ".join((terrain_tables.sight_text(), *terrain_tables.warnings(coverage)))
    common = {"basis": "line of sight", "generated": coverage.terrain.source.is_generated}
    features = [f._replace(properties=f.properties | common) for f in _features(coverage, title)]
    write = _kml if path.suffix.lower() == ".kml" else _geojson
    with atomic_user_file(path) as draft:
        draft.write_bytes(write(title, note, features))


def _features(coverage: TerrainCoverage, title: str) -> Iterator[_Feature]:
    site = coverage.site

    def places(azimuths_deg: Floats, out_m: Floats) -> list[list[float]]:
        assert site.position
        latitudes, longitudes = places_deg(site.position, azimuths_deg, out_m)
        return list(np.column_stack((longitudes, latitudes)).round(7).tolist())

    own = {"name": title, "kind": "site", "level_m": site.reference_elevation_m}
    yield _Feature("Point", places(np.zeros(1), np.zeros(1)), own)
    ranges, middles = coverage.ranges.by_sector(_CONTOUR_DEG), np.arange(0, 360, _CONTOUR_DEG)
    for bound, by_level in zip(("model", "certain", "at-most"), ranges, strict=False):
        for level_m, out_m, is_cut in zip(
            site.flight_levels_m, by_level, ranges.is_cut, strict=True
        ):
            if np.nan_to_num(out_m).max() > 1:
                # A ring runs anticlockwise, and must not touch itself at the site.
                ring = places(middles + _CONTOUR_DEG / 2, np.fmax(out_m, 10))[::-1]
                properties = {"name": f"{level_m:g} m {bound}", "kind": bound, "level_m": level_m}
                properties["terrain_ends_deg"] = int(is_cut.sum()) * _CONTOUR_DEG
                yield _Feature("Polygon", [*ring, ring[0]], properties)
    located = {point.name: site.locate(point) for point in site.points}
    for each in (*coverage.legs, *coverage.points):
        properties = clearance_json(each) | {"needs": " ".join(each.needs)}
        if len(each.names) == 1:
            spot = places(*np.array([located[each.names[0]]]).T)
            yield _Feature("Point", spot, properties | {"kind": "point"})
        else:
            line = along(located[each.names[0]], located[each.names[1]], _LEG_POINTS)
            yield _Feature("LineString", places(*line), properties | {"kind": "leg"})


def _geojson(title: str, note: str, features: list[_Feature]) -> bytes:
    def feature(each: _Feature) -> Json:
        nested = {"Point": each.places[0], "LineString": each.places, "Polygon": [each.places]}
        geometry = {"type": each.shape, "coordinates": nested[each.shape]}
        return {"type": "Feature", "properties": each.properties, "geometry": geometry}

    whole = {"type": "FeatureCollection", "name": title, "description": note}
    listed = {"features": [feature(each) for each in features]}
    return json.dumps(whole | listed, ensure_ascii=False, allow_nan=False).encode()


def _kml(title: str, note: str, features: list[_Feature]) -> bytes:
    def add(parent: ElementTree.Element, path: str, text: object = None) -> ElementTree.Element:
        for tag in path.split("/"):
            parent = ElementTree.SubElement(parent, tag)
        parent.text = None if text is None else printable(str(text))
        return parent

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", title)
    add(document, "description", html.escape(note))  # viewers show it as HTML
    for each in features:
        mark, properties = add(document, "Placemark"), dict(each.properties)
        add(mark, "name", properties.pop("name"))
        add(mark, "visibility", int(properties["kind"] not in ("certain", "at-most")))
        style, data = add(mark, "Style"), add(mark, "ExtendedData")
        colour = _COLOURS.get(properties.get("verdict", properties["kind"]), "ffffffff")
        add(style, "LineStyle/color", colour)
        add(style, "PolyStyle/fill", 0)
        for key, value in properties.items():
            if value is not None:
                add(ElementTree.SubElement(data, "Data", name=key), "value", value)
        shape = add(mark, each.shape)
        if each.shape != "Point":
            add(shape, "tessellate", 1)
        ring = "outerBoundaryIs/LinearRing/" * (each.shape == "Polygon")
        text = " ".join(f"{(x + 180) % 360 - 180:.7f},{y:.7f}" for x, y in each.places)
        add(shape, f"{ring}coordinates", text)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
