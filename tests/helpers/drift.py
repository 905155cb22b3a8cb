"""A real log of generated readings: three weeks of one every ten minutes."""

from dataclasses import replace

import numpy as np

from drivers.profile import Poll
from rmmconsole.demo.log_merge import GeneratedPolls, add_generated
from rmmconsole.history.storage.database import DAY_MS
from rmmconsole.history.storage.row_builder import LimitsUpdate
from rmmconsole.navaid.limits import Limits
from tests.helpers.common import EPOCH_MS, station_with

DEPTH = Limits(25.5, 28, 32)
PROFILE = """
kind = "dvor"
[points]
on_air = { table = "input", address = 0 }
alarm = { table = "input", address = 1 }
"mon1.am30" = { table = "input", address = 2, scale = 0.01, unit = "%" }
"""
T = np.arange(21 * 144) / 144  # days
END_MS = EPOCH_MS + 21 * DAY_MS


def logged(folder, change, on_air=1, alarm=0):
    station = replace(station_with(folder, PROFILE), log=folder / "a.db", simulated=True)
    noise = np.random.default_rng(1).normal(0, 0.02, len(T))
    depth = 30 + 0.4 * np.sin(2 * np.pi * T) + noise + change
    varying = {"on_air": on_air + 0 * T, "alarm": alarm + 0 * T, "mon1.am30": np.rint(100 * depth)}
    times_ms = EPOCH_MS + 600_000 * np.arange(len(T))
    stretches = {
        ("box", Poll.MEASUREMENT): [GeneratedPolls(times_ms, dict.fromkeys(varying, 0), varying)]
    }
    limits = LimitsUpdate("box", EPOCH_MS, {"mon1.am30": DEPTH})
    add_generated(station.log, station, (EPOCH_MS, END_MS), [limits], stretches)
    return station
