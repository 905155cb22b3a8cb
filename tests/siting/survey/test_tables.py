"""Obstacle tables and site files, as people save them."""

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmmconsole.siting.geometry import LATITUDE, parse_degrees
from rmmconsole.siting.labels import COLUMNS, label, word
from rmmconsole.siting.site_file import load_site
from rmmconsole.siting.survey.entries import obstacle_of
from rmmconsole.siting.survey.obstacle import Obstacle, ObstacleKind
from rmmconsole.siting.survey.obstacle_table import read_table
from rmmconsole.siting.survey.vocabulary import heading_in
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, set_language
from tests.helpers.siting import HEADER, site

LINE = Obstacle("东线", ObstacleKind.POWER_LINE, 90.5, 1200, 61.5, 30, 110)
CLEAN = f"{HEADER}\n东线,power-line,90.5,1200,61.5,30,110\n"
CHINESE = "名称,类型,方位角（°）,距离（米）,顶部高程（m）,宽度,电压等级（千伏）\n"
CHINESE += "东线,高压线,90.5,1200,61.5,30,110\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keys):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", site("dvor", **keys))

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16")),
        (CHINESE, "gbk"),
        (CLEAN.replace(",", ";").replace(".", ","), "utf-8"),
        (CLEAN.replace(",", "\t").upper(), "utf-16"),
        (f"Survey of May\r\n\r\n{CLEAN},,,,\r\n", "utf-8"),
        (CLEAN.replace("1200", '"1,200"'), "utf-8"),
        (CLEAN.replace("1200", "1.2 km").replace("110", "110kV"), "utf-8"),
        (CLEAN.replace("distance_m", "Distance (km)").replace("1200", "1.2"), "utf-8"),
        (CLEAN.replace("90.5", "90°30′").replace("power-line", " Power Line"), "utf-8"),
        (CLEAN.replace("\n", "\n,,°,(km),m,m,kV\n", 1).replace("1200", "1.2"), "utf-8"),
        (CHINESE.replace("61.5", "６１．５"), "gbk"),
    ],
)
def test_the_ways_in_which_a_table_is_saved(read, text, encoding):
    assert read(text, encoding).obstacles == [LINE]


def test_every_sheet_of_a_workbook_is_read_or_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    for title in ("East", "West"):
        sheet = book.create_sheet(title)
        for row in (["障碍物调查表"], CHINESE.split()[0].split(",")):
            sheet.append(row)
        sheet.append(["东线", "高压线", 90.5, 1200, 61.5, 30, 110])
    book.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx", site("dvor"))

    assert (table.obstacles, table.unused) == ([LINE, LINE], ["Sheet"])
    assert [(each.sheet, each.row.text) for each in table.rows.left_out] == [
        ("Sheet", "Cover"),
        *((title, "障碍物调查表") for title in ("East", "West")),
    ]


def test_every_row_is_read_or_listed(read):
    rows = "Survey of May,,,2026\n1,silo,building,20,120,55,\n"
    rows += "No.,name,kind,azimuth,distance,top,,width\n"
    table = read(rows + "# checked twice\n2\n3,pole,tower,200,400,31,old,1\n")

    assert [each.name for each in table.obstacles] == ["silo", "pole"]
    assert [each.row.line for each in table.rows.left_out] == [1, 4, 5]
    assert (table.rows.read, table.unused) == (2, ["No.", "column 7"])


@pytest.mark.parametrize(
    "row", ["#3 crane; crane; 90; 150; 80; 20", "#3 crane,,,", "# a 90 150 80"]
)
def test_a_row_that_begins_with_a_hash_may_be_an_obstacle(read, row):
    table = read(f"{CLEAN}{row}\n")

    assert [each.has_distance for each in table.obstacles] == [True, False]


_HERE = {"latitude": 30, "longitude": 114, "declination_deg": -5}


