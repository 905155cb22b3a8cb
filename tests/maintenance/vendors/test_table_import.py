"""An imported table in the log: what shows it, and how it is withdrawn."""

import csv
import io
import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.storage.database import DAY_MS, HOUR_MS
from rmmconsole.maintenance.vendors.tables.importing import imports_in, withdraw
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.limits import Verdict
from rmmconsole.support.errors import InputError
from tests.helpers.common import CONSOLE, console, spawn, wait_for, write_station
from tests.helpers.ports import free_port
from tests.helpers.tables import START, series, stored, take, values_in, written

START_MS = round(START.timestamp() * 1000)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.db"


@pytest.fixture
def archive(log):
    with closing(Archive(log)) as opened:
        yield opened


def cells(archive, device, point, unit="", span_ms=DAY_MS):
    chart = archive.chart([Curve(device, point, unit)], START_MS, START_MS + span_ms, 500)
    return chart.envelopes[0].cells


def states(log):
    return [each.state for each in imports_in(log)]


def row_counts(log):
    with closing(sqlite3.connect(log)) as db:
        tables = ("points", "chunks", "blocks", "hourly", "tiles", "devices", "limits")
        return [db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in tables]


def test_a_dvor_of_any_make_gets_trends_drift_exports_and_conformance(log, archive):
    def row(n):
        return f"{30 - n * 0.003:.2f},{1.5 if n == 479 else 0.2}"

    path = series(log.parent, "Mod 30 Hz (%),Monitor 1 Bearing (deg)", 480, 3600, row)
    mapping = written(log.parent, 'device = "dvor"\nbearing_deg = 0\n', "mapping.toml")
    options = ["--timezone", "UTC", "--mapping", mapping, "--column", "Mod 30 Hz=mon1.am30"]
    assert console("import", log, path, *options).returncode == 0
    trend = cells(archive, "dvor", "mon1.am30", "%", 21 * DAY_MS)
    assert (trend.highs.max(), round(trend.lows.min(), 2), trend.flags[:-1].any()) == (
        30,
        28.56,
        False,
    )
    (heading,) = json.loads(console("drift", log, "--json").stdout)
    assert (heading["point"], heading["limit"], heading["date"][:10]) == (
        "mon1.am30",
        28,
        "2024-02-09",
    )
    exported = list(csv.DictReader(io.StringIO(console("export", log, "--long").stdout)))
    assert (len(exported), exported[-1]["value"]) == (960, "1.5")

    def outcomes(*more):
        check = json.loads(console("conformance", log, "--json", *more).stdout)["dvor"]
        rows = {row["key"]: row["outcome"] for row in check["rows"]}
        return check["time"][:16], check["verdict"], rows["mon1.am30"], rows["mon1.bearing"]

    assert outcomes() == ("2024-02-01T23:00", "fail", "pass", "fail")
    assert outcomes("--at", "2024-01-20T05:30Z") == ("2024-01-20T05:00", "unknown", "pass", "pass")
    view = archive.moment(START_MS + 479 * HOUR_MS, None).snapshot.devices["dvor"]
    assert (view.state, view.verdicts["mon1.bearing"]) == (LampState.NO_DATA, Verdict.ALARM)
    assert console("db", "check", log).returncode == 0


def test_a_reading_in_another_unit_is_not_held_against_the_standard(log, archive):
    take(log, series(log.parent, "mon1.am30 (dB)", 3, 60, lambda _: 30), device="dvor")
    assert archive.moment(START_MS, None).snapshot.devices["dvor"].verdicts == {}


@pytest.mark.parametrize("span_ms", [HOUR_MS, DAY_MS])
def test_a_row_dated_1990_breaks_the_trend(log, archive, span_ms):
    rows = [f"2024-01-13 00:{minute}0,{minute}" for minute in range(4)]
    rows.insert(2, "1990-01-01 00:00,0")
    take(log, written(log.parent, "\n".join(["Time,V", *rows])), device="box")
    trend = cells(archive, "box", "v", span_ms=span_ms)
    assert (trend.lows.tolist(), (trend.flags[:3] > 0).tolist()[1:]) == (
        [0, 1, 2, 3],
        [True, False],
    )


def test_two_devices_of_one_period_keep_their_own_limits(log, archive):
    for name, high in (("east", 5), ("west", 7)):
        path = series(log.parent, "V", 9, 60, lambda n: n, f"{name}.csv")
        take(log, path, device=name, columns={"V": {"alarm_high": high}})
    chart = archive.chart(
        [Curve(d, "v", "") for d in ("east", "west")], START_MS, START_MS + DAY_MS, 9
    )
    assert [spans[0].limits.alarm_high for spans in chart.limits] == [5, 7]


def test_an_import_in_the_wrong_zone_is_withdrawn_and_made_again(log, archive):
    path = series(log.parent, "V", 3, 3600, lambda n: n)
    assert console("import", log, path, "--timezone", "UTC-1").returncode == 0
    assert cells(archive, "log", "v").starts_ms[0] == START_MS + HOUR_MS
    again = console("import", log, path, "--timezone", "UTC")
    assert (again.returncode, "first withdraw import 1" in again.stdout) == (0, True)
    assert console("imports", log, "--withdraw", 9).returncode == 2
    (listed,) = json.loads(console("imports", log, "--withdraw", 1, "--json").stdout)
    assert (listed["state"], stored(log), archive.sessions()) == ("withdrawn", {}, [])
    assert not any(row_counts(log))
    take(log, path)
    trend = cells(archive, "log", "v")
    assert (trend.starts_ms[0], trend.highs.tolist()) == (START_MS, [0, 1, 2])


