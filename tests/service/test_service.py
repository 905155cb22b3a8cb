"""`serve` as the one owner of a station, in a process of its own."""

import json
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from drivers.simulator.faults import Step
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.interfaces.control import Acknowledge, Request, Shelve
from rmmconsole.maintenance.records.logbook import read_entries
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.remote.control.discovery import attach
from rmmconsole.remote.control.endpoints import run_file_of
from rmmconsole.station.station_file import load_station
from tests.helpers.common import CONSOLE, ask_to_end, console, kill_children, wait_for
from tests.helpers.live import logged
from tests.helpers.remote import Service, status

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /proc")


@pytest.fixture
def service(cleanup, tmp_path):
    return Service(cleanup, tmp_path)


def attached(cleanup, file):
    client = cleanup.enter_context(closing(wait_for(lambda: attach(load_station(file)))))
    client.settled()
    return client


def alarms(client, code):
    return [alarm for alarm in client.snapshot().alarms if alarm.code == code]


def kill(service):
    service.process.kill()
    service.process.wait()


def logbook(log):
    return {entry.text for entry in read_entries(log)}


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), "utf-8")


@on_linux
def test_the_service_holds_no_qt(service):
    assert "Qt" not in Path(f"/proc/{service.process.pid}/maps").read_text()


def test_a_second_service_is_refused(service):
    done = console("serve", service.file, "--db", service.log.with_name("other.db"))
    assert (done.returncode, "is running already" in done.stderr) == (2, True)