@pytest.mark.parametrize(
    ("header", "bad", "good", "message"),
    [
        ("distance,top,optical_angle_min", "5000,105,120", "5000,276,120", "3 .*top at 276.3 m"),
        ("distance,ground,height,遮蔽角", "5000,90,15,120", "5000,261,15,120", "4 .*not 105 m"),
        ("distance,from,to,width", "250,10,12,100", "250,10,12,9", "4 .*22.6°.*2° apart"),
        ("distance,from,to,azimuth", "250,10,12,90", "250,10,12,11", "4 .*not between"),
        ("distance,azimuth,lat,lon", "900,0,30.0005,114", "55,0,30.0005,114", "1 .*55 m"),
        ("distance,lat,lon", "900,30.0005,114", "55,30.0005,114", "1 .*55 m"),
        ("azimuth,lat,lon", "180,30.005,114", "0,30.005,114", "1 .*0.0° and 554 m"),
        ("distance,kind,top,ground", "90,tree,40,60", "90,road,40,60", "3 .*below the ground"),
        ("distance,kind,voltage", "90,非电气化铁路,25", "90,电气化铁路,25", "3 .*railway"),
        ("distance,磁方位,north", "90,10,true", "90,10,magnetic", "3 .*other north"),
    ],
)
def test_cells_that_contradict_each_other(read, header, bad, good, message):
    assert len(read(f"{header}\n{good}", **_HERE).obstacles) == 1
    with pytest.raises(InputError, match=f"line 3, column {message}"):
        read(f"{header}\n{good}\n{bad}", **_HERE)


def test_a_zone_must_reach_the_obstacle():
    place = site("localizer", landing_heading_deg=180, stop_end_distance_m=280)
    with pytest.raises(InputError, match="does not reach"):
        obstacle_of({"azimuth_deg": "90", "distance_m": "900", "zone": "critical"}, place)


@pytest.mark.parametrize("heading", ["海拔", "高程（m）", "Elevation", "altitude_m"])
def test_a_bare_elevation_beside_a_height_is_asked_about(read, heading):
    assert read(f"distance,{heading}\n400,28").obstacles[0].top_elevation_m == 28
    assert read(f"distance,{heading},高度,ground\n400,88,60,28").obstacles[0].top_elevation_m == 88
    with pytest.raises(InputError, match=r"line 1, column 2 .*the ground or the top"):
        read(f"distance,{heading},高度\n400,28,60")


@pytest.mark.parametrize("language", Language)
def test_the_windows_own_words_are_read_back(language):
    set_language(language)

    assert [heading_in(label(column))[:2] for column in COLUMNS] == [(c, 1) for c in COLUMNS]
    assert [obstacle_of({"kind": word(kind)}, site("dvor")).kind for kind in ObstacleKind] == list(
        ObstacleKind
    )


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("-37.652821139", "143.926495528"),
        ("-3.7652821139E+01", "1.43926495528e+02"),
        ("37°39′10.1561″S", "143°55'35.3839\"E"),
        ("S 37 39 10.1561", "E143 55 35.3839"),
        ("南纬37度39分10.1561秒", "东经143度55分35.3839秒"),
        ("373910.1561S", "1435535.3839E"),
    ],
)
def test_coordinates(latitude, longitude):
    # Flinders Peak to Buninyong, the usual check of a geodesic: 306°52′05.37″ and 54,972.271 m.
    place = site("ssr", latitude="37 57 03.7203 S", longitude="144 25 29.5244 E")
    found = obstacle_of({"latitude": latitude, "longitude": longitude}, place)

    assert found.azimuth_deg == pytest.approx(306 + 52 / 60 + 5.37 / 3600, abs=1e-5)
    assert found.distance_m == pytest.approx(54_972.271, abs=0.002)


@pytest.mark.parametrize("text", ["30 61 00", "30.5 10", "-30 N", "30 E", "", "nan"])
def test_what_is_no_latitude(text):
    assert parse_degrees(text, LATITUDE) is None


