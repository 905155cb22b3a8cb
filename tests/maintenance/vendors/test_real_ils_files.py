"""Real Normarc monitor logs and Selex PMDT screens, against their known values."""

import csv
from collections import Counter
from contextlib import closing

import openpyxl
import pytest

from rmmconsole.history.query.archive import Archive
from rmmconsole.maintenance.vendors.tables.columns import point_name_of
from rmmconsole.support.errors import InputError
from tests.helpers.common import console
from tests.helpers.tables import stored, take, values_in, written


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.db"


def at(samples, time, *points):
    return [dict(samples[point])[time] for point in points]


def device_in(log):
    with closing(Archive(log)) as archive:
        (device,) = archive.description(None).station(log).devices.values()
    return device


def test_normarc_log_with_a_lost_link(log, reference_data):
    path = reference_data / "normarc-logs/gp03-link-lost.csv"
    lines, samples = take(log, path).lines, stored(log)
    assert "rows: 28 read, 15 left out" in lines[0]
    assert "Status cells: 79 a, 48 #, 30 A" in lines
    with path.open(newline="") as file:
        unknown = Counter(row[0][:4] for row in csv.reader(file) for cell in row if cell == "?")
    assert unknown == {"1990": 510}
    assert {time[:4] for each in samples.values() for time, _ in each} == {"2022"}
    points = ("mon1.cl_sdm", "mon1.cl_rf", "mon1.nf_ddm")
    assert at(samples, "2022-01-28 14:09:51.5", *points) == [80.09, 0.18, -6.17]
    assert at(samples, "2022-01-28 17:05:28.4", *points[:2], "alarm") == [None, -61, 1]
    sdm = [value for _, value in samples["mon1.cl_sdm"] if value is not None]
    assert (len(sdm), min(sdm), max(sdm)) == (25, 80.08, 80.09)
    device = device_in(log)
    assert [device.profile.points[point].unit for point in points] == ["%", "dB", "µA"]
    assert (device.is_navaid, device.profile.points[points[0]].label) == (False, "CL SDM")


def test_normarc_log_with_alarms(log, reference_data):
    lines, samples = (
        take(log, reference_data / "normarc-logs/gp24-with-alarms.csv").lines,
        stored(log),
    )
    assert "Status cells: 1563 a, 330 A" in lines
    points = ("mon1.cl_ddm", "mon1.cl_sdm", "mon1.cl_rf")
    assert at(samples, "2022-02-09 19:01:43.6", *points) == [-0.87, 80.21, 3.13]
    alarms = [time for time, value in samples["alarm"] if value]
    assert (len(samples["alarm"]), len(alarms)) == (489, 16)
    assert (alarms[0], alarms[-1]) == ("2022-02-11 10:30:07.8", "2022-02-11 11:45:14.6")
    assert at(samples, alarms[0], "mon1.cl_rf") == [0.01]
    assert device_in(log).profile.points["mon1.cl_rf"].unit == "V"


@pytest.mark.parametrize("as_workbook", [False, True])
def test_normarc_log_with_a_legend(log, reference_data, as_workbook):
    path = reference_data / "normarc-logs/gp30-first-300-rows.csv"
    if as_workbook:
        book = openpyxl.Workbook()
        for row in csv.reader(path.read_text().splitlines()):
            book.active.append(row)
        book.save(path := log.with_name("gp30.csv"))
    lines, samples = take(log, path).lines, stored(log)
    assert "Import 1. Points: 67. Cells with no reading: 8400." in lines
    points = ("mon1.cl_sdm", "mon1.cl_rf", "mon1.nf_ddm")
    assert at(samples, "2022-02-08 13:18:57.4", *points) == [80.01, 2.88, -13.59]
    assert samples["alarm"][-1][0] == "2022-02-09 14:16:01.1"
    assert values_in(log)["alarm"] == [0] * 300


def test_logs_of_three_stations_are_kept_apart(log, reference_data):
    assert console("import", log, reference_data / "normarc-logs").returncode == 0
    rows = [len(stored(log, name)["alarm"]) for name in ("normarc", "normarc-2", "normarc-3")]
    assert rows[1:] == [489, 300]
    assert "Only parameters that have limits" in " ".join(console("drift", log).stdout.split())


def both(**pairs):
    return {f"mon{n}.{name}": pair[n - 1] for name, pair in pairs.items() for n in (1, 2)}


