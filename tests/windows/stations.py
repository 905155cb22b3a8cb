"""A simulated station on the Linux side, for the Windows program to watch."""

import json

from tests.helpers.common import CONSOLE, PATIENT, spawn, wait_for


def simulate(cleanup, folder, *options):
    """Gives the station file, whose log is 记录.db beside it."""
    simulator = spawn(cleanup, [*CONSOLE, "simulate", "--dir", folder, *options])
    assert "ready\n" in simulator.stdout
    station = folder / "station.toml"
    text = station.read_text("utf-8").replace("\nprotocol =", f"\n{PATIENT}\nprotocol =")
    station.write_text(f'log = "记录.db"\n{text}', "utf-8")
    return station


def on_air(program, station, device="dvor"):
    return json.loads(program.run("read", station, "--json").out)[device]["on_air"]["value"]


def wait_until_served(station, service):
    sign = station.with_name(f".{station.name}.running")
    wait_for(lambda: sign.exists() or service.process.poll() is not None, 90)
    assert sign.exists(), service.err
