"""A station as a service of Wine's service control manager, checked with its `sc`."""

import json
from contextlib import closing

import pytest

from rmmconsole.history.query.archive import Archive
from tests.engine.test_pulses import filed
from tests.helpers.common import wait_for
from tests.helpers.ports import free_port


def services(program):
    running = program.start("service", "status", "--json")
    running.process.wait(300)
    return json.loads(wait_for(lambda: running.out))


def states(program):
    return [each["state"] for each in services(program)]


@pytest.mark.long
def test_a_service_starts_at_boot_and_its_stop_releases_a_pulse(program, wine, folder, cleanup):
    module, station = filed(cleanup, folder, "commands.reset.pulse_s = 5")
    with station.open("a", encoding="utf-8") as text:
        text.write(f'[feed]\nlisten = "127.0.0.1:{free_port()}"\n')
    cleanup.callback(program.run, "service", "remove", "--all")
    program.run("service", "install", station)
    (service,) = services(program)
    assert "RUNNING" in wine.run("sc", "query", service["name"]).out

    wine.restart()
    wait_for(lambda: states(program) == ["running"], 120)

    program.start("command", station, "box", "reset", "--yes")
    wait_for(lambda: module.coils, 90)
    wine.run("sc", "stop", service["name"])
    assert program.run("service", "stop").out == ""
    assert (module.coils, [is_closing for is_closing, _ in module.writes]) == (0, [True, False])
    assert states(program) == ["stopped"]
    (log,) = folder.glob("*.db")
    with closing(Archive(log)) as archive:
        assert [session.closed for session in archive.sessions()] == [False, True]

    program.run("service", "remove", station)
    assert services(program) == [] and log.exists()
