"""The horizon, on a real tile and on invented ground."""

import json
import math
import random

import numpy as np
import pytest
from click.testing import CliRunner
from geographiclib.geodesic import Geodesic

from rmmconsole.cli.main import cli
from rmmconsole.siting.report.terrain_tables import horizon_rows, warnings
from rmmconsole.siting.terrain.generated import write_geotiff
from rmmconsole.siting.terrain.progress import Cancelled, following
from rmmconsole.siting.terrain.screens import degrees_of
from rmmconsole.siting.terrain.sweep import places_deg, sweep
from rmmconsole.siting.terrain.tile_files import tiles_in
from tests.helpers.terrain import (
    VOID,
    cell_at,
    fix,
    plain,
    study_of,
    top_at,
    with_block,
    write_site,
    write_tile,
)


@pytest.fixture
def real_site(reference_data):
    place = {"latitude": 44.367, "longitude": -71.545, "reference_elevation_m": 336}
    return place | {"terrain": str(reference_data / "terrain"), "terrain_range_km": None}


def test_the_known_horizon_of_a_real_site(tmp_path, real_site):
    path = write_site(tmp_path, "ssr", **real_site, north="magnetic", declination_deg=-14)
    done = CliRunner().invoke(cli, ["site", "horizon", str(path), "--json"])
    rows = json.loads(done.stdout)

    assert [row["azimuth_deg"] for row in rows] == list(range(360))
    found = [rows[azimuth]["angle_deg"] for azimuth in (0, 90, 136, 270)]
    assert found == pytest.approx([1.24, 1.17, 7.71, 1.15], abs=0.02)
    assert rows[136]["distance_m"] == pytest.approx(5300, abs=50)
    assert (rows[270]["high_deg"], round(rows[270]["known_to_m"], -3)) == (None, 36_000)
    assert "nearest first: N44W073 N43W072 N44W071" in done.stderr


def test_a_real_ridge_hides_a_fix_and_cuts_the_range(tmp_path, real_site):
    study = study_of(tmp_path, "ssr", None, **real_site, points=[fix("A", 136, 80_000, 3000)])
    (sight,) = study.screening.lines_of_sight
    (sector,) = (s for s in study.screening.coverage.sectors if s.from_deg <= 136 < s.to_deg)

    assert (sight.verdict, sight.screen.name) == ("fail", "Terrain at 5.3 km")
    assert study.terrain_coverage.ranges.model_m[3, 1360] == pytest.approx(19_500, abs=50)
    assert 18.5 < sector.ranges_km[3] < 19.5 < sector.at_most_km[3] < 21
    assert sector.ranges_km[-1] is None  # it would reach beyond the tile


@pytest.mark.parametrize("origin", [(0, 0), (44.4, -71.5), (-33, 179.9), (79, 20)])
def test_rays_follow_the_geodesics(origin):
    azimuths = np.arange(0, 360, 15.0)
    places = places_deg(origin, azimuths, np.array(400_000.0))

    for azimuth, latitude, longitude in zip(azimuths, *places, strict=True):
        end = Geodesic.WGS84.Direct(*origin, azimuth, 400_000)
        assert Geodesic.WGS84.Inverse(end["lat2"], end["lon2"], latitude, longitude)["s12"] < 10


@pytest.mark.parametrize("side", [1201, 3601])
def test_a_block_has_the_angle_of_formula_a2_inside_its_band(tmp_path, side):
    heights = with_block(plain(side), 60, 20_000, top_at(2, 20_000))
    row = horizon_rows(study_of(tmp_path, "dvor", heights).terrain)[600]

    assert row["angle_deg"] == pytest.approx(2, abs=0.04)
    assert row["distance_m"] == pytest.approx(20_000, abs=400)
    assert row["angle_deg"] - row["low_deg"] == pytest.approx(math.degrees(10 / 20_000), abs=1e-3)
    assert row["high_deg"] - row["angle_deg"] > 0.028


