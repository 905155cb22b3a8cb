import csv
import io
from datetime import UTC

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmmconsole.history.query.archive import Archive
from rmmconsole.maintenance.vendors.importing import (
    Importer,
    ImportStatus,
    read_imported,
)
from rmmconsole.maintenance.vendors.maru import read_reports
from rmmconsole.maintenance.vendors.zones import parse_zone
from rmmconsole.support.errors import InputError
from tests.helpers import maru
from tests.helpers.common import console
from tests.helpers.live import Live


def values(path):
    (report,) = read_reports(path)
    points = report.profile.points
    return {k: raw if raw is None else points[k].converter()(raw) for k, raw in report.raws.items()}


def statuses(log, *files, **options):
    return [result.status for result in Importer(log, UTC, "me", **options).import_files(files)]


def test_a_dvor_report_gives_its_points(tmp_path):
    got = values(maru.saved(tmp_path / "a.txt", maru.dvor()))
    expected = {"mon1.bearing": 359.9, "mon2.am30": 30.2, "nominal.bearing": 0.5, "on_air": 1}
    expected |= {"mon1.frequency_error": 9.6, "nominal.power": 50, "ident": "ABC", "alarm": 0}
    expected |= {"battery.voltage": 27.2, "battery.current": 0.4, "room.temperature": 21.5}
    assert {name: got[name] for name in expected} == expected


def test_a_dme_report_gives_its_points_though_lines_run_together(tmp_path):
    got = values(maru.saved(tmp_path / "a.txt", maru.dme()))
    expected = {"on_air": 2, "frequency": 1174, "tx2.temperature": 31, "alarm_delay": 4}
    expected |= {"mon2.spacing": 11.98, "battery2.voltage": 26.8, "vote_or": 1}
    assert {name: got[name] for name in expected} == expected
    assert "room.temperature" not in got


@pytest.mark.parametrize("make", [maru.dvor, maru.dme])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gb18030"])
@pytest.mark.parametrize("end", ["\r\n", "\r", " \n\n"])
def test_encodings_and_line_ends_change_nothing(tmp_path, make, encoding, end):
    other = maru.saved(tmp_path / "b.txt", make().replace("\n", end), encoding)
    assert values(other) == values(maru.saved(tmp_path / "a.txt", make()))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("-", "30.2%"), (None, 30.2)),
        (("", "30.2%"), (None, 30.2)),
        (("29.1%", ""), (29.1, None)),
        (("6553.5%", "30,2 %"), (None, 30.2)),
        (("29.1dB", "N/A"), (None, None)),
        (("00000000029.10%", "00000000030.20%"), (29.1, 30.2)),
    ],
)
def test_a_cell_with_no_real_value_is_never_filled_from_its_neighbour(tmp_path, cells, expected):
    got = values(maru.saved(tmp_path / "a", maru.dvor(**{"30Hz AM Modulation Depth": cells})))
    assert (got["mon1.am30"], got["mon2.am30"]) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"CPA": ("OFF", "OFF")}, {"on_air": 0}),
        ({"CPA": ("ON", "ON"), "USB SIN Output Power": ("-", "1.0W")}, {"on_air": 2}),
        ({"Status": ("NORMAL", "ALARM")}, {"alarm": 1, "mon2.bypass": None}),
        ({"Status": ("BYPASSED", "WARMUP")}, {"alarm": None, "mon1.bypass": 1}),
    ],
)
def test_the_state_is_only_what_the_report_shows(tmp_path, changes, expected):
    got = values(maru.saved(tmp_path / "a", maru.dvor(**changes)))
    assert {name: got[name] for name in expected} == expected


@pytest.mark.parametrize("make", [maru.dvor, maru.dme])
def test_a_report_cut_anywhere_is_refused_or_reads_the_same(tmp_path, make):
    text, refused = make(), 0
    whole = values(maru.saved(tmp_path / "a", text))
    for length in [*range(0, len(text), 23), *range(len(text) - 40, len(text))]:
        try:
            assert values(maru.saved(tmp_path / "a", text[:length])) == whole
        except InputError:
            refused += 1
    assert refused > len(text) // 25