def test_withdrawing_one_import_leaves_its_neighbour_whole(log, archive):
    take(log, series(log.parent, "V", 3, 60, lambda n: n), device="box")
    before = row_counts(log)
    take(log, series(log.parent, "V", 6, 60, lambda n: 99, first=3), device="box")
    withdraw(log, 2, "me")
    assert (row_counts(log), cells(archive, "box", "v").highs.max()) == (before, 2)


def test_a_longer_export_of_the_same_log_adds_only_its_new_rows(log):
    take(log, series(log.parent, "V", 4, 60, lambda n: n / 10))
    receipt = take(log, series(log.parent, "V", 6, 60, lambda n: n / 10))
    assert "Rows that are in the log already: 4, first on line 2" in receipt.lines
    assert values_in(log) == {"v": [0, 0.1, 0.2, 0.3, 0.4, 0.5]}
    with pytest.raises(InputError, match="import 1 has other readings of the same period"):
        take(log, series(log.parent, "V", 6, 60, lambda n: 7))


def test_a_saved_mapping_reads_the_next_file(log):
    first = written(log.parent, "When;U;Skip\n13/01/2024 10:00;1,5;9\n", "a.csv")
    saved = log.with_name("mapping.toml")
    options = ["--column", "U=battery.voltage", "--column", "Skip=", "--timezone", "UTC+1"]
    done = console("import", log, first, "--preview", "--save-mapping", saved, *options)
    assert (done.returncode, "battery.voltage" in done.stdout, log.exists()) == (0, True, False)
    second = written(log.parent, "When;U;Skip\n01/02/2024 10:00;1,234;9\n", "b.csv")
    asked = console("import", log, second)
    assert (asked.returncode, "--date-order dmy: 2024-02-01" in asked.stderr) == (2, True)
    assert "Columns not used: Skip" in console("import", log, second, "--mapping", saved).stdout
    assert stored(log, "a") == {"battery.voltage": [("2024-02-01 09:00:00", 1.234)]}


def test_an_import_shows_nothing_until_it_is_whole_and_takes_itself_back(log, archive):
    def progress(done):
        if done > 0.5:
            assert row_counts(log)[2]
            assert (stored(log), archive.sessions(), len(cells(archive, "log", "v").lows)) == (
                {},
                [],
                0,
            )
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        take(log, series(log.parent, "V", 12_000, 60, lambda n: n), progress)
    assert (states(log), any(row_counts(log))) == (["withdrawn"], False)


def test_a_killed_import_stays_hidden_and_the_next_one_clears_it(log):
    path = series(log.parent, "V", 12_000, 60, lambda n: n % 100)
    script = (
        "import os, sys; from pathlib import Path; from tests.helpers.tables import take\n"
        "take(*map(Path, sys.argv[1:]), lambda done: done > 0.7 and os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", script, log, path]).returncode == 9
    assert (states(log), stored(log), row_counts(log)[2] > 0) == (["unfinished"], {}, True)
    assert console("db", "check", log).returncode == 0
    take(log, path)
    assert states(log) == ["withdrawn", "complete"]
    assert values_in(log) == {"v": [n % 100 for n in range(12_000)]}


def test_while_a_service_records_the_import_and_the_withdrawal_go_through_it(log, cleanup):
    profile = '[points.v]\ntable = "input"\naddress = 0\ntype = "uint16"\nunit = "V"\n'
    station = write_station(log.parent, f"tcp://127.0.0.1:{free_port()}", profile)
    # The service's own point is then like the import's in every way.
    take(log, series(log.parent, "V (V)", 2, 60, lambda n: n, "early.csv"), device="box")
    service = spawn(cleanup, [*CONSOLE, "record", station, "--db", log], stderr=subprocess.DEVNULL)
    wait_for(lambda: "link-lost" in console("events", log, "--json").stdout)
    script = (
        "from rmmconsole.history.storage import database; from rmmconsole.cli.main import main\n"
        "database.open_for_writing = None; main()"
    )

    def through_service(*words):
        done = subprocess.run(
            [sys.executable, "-c", script, *map(str, words)], capture_output=True, text=True
        )
        return done.returncode, done.stderr

    other = series(log.parent, "W", 2, 60, lambda n: n, "other.csv")
    assert "it has no point w" in through_service("import", log, other, "--device", "box")[1]
    path = series(log.parent, "V", 9000, 60, lambda n: n % 7, first=2)
    assert through_service("import", log, path, "--device", "box") == (0, "")
    assert values_in(log)["v"][:9000] == [n % 7 for n in range(9000)]
    for number in (1, 2):
        assert through_service("imports", log, "--withdraw", number) == (0, "")
    assert not any(value is not None for value in values_in(log).get("v", ()))
    assert (row_counts(log)[0], service.poll()) == (1, None)
    assert console("db", "check", log).returncode == 0