SCREENS = {
    "loc-monitor": (
        *("localizer", "01-15 03:18:48"),
        both(course_centerline_rf_level=(100.3, 100), course_centerline_ddm=(-0.001, 0))
        | both(course_width_ddm=(0.154, 0.154), clearance_sdm=(39.9, 40))
        | {"on_air": 2, "integral_bypass": 0, "mon2.enabled": 1, "tx2.transmitter_on": 1},
    ),
    "loc-bare": (
        *("localizer", "01-12 16:49:44"),
        both(course_centerline_rf_level=(98.3, 98), course_width_ddm=(0.155, 0.155))
        | both(rf_freq_difference=(7999, 8000))
        | {"on_air": None},
    ),
    "loc-transmitter": (
        *("localizer", "01-15 03:35:01"),
        {"course_csb_forward_power": 14.5, "course_sbo_forward_power": 0.185, "on_air": 1}
        | {"clearance_csb_forward_power": 9.58, "standby_course_csb_forward_power": 0},
    ),
    "gp-monitor": (
        *("glide-path", "01-14 22:52:12"),
        both(course_path_ddm=(-0.027, -0.026), course_path_sdm=(80.5, 80.3))
        | both(clearance_150hz_mod_percent=(79.4, 79.5)),
    ),
    "gp-transmitter": (
        *("glide-path", "01-17 17:10:27"),
        {"course_csb_forward_power": 2.48, "clearance_forward_power": 0.305}
        | {"upper_antenna_forward_power": 0.029, "middle_antenna_forward_power": 0.089}
        | {"lower_antenna_forward_power": 0.363},
    ),
    "mm-monitor": (
        *("marker", "01-14 14:06:51"),
        both(rf_level=(-0.4, -0.1), ident_modulation=(93.2, 93.3)) | {"on_air": 2},
    ),
    "om-monitor": (
        *("marker", "01-14 22:54:06"),
        both(rf_level=(5.9, 5.9), ident_modulation=(80.2, 80.5)),
    ),
    # The data on these two are stamped a second before the screen.
    "mm-transmitter": (
        *("marker", "01-15 03:36:09"),
        {"tx1.forward_power": 0.58, "tx2.forward_power": 0.68, "tx1.vswr": 1, "on_air": 1},
    ),
    "om-transmitter": (
        *("marker", "01-17 17:46:03"),
        {"tx1.forward_power": 2.08, "tx2.forward_power": 2.35},
    ),
}


@pytest.mark.parametrize("name", SCREENS)
def test_selex_screens(log, reference_data, name):
    device, time, expected = SCREENS[name]
    lines = take(log, reference_data / f"selex-screens/{name}.txt").lines
    samples = stored(log, device)
    assert {point: samples.get(point, [(0, None)])[0][1] for point in expected} == expected
    assert {each[0][0] for each in samples.values()} == {f"2026-{time}"}
    assert not [line for line in lines if "first on line" in line]
    if name == "mm-monitor":
        level = device_in(log).profile.points["mon1.rf_level"]
        assert (level.alarm_low, level.alarm_high, level.unit) == (-4, 3, "dB")


def test_selex_screens_agree_with_the_operators_own_script(tmp_path, reference_data):
    folder = reference_data / "selex-screens"
    rows = list(csv.DictReader((folder / "operator-values.csv").read_text().splitlines()))
    assert len(rows) > 30
    for row in rows:
        take(log := tmp_path / f"{row['file']}.db", folder / row["file"])
        section, label = row["parameter"].split(" - ")
        label = label if label.startswith((section, "RF Freq")) else f"{section} {label}"
        for side in ("mon1", "mon2"):
            word, value = (" Normal", 1) if row[side] == "Normal" else ("", float(row[side]))
            assert values_in(log)[point_name_of(f"{side} {label}{word}")] == [value]


def test_a_blank_selex_screen_is_refused(log, reference_data):
    with pytest.raises(InputError, match="no readings"):
        take(log, reference_data / "selex-screens/loc-blank.txt")


def test_an_empty_selex_cell_does_not_take_its_neighbours_value(log, reference_data):
    text = (reference_data / "selex-screens/loc-monitor.txt").read_bytes().decode()
    take(log, written(log.parent, text.replace("100.3", "     ")))
    values = values_in(log)
    assert [values[f"mon{n}.course_centerline_rf_level"] for n in (1, 2)] == [[None], [100]]


def test_a_selex_monitor_whose_data_are_old_is_refused(log, reference_data):
    text = (reference_data / "selex-screens/loc-monitor.txt").read_bytes().decode()
    with pytest.raises(InputError, match="is not the time of the screen"):
        take(log, written(log.parent, text.replace("03:18:45", "01:18:45")))