@settings(max_examples=40)
@given(
    st.booleans(), st.integers(0, 1700), st.integers(0, 30), st.text("0129.-\n ;[X", max_size=20)
)
def test_a_damaged_report_is_imported_or_named(tmp_path_factory, is_dme, at, length, junk):
    folder, text = tmp_path_factory.mktemp("damaged"), maru.dme() if is_dme else maru.dvor()
    path = maru.saved(folder / "a", text[:at] + junk + text[at + length :])
    (result,) = Importer(folder / "log.db", UTC, "me").import_files([path])
    assert str(path) in result.text
    assert len(read_imported(folder / "log.db")) == (result.status is ImportStatus.ADDED)


@pytest.mark.parametrize("when", ["2026-02-30 08:00:00", "1970-01-01 00:00:03", "03/04/2026"])
def test_a_time_that_cannot_be_right_names_its_line(tmp_path, when):
    with pytest.raises(InputError, match="line 3: the report's time"):
        read_reports(maru.saved(tmp_path / "a", maru.dme(when)))


def test_a_report_goes_in_once_whatever_its_name_encoding_or_zone(tmp_path):
    log, first = tmp_path / "log.db", maru.saved(tmp_path / "a", maru.dme())
    both = maru.saved(tmp_path / "b", maru.dme() + maru.dvor(), "utf-16")
    assert statuses(log, first, both) == [
        ImportStatus.ADDED,
        ImportStatus.KNOWN,
        ImportStatus.ADDED,
    ]
    (again,) = Importer(log, parse_zone("utc+8"), "me").import_files([first])
    assert (again.status, len(read_imported(log))) == (ImportStatus.KNOWN, 2)
    assert "16:01:00 UTC+8" in again.text
    assert statuses(log, maru.saved(tmp_path / "c", maru.dme(delay="9sec"))) == [
        ImportStatus.REFUSED
    ]


def test_another_stations_report_needs_a_name_of_its_own(tmp_path):
    log, ours = tmp_path / "log.db", maru.saved(tmp_path / "a", maru.dme())
    theirs = maru.saved(tmp_path / "b", maru.dme(Channel=("90 Y", "90 Y")))
    assert statuses(log, ours, theirs) == [ImportStatus.ADDED, ImportStatus.REFUSED]
    assert statuses(log, theirs, device="north") == [ImportStatus.ADDED]
    assert statuses(log, theirs, ours) == [ImportStatus.KNOWN, ImportStatus.KNOWN]


@pytest.mark.parametrize(
    ("zone", "time"),
    [("asia/shanghai", "00:01"), ("UTC-3", "11:01"), ("+05:30", "02:31"), ("UTC", "08:01")],
)
def test_the_zone_places_the_report(tmp_path, zone, time):
    path = maru.saved(tmp_path / "a", maru.dme())
    list(Importer(tmp_path / "log.db", parse_zone(zone), "me").import_files([path]))
    hours, minutes = map(int, time.split(":"))
    (imported,) = read_imported(tmp_path / "log.db")
    assert imported.utc_ms % 86_400_000 == (60 * hours + minutes) * 60_000


def test_an_import_is_good_for_its_own_second_only(tmp_path, cleanup):
    log = tmp_path / "log.db"
    statuses(log, maru.saved(tmp_path / "a", maru.dme()))
    archive, at_ms = Archive(log), read_imported(log)[0].utc_ms
    cleanup.callback(archive.close)
    then, later = (archive.moment(at_ms + by, None).snapshot.devices["dme"] for by in (0, 5000))
    assert (then.readings.number("mon1.efficiency"), later.readings.number("on_air")) == (81, None)


def test_real_reports_stay_out_of_a_simulated_log(tmp_path, cleanup):
    live = Live(cleanup, tmp_path)
    with pytest.raises(InputError, match="never mixed"):
        Importer(live.log, UTC, "me")


