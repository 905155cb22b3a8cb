"""Records that the first release saved keep their verdicts, and say where today's would differ."""

import gzip
import json
from datetime import UTC
from pathlib import Path

import pytest

from rmmconsole.maintenance.records.checklist_report import summary_of
from rmmconsole.maintenance.records.checklists import read_sheet, read_sheets
from rmmconsole.maintenance.vendors.importing import Importer, ImportStatus
from tests.helpers import maru
from tests.helpers.common import console, station_with


@pytest.fixture
def log(tmp_path):
    sample = Path(__file__).parents[1] / "samples/signed-checks.db.gz"
    (tmp_path / "log.db").write_bytes(gzip.decompress(sample.read_bytes()))
    return tmp_path / "log.db"


def test_a_conformance_check_that_hid_a_failed_ground_check(log):
    asked = "conformance", log, "--saved", "--device", "dvor"
    done = console(*asked, "--json")
    found = json.loads(done.stdout)["dvor"]
    then, today = ({row["key"]: row["outcome"] for row in found[k]} for k in ("rows", "rows_today"))
    assert (done.returncode, then["accuracy"], then["mon1.bearing"]) == (0, "pass", "pass")
    assert (today["accuracy"], today["ident_rate"]) == ("fail", "fail")
    assert (today["mon1.bearing"], "mon1.am30" in today) == ("not-measured", False)
    assert "judged otherwise: VOR 5.3.2" in " ".join(console(*asked).stdout.split())


def test_guided_tests_whose_limits_have_changed(log, tmp_path):
    station_with(tmp_path, "reference-dme")
    records = "guided-records", tmp_path / "one.toml", "--db", log
    found = json.loads(console(*records, "--json").stdout)
    verdicts = {each["test"]: (each["verdict"], each["verdict_today"]) for each in found}
    assert verdicts == {"bandwidth": ("fail", "pass"), "rejection": ("pass", "fail")}
    assert "Today's rules give: FAILED" in console(*records, str(found[0]["id"])).stdout
    rows = json.loads(console("conformance", log, "--json").stdout)["dme"]["rows"]
    outcomes = {row["key"]: row["outcome"] for row in rows}
    assert (outcomes["band_loss"], outcomes["adjacent"]) == ("pass", "fail")


def test_a_checklist_with_a_bearing_that_had_no_limit(log):
    sheet = read_sheet(log, read_sheets(log)[0].id)
    assert sheet.grade == "pass" and "By today's rules it is not" in summary_of(sheet).text


def test_its_reports_are_known_when_they_are_imported_again(log, tmp_path):
    path = maru.saved(tmp_path / "a.txt", maru.dvor() + maru.dme())
    assert [each.status for each in Importer(log, UTC, "me").import_files([path])] == [
        ImportStatus.KNOWN
    ] * 2