def test_a_record_reaches_the_log_through_the_service(service):
    script = (
        "from rmmconsole.history.storage import database; from rmmconsole.cli.main import main\n"
        "database.open_for_writing = None; main()"
    )
    command = [sys.executable, "-c", script, "logbook", "add", service.file, "Fan changed"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    kill(service)
    assert logbook(service.log) == {"Fan changed"}


def test_the_run_file_of_a_killed_service_is_ignored(cleanup, service):
    kill(service)
    port = json.loads(run_file_of(service.file).read_text())["port"]
    cleanup.enter_context(socket.create_server(("127.0.0.1", port)))
    assert console("logbook", "add", service.file, "Real entry").returncode == 0
    assert logbook(load_station(service.file).log) == {"Real entry"}
    assert logbook(service.log) == set()
    assert console("command", service.file, "dvor", "changeover", "--yes").returncode == 0
    service.start()


@on_linux
@pytest.mark.parametrize("output", ["> /dev/full 2>&1", ">&- 2>&-", "2>&1 | true"])
def test_output_that_cannot_be_written_stops_nothing(cleanup, tmp_path, output):
    simulator, file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    with file.open("a") as text:
        text.write('[feed]\nlisten = "127.0.0.1:0"\n')
    command = ["sh", "-c", f'"$@" {output}', "sh", *CONSOLE, "serve", file]
    shell = cleanup.enter_context(subprocess.Popen(command))
    cleanup.callback(kill_children, shell)
    client, log = attached(cleanup, file), load_station(file).log
    for clear, state in ((False, LampState.ON_BATTERY), (True, LampState.NORMAL)):
        simulator.apply(Step(device="dvor", fault="mains", clear=clear))
        wait_for(lambda state=state: client.snapshot().devices["dvor"].state is state)
    assert client.request(Request("dvor", "changeover", 1)).result(20).result == "confirmed"
    wait_for(lambda: logged(log, "changeover"))
    copy = tmp_path / "copy.db"
    subprocess.run(["sh", "-c", f'"$@" {output}', "sh", *CONSOLE, "db", "backup", log, copy])
    assert logged(copy, "changeover") and shell.poll() is None


def test_acknowledgements_shelves_and_the_last_changeover_outlast_a_kill(cleanup, service):
    client = attached(cleanup, service.file)
    assert client.request(Request("dvor", "changeover", 1)).result(20).result == "confirmed"
    service.fault("mains")
    service.fault("mains", "dme")
    wait_for(lambda: len(alarms(client, "on-battery")) == 2)
    dme, dvor = sorted(alarms(client, "on-battery"), key=lambda alarm: alarm.device)
    client.do(Acknowledge(((dvor.id, dvor.announcements, dvor.raised_ms),))).result(20)
    client.do(Shelve(dme.id, ("dme", dme.key), 60, "planned cut")).result(20)
    wait_for(lambda: logged(service.log, "shelved"))
    wait_for(lambda: any(alarm.shelf for alarm in alarms(client, "on-battery")))
    before = alarms(client, "on-battery")
    kill(service)
    service.start()
    client = attached(cleanup, service.file)
    wait_for(
        lambda: all(v.state is LampState.ON_BATTERY for v in client.snapshot().devices.values())
    )
    snapshot = client.snapshot()
    now = {alarm.device: alarm for alarm in alarms(client, "on-battery")}
    assert now["dvor"].acknowledged and now["dvor"].active
    assert now["dme"].shelf == next(a.shelf for a in before if a.device == "dme") is not None
    assert "command" in [event.type for event in snapshot.events]
    assert list(snapshot.changeovers) == ["dvor"]


def test_an_edited_file_takes_effect_and_a_broken_one_is_a_warning(cleanup, service):
    edit(service.file, "Asia/Shanghai", "Asia/Urumqi")
    (event,) = wait_for(lambda: logged(service.log, "setting"))
    assert list(event.details.values())[1:] == ["timezone", "Asia/Shanghai", "Asia/Urumqi"]
    wait_for(lambda: sum(line.startswith("Recording to") for line in service.said) == 2)
    client = attached(cleanup, service.file)
    assert client.station.timezone.key == "Asia/Urumqi"
    edit(service.file, "timezone", "timezon")
    (warning,) = wait_for(lambda: alarms(client, "settings"))
    assert "timezon" in warning.details["detail"]
    assert client.snapshot().devices["dvor"].state is LampState.NORMAL
    edit(service.file, "timezon", "timezone")
    wait_for(lambda: not any(alarm.active for alarm in alarms(client, "settings")))


def test_a_ruined_log_is_an_alarm_and_is_restored_while_monitoring_goes_on(cleanup, service):
    assert console("logbook", "add", service.file, "Before").returncode == 0
    good = service.log.with_name("good.db")
    assert console("db", "backup", service.log, good).returncode == 0
    assert console("db", "restore", good, service.log, "--yes").returncode == 2
    ask_to_end(service.process)
    service.process.wait()
    service.log.write_bytes(ruined := bytes(1024) + service.log.read_bytes()[1024:])
    service.start()
    client = attached(cleanup, service.file)
    wait_for(lambda: alarms(client, "storage"))
    assert [device["link"] for device in status(service.url)["devices"]] == ["up", "up"]
    assert service.log.read_bytes() == ruined
    assert client.notices == []  # it is no "unexpected error"
    done = console("db", "restore", good, service.log, "--yes")
    assert done.returncode == 0, done.stderr
    wait_for(lambda: not any(alarm.active for alarm in alarms(client, "storage")))
    assert console("logbook", "add", service.file, "After").returncode == 0
    assert logbook(service.log) == {"Before", "After"}


def test_a_device_that_is_renamed_while_it_runs_keeps_its_history(cleanup, service):
    service.fault("bearing", transmitter=1)
    (before,) = wait_for(lambda: logged(service.log, "changeover"))
    edit(service.file, "[devices.dvor]", '[devices.north]\nformer_names = ["dvor"]')
    wait_for(lambda: sum(line.startswith("Recording to") for line in service.said) == 2)
    client = attached(cleanup, service.file)

    assert client.snapshot().changeovers["north"].utc_ms == before.utc_ms
    assert client.station.present_name("dvor") == "north"
    assert {event.device for event in logged(service.log)} <= {"", "north", "dme"}
    assert not all(alarm.acknowledged for alarm in client.snapshot().alarms)
