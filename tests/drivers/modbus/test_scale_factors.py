"""A value whose power of ten is in another register, while the device changes both."""

import csv
import io
import itertools
import random
from contextlib import closing
from datetime import datetime

import pytest

from drivers.modbus.profile import ModbusProfile
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.recording.log_writer import LogWriter
from rmmconsole.station.station_file import load_station
from tests.drivers.modbus.test_device import Client
from tests.helpers.common import PATIENT, console, write_station
from tests.helpers.peer import Peer, mbap, registers

SAME_POWER = [(12340, 0xFFFE), (1234, 0xFFFF)]  # 123.4 both
POINTS = {"w": {"table": "input", "address": 10, "type": "int16", "scale_from": "sf"}}


def client_of(cleanup, words, address, **keys):
    """`words()` gives the device's registers anew for each request."""
    peer = cleanup.enter_context(closing(Peer(lambda r: [mbap(r, registers(r[7:], words()))])))
    factor = {"table": "input", "address": address, "type": "int16"}
    profile = ModbusProfile(points=POINTS | {"sf": factor}, **keys)
    return peer, Client(cleanup, peer.port, profile, "modbus-tcp")


@pytest.mark.usefixtures("steady_time")
@pytest.mark.parametrize(
    ("raw", "factor", "value"),
    [
        (12345, -2, 123.45),
        (-7, 10, -7e10),
        (3, -10, 3e-10),
        (0x8000, 0, None),
        (1, 0x8000, None),
        (1, 11, None),
    ],
)
def test_the_rules_of_sunspec_in_one_read(cleanup, raw, factor, value):
    peer, client = client_of(cleanup, lambda: {10: raw & 0xFFFF, 11: factor & 0xFFFF}, 11)
    assert (client.read()["w"], len(peer.requests)) == (value, 1)


@pytest.mark.usefixtures("steady_time")
@pytest.mark.parametrize(
    ("address", "max_gap"), [(0, 0), (20, 0), (20, 50)], ids=["before", "after", "split"]
)
def test_a_value_is_never_paired_with_the_scale_of_another_moment(cleanup, address, max_gap):
    chance = random.Random(1)
    states = (state for state in itertools.cycle(SAME_POWER) for _ in range(chance.randint(4, 12)))
    _, client = client_of(
        cleanup,
        lambda: dict(zip((10, address), next(states), strict=True)),
        address,
        max_gap=max_gap,
    )
    values = [client.read()["w"] for _ in range(200)]
    assert set(values) <= {123.4, None} and values.count(None) < 20


def test_the_log_is_right_when_the_scale_changes(cleanup, tmp_path):
    states = itertools.cycle([(12345, 0xFFFE), (12345, 1), (5, 0xFFFF)])
    expected = {-2: 123.45, 1: 123450, -1: 0.5}

    def behave(request):
        return [mbap(request, registers(request[7:], dict(enumerate(next(states)))))]

    profile = '[points]\nw = { table = "input", address = 0, scale_from = "sf", unit = "W" }\n'
    profile += 'sf = { table = "input", address = 1, type = "int16" }\n'
    port, log = cleanup.enter_context(closing(Peer(behave))).port, tmp_path / "log.db"
    path = write_station(tmp_path, port, profile, link=PATIENT, device="measurement_period_s = 0.2")
    assert console("record", path, "--db", log, "--seconds", 3).returncode == 0
    for _ in ("as recorded", "sealed"):
        rows = list(csv.DictReader(io.StringIO(console("export", log, "--long").stdout)))
        good = {(r["time"], r["point"]): float(r["value"]) for r in rows if r["quality"] == "good"}
        pairs = {good[time, "sf"]: w for (time, point), w in good.items() if point == "w"}
        assert pairs == expected
        times_ms = [
            round(1000 * datetime.fromisoformat(t).timestamp()) for t, p in good if p == "w"
        ]
        with closing(Archive(log)) as archive:
            for utc_ms in times_ms[:-1]:
                readings = archive.moment(utc_ms, None).snapshot.devices["box"].readings
                assert readings["w"].value == expected[readings["sf"].value]
            span = [Curve("box", "w", "W")], times_ms[0], times_ms[-1] + 1
            (figures,), (envelope,) = archive.statistics(*span), archive.chart(*span, 2).envelopes
        assert (figures.least, figures.greatest) == (0.5, 123450)
        assert (envelope.cells.lows.min(), envelope.cells.highs.max()) == (0.5, 123450)
        store = LogWriter(log, load_station(path), 0, recording=True)
        while store.seal_one(0):
            pass
        store.close(0)
