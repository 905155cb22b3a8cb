"""A station that is set up by hand against the simulator has no `simulated` in its file."""

from rmmconsole.maintenance.conformance.check import read_checks
from rmmconsole.maintenance.groundcheck.record import read_ground_checks
from rmmconsole.maintenance.signal.record import read_signal_checks
from rmmconsole.maintenance.simulated_equipment import was_simulated
from rmmconsole.station.station_file import load_station
from tests.helpers.common import console
from tests.helpers.live import Live
from tests.helpers.reports import xlsx_rows
from tests.helpers.sound import vor, write_wav


def test_every_report_and_record_says_what_the_equipment_says(cleanup, tmp_path):
    file, log = tmp_path / "by-hand.toml", tmp_path / "by-hand.db"
    text = Live(cleanup, tmp_path).file.read_text()
    file.write_text(text.replace("simulated = true", 'log = "by-hand.db"'))
    station = load_station(file)
    assert not station.simulated and not was_simulated(station, 0, 2**42)
    console("record", file, "--db", log, "--seconds", 1)
    points, wav = tmp_path / "points.csv", tmp_path / "a.wav"
    points.write_text("azimuth,measured\n" + "".join(f"{a},{a}\n" for a in range(0, 360, 20)))
    write_wav(wav, vor())
    commands = [
        ("conformance", file, "--save"),
        ("conformance", file, "--saved"),
        ("groundcheck", points, "--db", log, "--save"),
        ("signal", wav, "--db", log, "--save"),
        ("availability", file),
        ("drift", file),
    ]
    for number, command in enumerate(commands):
        console(*command, "--report", report := tmp_path / f"{number}.xlsx")
        assert "SIMULATED" in str(xlsx_rows(report)), command
    saved = [*read_checks(log), *read_ground_checks(log), *read_signal_checks(log)]
    assert [check.simulated for check in saved] == [True] * 4
    assert not was_simulated(station, 0, 1000)
