"""Reading tiles. The GeoTIFFs were written by GDAL: see geotiffs/make.sh."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

from rmmconsole.siting.terrain.tile_files import tiles_in
from rmmconsole.support.errors import InputError
from tests.helpers.terrain import VOID, plain, write_tile

GEOTIFFS = Path(__file__).parent / "geotiffs"


def metres(tile):
    cells, steps_per_m = tile.read()
    heights_m = cells / steps_per_m - 500
    return np.where(heights_m > 9000, np.nan, heights_m)


def read_all(path):
    return [metres(tile) for tile in tiles_in(path)[0]]


@pytest.mark.parametrize("path", sorted(GEOTIFFS.glob("good-*.tif")), ids=lambda path: path.stem)
def test_each_kind_of_geotiff_gives_the_same_heights_at_the_same_place(path):
    (tile,), _ = tiles_in(path)
    expected = 100.0 + 37 * np.arange(20)[:, None] - 11 * np.arange(24)
    expected[3, 5] = np.nan

    place = (tile.north_deg, tile.west_deg, tile.row_deg, tile.column_deg)
    assert place == pytest.approx((31, 114, 0.01, 0.01), abs=1e-9)
    np.testing.assert_array_equal(metres(tile), expected)
    assert not tile.is_generated


def test_unsigned_heights_are_read():
    (heights,) = read_all(GEOTIFFS / "unsigned.tif")

    assert heights[19, 0] == 803 and np.isnan(heights[3, 5])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("utm", r"projected \(EPSG:32650\).*gdalwarp"),
        ("beijing-1954", "not degrees of WGS 84"),
        ("feet", "not metres above sea level"),
        ("ellipsoid", "not metres above sea level"),
        ("scaled", "scaled"),
        ("picture", "a picture"),
        ("float64", "16- or 32-bit"),
        ("south-up", "north up"),
        ("mask", "by a mask"),
        ("sparse", "empty blocks"),
        ("big-endian-predictor", "predictor 3"),
        ("no-system", "no coordinate system"),
    ],
)
def test_a_geotiff_that_would_be_misread_is_refused_with_the_cause(name, cause):
    with pytest.raises(InputError, match=f"bad-{name}.tif.*{cause}"):
        read_all(GEOTIFFS / f"bad-{name}.tif")


@pytest.mark.parametrize("name", ["plain", "aster-lzw", "copernicus", "lzw-predictor"])
def test_a_cut_geotiff_is_refused(tmp_path, name):
    whole = (GEOTIFFS / f"good-{name}.tif").read_bytes()
    for length in range(0, len(whole) - 300, 23):
        (tmp_path / "cut.tif").write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"cut\.tif"):
            read_all(tmp_path / "cut.tif")


def test_tiles_are_found_in_zips_and_subfolders_and_other_files_are_named(tmp_path):
    heights = plain()
    heights[0, :4] = VOID, -400, 8800, 32767
    (tmp_path / "more").mkdir()
    with zipfile.ZipFile(tmp_path / "more" / "a.SRTMGL3.hgt.zip", "w", zipfile.ZIP_DEFLATED) as z:
        z.writestr("s01w072.HGT", heights.astype(">i2").tobytes())
        z.writestr("__MACOSX/._s01w072.hgt", b"?")
        z.write(GEOTIFFS / "good-aster-lzw.tif", "ASTGTMV003_N30E114_dem.tif")
    (tmp_path / "ASTGTMV003_N30E114_num.tif").write_bytes(b"?")

    (srtm, aster), unused = tiles_in(tmp_path)

    assert (srtm.north_deg, srtm.west_deg, unused) == (0, -72, ["ASTGTMV003_N30E114_num.tif"])
    np.testing.assert_array_equal(metres(srtm)[0, :5], [np.nan, -400, 8800, np.nan, 70])
    assert metres(aster)[1, 0] == 137


@pytest.mark.parametrize(
    ("name", "size", "cause"),
    [
        ("N30E114.hgt", 1000, "1,000 bytes"),
        ("hills.hgt", 2 * 1201**2, "must give its corner"),
        ("N30E114.zip", 10, "cannot be read"),
        ("N30E114.dt2", 10, "is no terrain"),
    ],
)
def test_a_bad_tile_is_named(tmp_path, name, size, cause):
    (tmp_path / name).write_bytes(bytes(size))

    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_all(tmp_path / name)


def test_the_finer_of_two_tiles_comes_first(tmp_path):
    write_tile(tmp_path, plain(), "N30E114")
    write_tile(tmp_path, plain(3601), "N30E114.SRTMGL1")

    assert [tile.rows for tile in tiles_in(tmp_path)[0]] == [3601, 1201]