@pytest.mark.parametrize("out_km", [0, 1, 3])
def test_no_single_cell_is_lost_between_the_samples(tmp_path, out_km):
    """The site lies so many hundred kilometres south of the tile's middle."""
    dice, heights, origin = random.Random(out_km), plain(3601), (30.5 - 0.9 * out_km, 114.5)
    cells = [(dice.randrange(3601), dice.randrange(3601)) for _ in range(200)]
    for number, cell in enumerate(cells):
        heights[cell] = (3000, VOID)[number % 2]
    write_tile(tmp_path, heights)
    found = sweep(tiles_in(tmp_path)[0], origin, 400_000)

    for row, column in cells:
        line = Geodesic.WGS84.Inverse(*origin, 31 - row / 3600, 114 + column / 3600)
        gate = np.abs(found.distances_m - line["s12"]).argmin()
        peak_m = found.peak_m[round(10 * line["azi1"]) % 3600, gate]
        assert not peak_m < 3000


def test_geotiffs_that_only_touch_leave_no_gap_even_at_180_degrees(tmp_path):
    (tmp_path / "tiles").mkdir()
    for name, west_deg, height_m in (("west", 179, 70), ("east", -180, 75)):
        heights = np.full((600, 600), height_m)
        write_geotiff(tmp_path / "tiles" / f"{name}.tif", heights, (west_deg, 31), 1 / 600)
    study = study_of(tmp_path, "dvor", None, longitude=179.95)
    ground_m = study.terrain.source.sweep.ground_m

    assert np.isfinite(ground_m[:, :-1]).all()
    assert (ground_m[900, -2], ground_m[2700, -2]) == (75, 70)


def test_a_void_has_no_upper_angle_and_is_named(tmp_path):
    heights = plain()
    heights[cell_at(90, 5000)] = VOID
    study = study_of(tmp_path, "dvor", heights)
    rows = horizon_rows(study.terrain)

    assert rows[900]["high_deg"] is None and 4800 < rows[900]["known_to_m"] < 5000
    assert rows[0]["high_deg"] < 0
    assert any("voids over" in line for line in warnings(study.terrain_coverage))


def test_a_missing_tile_is_needed_until_it_is_called_sea(tmp_path):
    study = study_of(tmp_path, "dvor", plain(), longitude=114.9)
    assert study.terrain_coverage.needed_tiles == ["N30E115"]
    assert study.terrain_findings[0].needs == ("terrain",)

    study = study.with_settings({"terrain_sea": ["n30e115"]})
    assert (study.terrain_coverage.needed_tiles, study.terrain_findings[0].verdict) == ([], "pass")


def test_a_changed_tile_is_read_again(tmp_path):
    study = study_of(tmp_path, "dvor", plain())
    write_tile(tmp_path, with_block(plain(), 0, 5000, 900))

    assert degrees_of(study.judged_again().terrain.horizon().slopes.model[0]) > 9


def test_a_reference_below_the_ground_is_remarked_on(tmp_path):
    def remarks(reference_m):
        study = study_of(tmp_path, "dvor", plain(), reference_elevation_m=reference_m)
        return " ".join(warnings(study.terrain_coverage))

    assert "12.0 m below the model's ground" in remarks(58)
    assert remarks(71) == ""


def test_reading_reports_progress_and_a_cancelled_one_is_unknown(tmp_path):
    def cancel(done):
        if done > 0:
            raise Cancelled

    write_tile(tmp_path, plain(), "N30E115")
    with following(cancel):
        study = study_of(tmp_path, "dvor", plain(), longitude=114.9)
    assert "cancelled" in study.terrain.source.problem
    assert study.terrain_findings[0].verdict == "unknown"

    shares = []
    with following(shares.append):
        assert study.judged_again().terrain_findings[0].verdict == "pass"
    assert shares == [0, 0.5, 1]