def test_magnetic_north_is_stated_by_the_site_the_heading_or_the_row(read):
    def azimuth(text, **keys):
        return read(text, declination_deg=-5, **keys).obstacles[0].azimuth_deg

    assert azimuth("azimuth,distance\n2,100") == 2
    assert azimuth("azimuth,distance\n2,100", north="magnetic") == 357
    assert azimuth("磁方位,距离\n2,100") == azimuth("azimuth,north,distance\n2,M,100") == 357
    assert azimuth("True azimuth,distance\n2,100", north="magnetic") == 2
    with pytest.raises(InputError, match=r"line 2, column 1 .*declination_deg"):
        read("磁方位,距离\n2,100")


def test_a_height_counts_only_with_its_ground(read):
    rows = "distance,height,ground\n100,20,50\n100,20,\n"

    assert [each.top_elevation_m for each in read(rows).obstacles] == [70, None]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,bilding,0,100,60", r'line 3, column 2 \(kind\).*Did you mean "building"'),
        ("a,tree,361,100,60", r"line 3, column 3 \(azimuth_deg\)"),
        ("a,tree,0,-1,60", r"line 3, column 4 \(distance_m\)"),
        ("a,tree,0,100,nan", r"line 3, column 5 \(top_elevation_m\)"),
        ("a,tree,0,100,60,inf", r"line 3, column 6 \(width_m\)"),
        ("a,tree,0,100,60,1,110000", r"line 3, column 7 \(voltage_kv\)"),
        ('a,tree,0,"1,200",60', r"line 3, column 4 .*two ways"),
        ("a,tree,0,100,60,5,1,2", r"line 3, column 8 .*no heading"),
    ],
)
def test_a_bad_row_is_named_by_line_and_column(read, row, message):
    with pytest.raises(InputError, match=rf"t\.csv, {message}"):
        read(f"{HEADER}\nb,tree,0,100,60\n{row}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,tree,0,100,60\n", "no header"),
        ("name,Distance (yd)\na,1\n", "unit is not known"),
        ("name,distance,距离\na,1,2\n", "says the same"),
        ("名称,纬度（度分秒）,经度\na,30.3417,114\n", "line 2, column 2 .*two ways"),
        ("name,lat,lon\na,30,114\n", "site's latitude"),
        ("distance,top,ground,height\n1,60,50,20\n", "come to 70 m"),
    ],
)
def test_a_table_that_cannot_be_understood(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_survey_may_be_longer_than_other_tables(read):
    assert len(read("name,distance\n" + "a,1\n" * 20_001).obstacles) == 20_001
    with pytest.raises(InputError, match="limit is 200000 rows"):
        read("name,distance\n" + "a,1\n" * 200_000)


_CELLS = st.one_of(
    st.text(max_size=6),
    st.sampled_from(["0", "90", "360", "1e308", "-1", "30 34 17 N", "1 km", "tree", "m", "A"]),
)


@given(st.dictionaries(st.sampled_from(list(COLUMNS)), _CELLS, max_size=5))
def test_any_entry_gives_an_obstacle_or_a_message(entry):
    try:
        found = obstacle_of(entry, site("glide-path", latitude=30, longitude=90))
    except InputError as error:
        assert any(label(column) in str(error) for column in COLUMNS)
    else:
        assert not found.distance_m < 0 and 0 <= (found.azimuth_deg or 0) < 360


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('type = "dvro"\nreference_elevation_m = 5', r'line 1 .*Did you mean "dvor"'),
        ('type = "dvor"', r"reference_elevation_m.*missing"),
        ('type = "dvor"\nreference_elevation = 5', r'line 2 .*"reference_elevation_m"'),
        ('type = "dvor"\nreference_elevation_m = nan', "line 2"),
        ('type = "dvor"\nreference_elevation_m = 5\nnorth = "magnetic"', "line 3 .*declination"),
        ('type = "dvor"\nreference_elevation_m = 5\nhost = "cvor"', "line 3 .*no such key"),
        ('type = "dvor"\nreference_elevation_m = 5\n[checklist]\n"7.41" = true', '"7.4.1"'),
    ],
)
def test_a_bad_site_file(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)

    with pytest.raises(InputError, match=message):
        load_site(tmp_path / "s.toml")
