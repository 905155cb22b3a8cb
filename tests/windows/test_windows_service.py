"""A station as a service of Wine's service control manager, checked with its `sc`."""

import json
from contextlib import closing
from socket import create_server

import pytest

from rmmconsole.history.query.archive import Archive
from tests.engine.test_pulses import filed
from tests.helpers.common import wait_for
from tests.helpers.ports import free_port
from tests.windows.stations import simulate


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


@pytest.mark.long
def test_a_spoilt_or_renamed_file_is_named_and_its_service_can_be_mended_or_removed(
    program, wine, folder, cleanup
):
    station, taken = (
        simulate(cleanup, folder),
        cleanup.enter_context(create_server(("127.0.0.1", 0))),
    )
    text = station.read_text("utf-8") + f'[feed]\nlisten = "127.0.0.1:{taken.getsockname()[1]}"\n'
    station.write_text(text, "utf-8")
    cleanup.callback(program.run, "service", "remove", "--all")
    assert "cannot listen" in program.run("service", "install", station).out

    station.write_text(f"{text}x = “1”", "utf-8")
    (service,) = services(program)
    assert service["state"] == "running" and "would not start again" in service["detail"]
    wine.restart()
    wait_for(lambda: states(program) == ["failed"], 120)
    assert "straight quotes" in services(program)[0]["detail"]
    station.write_text(text, "utf-8")
    program.run("service", "start", station)

    renamed = station.rename(station.with_name("西台.toml"))
    advice = f'service remove "{wine.name_of(station)}"'
    assert advice in program.run("service", "install", renamed, code=2).err
    wine.restart()
    wait_for(lambda: states(program) == ["failed"], 120)
    assert advice in program.run("service", "install", renamed).out
    program.install()
    program.run("service", "remove", station)
    assert states(program) == ["running"]
