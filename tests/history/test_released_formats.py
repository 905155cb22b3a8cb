"""Logs written by each released format open whole, and can be recorded to."""

import hashlib
import shutil
from contextlib import closing
from pathlib import Path

from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from tests.helpers.common import console


def digest(*arguments):
    done = console(*arguments)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.count("\n"), hashlib.sha256(done.stdout.encode()).hexdigest()[:16]


def test_format_1(tmp_path):
    """A simulated DVOR in trouble, with sealed and recent readings."""
    db = shutil.copy(Path(__file__).with_name("samples") / "format-1.db", tmp_path)
    own = ("--device", "box")
    for _ in range(2):
        assert digest("export", db, "--long", *own) == (11036, "8fe9baf8ee0096e7")
        assert digest("events", db, "--json", *own) == (28, "0223de52cc77bf78")
        assert digest("db", "check", db)[0] == 2
        with closing(Archive(Path(db))) as archive:
            shown = archive.moment(1_800_003_604_614, 1).snapshot
            curves = [Curve("box", "mon1.bearing", "°")]
            chart = archive.chart(curves, shown.utc_ms - 10**9, shown.utc_ms, 100)
        assert [alarm.code for alarm in shown.alarms][:2] == ["on-battery", "bypass"]
        assert shown.devices["box"].readings["mon1.bearing"].value == 4.89
        assert chart.envelopes[0].cells.highs.max() >= 4.89
        simulator, station = start_simulator(tmp_path)
        with closing(simulator):
            assert console("record", station, "--db", db, "--seconds", 0.5).returncode == 0
