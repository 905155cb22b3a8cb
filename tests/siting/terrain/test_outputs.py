"""The commands, the maps, the report and the example's terrain."""

import json
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from geographiclib.geodesic import Geodesic
from pypdf import PdfReader

from rmmconsole.cli.main import cli
from rmmconsole.siting.examples import add_generated_terrain, copy_example
from tests.helpers.reports import pdf_text
from tests.helpers.terrain import ORIGIN, fix, plain, top_at, with_block, write_site, write_tile


def run(*arguments):
    return CliRunner().invoke(cli, ["site", *map(str, arguments)])


@pytest.fixture
def vor(tmp_path):
    write_tile(tmp_path, with_block(plain(), 90, 10_240, top_at(1, 10_000)))
    keys = {"points": [fix("A", 60, 30_000, 3000), fix("<B>", 120, 30_000, 3000)]}
    keys["routes"] = [{"name": "R", "points": ["A", "<B>"], "lowest_elevation_m": 400}]
    return write_site(tmp_path, "dvor", name="东湖 & Co", flight_levels_m=[600], **keys)


def test_the_coverage_as_json_geojson_and_kml(vor, tmp_path):
    done = run(
        "coverage", vor, "--json", "--map", tmp_path / "a.geojson", "--map", tmp_path / "a.kml"
    )
    found, features = json.loads(done.stdout), json.loads((tmp_path / "a.geojson").read_bytes())
    by_kind = {each["properties"]["kind"]: each for each in features["features"]}
    (ring,) = by_kind["model"]["geometry"]["coordinates"]
    lines = [Geodesic.WGS84.Inverse(*ORIGIN, latitude, longitude) for longitude, latitude in ring]
    nearest = min(lines, key=lambda line: line["s12"])

    assert found["radials"][90]["ranges_km"] == [pytest.approx(26.3, abs=0.2)]
    assert (found["legs"][0]["verdict"], found["generated"]) == ("fail", False)
    assert (nearest["azi1"], nearest["s12"]) == (
        pytest.approx(90, abs=2),
        pytest.approx(26_300, abs=200),
    )
    assert ring[0] == ring[-1] and lines[1]["azi1"] < lines[0]["azi1"]
    assert by_kind.keys() == {"site", "model", "certain", "at-most", "leg", "point"}
    assert "not field strength" in features["description"]
    marks = ElementTree.parse(tmp_path / "a.kml").findall(".//{*}Placemark/{*}name")
    assert [m.text for m in marks] == [f["properties"]["name"] for f in features["features"]]


def test_the_text_says_what_the_figures_are(vor):
    assert "not field strength" in run("coverage", vor).stdout
    assert len(run("horizon", vor, "--step", "0.5").stdout.splitlines()) == 724
    summary = json.loads(run("check", vor, "--summary").stdout)
    assert (summary["terrain"][0]["verdict"], summary["broken"]) == (
        "pass",
        ["line of sight to A–<B>"],
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"terrain": None}, "names no terrain"),
        ({"terrain": "elsewhere"}, "elsewhere does not exist"),
        ({"latitude": None, "longitude": None}, "needs the site's latitude"),
        ({"terrain_sea": ["East Sea"]}, "like N30E123"),
        ({"terrain": None, "points": [fix("A", 0, 900, 900)]}, "need terrain"),
    ],
)
@pytest.mark.parametrize("command", ["horizon", "coverage"])
def test_bad_input_is_refused_with_its_cause(tmp_path, command, keys, cause):
    done = run(command, write_site(tmp_path, "dvor", **keys))

    assert done.exit_code != 0 and not done.stdout
    assert cause in f"{done.stderr}{done.exception}"


def test_with_no_tile_every_angle_is_null(tmp_path):
    (tmp_path / "tiles").mkdir()
    path = write_site(tmp_path, "ssr", points=[fix("A", 0, 9000, 900)])
    done = run("horizon", path, "--json")

    assert {row["angle_deg"] for row in json.loads(done.stdout)} == {None}
    assert "N30E114" in done.stderr
    assert run("check", path, "--strict", "--report", tmp_path / "a.pdf").exit_code == 1
    assert "Tiles needed" in pdf_text(tmp_path / "a.pdf")


def test_the_examples_terrain_is_marked_as_generated_everywhere(tmp_path):
    path = copy_example("dvor", tmp_path)
    add_generated_terrain(path)
    done = run("check", path, "--report", tmp_path / "a.pdf", "--report", tmp_path / "a.xlsx")
    text, pages = pdf_text(tmp_path / "a.pdf"), PdfReader(tmp_path / "a.pdf").pages

    assert "GENERATED TERRAIN" in done.stderr and "generated terrain" in done.stdout
    assert "GENERATED TERRAIN" in text and "not field strength" in text and "ALDER–BIRCH" in text
    assert max(len(page.images) for page in pages) == 2
    assert json.loads(run("coverage", path, "--json", "--map", tmp_path / "a.kml").stdout)[
        "generated"
    ]
    assert "GENERATED TERRAIN" in (tmp_path / "a.kml").read_text("utf-8")