def test_the_real_reports_import_once_beside_a_bad_file(tmp_path, reference_data):
    log, bad = tmp_path / "log.db", maru.saved(tmp_path / "notes.txt", "Call back at noon")
    files = sorted((reference_data / "maru-reports").iterdir())
    done = console("import", log, bad, *files, "--timezone", "Asia/Jakarta")
    assert (done.returncode, done.stdout.count(": imported")) == (2, 7)
    assert "notes.txt is not a report" in done.stderr
    exported = console("export", log, "--long").stdout
    assert console("import", log, reference_data / "maru-reports").returncode == 0
    assert console("export", log, "--long").stdout == exported
    rows = list(csv.DictReader(io.StringIO(exported)))
    misnamed = {r["point"]: r for r in rows if r["time"].startswith("2026-01-14T14:01:40")}
    assert (misnamed["mon1.power"]["device"], misnamed["mon1.power"]["value"]) == ("dvor", "109.3")
    assert [r["value"] for r in rows if r["point"] == "on_air"] == list("1111122")
    assert {r["quality"] for r in rows} == {"good"}
    assert not [r for r in rows if r["point"] == "room.temperature" or "6553" in r["value"]]


def import_text(folder, text):
    (result,) = Importer(folder / "log.db", UTC, "me").import_files(
        [maru.saved(folder / "a", text)]
    )
    return result


def test_every_row_of_the_real_reports_is_read_or_known_to_be_left_out(reference_data):
    for path in (reference_data / "maru-reports").iterdir():
        (report,) = read_reports(path)
        lines = (line.strip() for line in path.read_text("cp949").split("\n"))
        rows = [line for line in lines if line[:1] not in "#<[;" and any(map(str.isalnum, line))]
        assert (report.rows.read + report.rows.left_out, report.rows.remarks()) == (len(rows), [])


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("29.1%", "29.l%", "could not be read, by line: 13 (29.l%)"),
        ("30.2%", "30.2%   20.0%", "could not be read, by line: 13 (29.1% 30.2% 20.0%)"),
        ("27.0%", "27,0,0", "could not be read, by line: 26 (27,0,0)"),
        ("\nAzimuth ", "\nAzimut  ", "not known, by line: 12 (Azimut 359.9degs 0.6degs)"),
        ("[Monitor]\n", "[Monitor]\nFan 2 stopped\n", "not known, by line: 20 (Fan 2 stopped)"),
        ("\nAzimuth ", "\nAzimut  ", "Rows that are missing: "),
    ],
)
def test_a_row_or_cell_that_is_not_read_is_named(tmp_path, old, new, named):
    result = import_text(tmp_path, maru.dvor().replace(old, new, 1))
    assert (
        result.status is ImportStatus.ADDED and named in result.text and " left out)" in result.text
    )


@pytest.mark.parametrize("heading", ["", ";▷ MON Major Measurement\n"])
@pytest.mark.parametrize(
    ("depth", "status"), [("29.1%", ImportStatus.ADDED), ("12.0%", ImportStatus.REFUSED)]
)
def test_a_row_may_stand_twice_only_if_it_says_the_same(tmp_path, heading, depth, status):
    row = f"{heading}30Hz AM Modulation Depth    {depth}    30.2%\n[END]"
    result = import_text(tmp_path, maru.dvor().replace("[END]", row, 1))
    assert (result.status, "lines 13 and 1" in result.text) == (
        status,
        status is ImportStatus.REFUSED,
    )


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (maru.dvor().replace("[END]", "Cooling Fan   NORMAL   FAULT\n[END]", 1), "FAULT"),
        (maru.dvor(**{"Operating Frequency": ("114.00MHz", "115.00MHz")}), "DIFFERENT"),
        (maru.dme(Channel=("88 X", "87 X")), "DIFFERENT"),
        (
            maru.dvor().replace("[Monitor]", "[Monitor]\n;▷ General Status\nStatus  ALARM  NORMAL"),
            "ALARM",
        ),
    ],
    ids=["unknown row", "standby's frequency", "standby's channel", "repeated status"],
)
def test_a_fault_is_kept_wherever_it_stands(tmp_path, text, unit):
    import_text(tmp_path, text)
    assert list(read_imported(tmp_path / "log.db")[0].abnormal.values()) == [unit]


def test_a_refused_report_does_not_cost_the_others_of_its_file_or_folder(tmp_path):
    (folder := tmp_path / "reports").mkdir()
    maru.saved(folder / "a.txt", maru.dme() + maru.dme(delay="9sec") + maru.dvor())
    maru.saved(folder / "b.log", maru.dvor())
    done = console("import", tmp_path / "log.db", folder)
    assert (done.returncode, done.stdout.count(": imported")) == (2, 2)
    assert "1 file is left out, as it does not end in .txt: b.log" in done.stderr
