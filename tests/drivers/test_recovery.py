"""A spell of refusals and a hung adapter cost nothing once they are over."""

import asyncio
import os
import random
import threading
import time
from contextlib import closing

import pytest
import serial as pyserial

from drivers import ports
from drivers.errors import LineError, LineFault
from drivers.link import Delivery, LinkSettings
from drivers.modbus.polling import PollReader, ReadRefused
from drivers.modbus.profile import ModbusProfile
from drivers.modbus.read_plan import plan_reads
from drivers.protocols import FAMILIES
from tests.drivers.text import frames
from tests.helpers.common import both_lines, needs_pty, shipped, wait_for
from tests.helpers.pace import VirtualLoop
from tests.helpers.peer import Peer, honest, rtu

pytestmark = pytest.mark.usefixtures("steady_time")


def registers(count):
    return ModbusProfile(
        points={str(a): {"table": "input", "address": a} for a in range(count)},
        commands={"fan": {"table": "holding", "address": 100, "value": 1}},
    )


def expected(count, missing=()):
    return {str(a): None if a in missing else 1000 + a for a in range(count)}


class FastLoop(asyncio.SelectorEventLoop):
    """A real loop whose clock a test can move on."""

    skipped_s = 0.0

    def time(self):
        return super().time() + self.skipped_s


class Line:
    def __init__(self, cleanup, behave, serial=True, protocol="modbus-rtu"):
        self.peer = cleanup.enter_context(closing(Peer(behave, serial, "modbus" not in protocol)))
        self._runner = cleanup.enter_context(asyncio.Runner(loop_factory=FastLoop))
        settings = LinkSettings(protocol=protocol, port=self.peer.port, timeout_s=0.1, baud=115200)
        self.link = FAMILIES[settings.protocol].link(settings)
        self.run = self._runner.run
        cleanup.callback(lambda: self.run(self.link.close()))

    def read(self, device, after_s=1.0):
        self._runner.get_loop().skipped_s += after_s
        self.peer.requests.clear()
        try:
            return self.run(device.read(next(iter(device._profile.polls))))
        except LineError as error:
            return error.fault

    @property
    def openings(self):
        return self.link.traffic.counts.openings


def refusing(missing, code=2):
    def behave(request):
        start, count = request[3], request[5]
        refused = missing.intersection(range(start, start + count))
        return [rtu(bytes([0x84, code]) if refused else honest(request[1:-2]))]

    return behave


@both_lines
@pytest.mark.parametrize("code", [2, 3])
@pytest.mark.parametrize("spell", [range(60), range(30, 60), [7]], ids=["all", "half", "one"])
def test_a_spell_of_refusals_neither_floods_the_line_nor_lasts(cleanup, serial, code, spell):
    missing = set()
    line = Line(cleanup, refusing(missing, code), serial)
    device = line.link.device(1, registers(60))
    assert line.read(device) == expected(60)
    missing.update(spell)
    asked = []
    for _ in range(8):
        assert line.read(device) == expected(60, spell)
        asked.append(len(line.peer.requests))
    assert max(asked[1:]) <= (4 if len(spell) == 60 else 10)
    missing.clear()
    assert [line.read(device) for _ in range(3)] == [expected(60)] * 3
    assert len(line.peer.requests) == 1


def test_a_lost_link_joins_the_plan_at_once(cleanup):
    most = [8]

    def behave(request):
        reply = honest(request[1:-2]) if request[5] <= most[0] else b"\x84\x03"
        return [rtu(reply)] * bool(most[0])

    line = Line(cleanup, behave, serial=False)
    device = line.link.device(1, registers(16))
    assert [line.read(device, 30) for _ in range(7)] == [expected(16)] * 7
    most[0] = 0
    assert line.read(device, 0) is LineFault.NO_ANSWER
    most[0] = 125
    assert [line.read(device, 0) for _ in range(2)] == [expected(16)] * 2
    assert len(line.peer.requests) == 1


@pytest.mark.parametrize("seed", range(60))
def test_after_any_spell_only_missing_registers_cost_anything(seed):
    chance = random.Random(seed)
    count = chance.randrange(2, 70)
    missing = set(chance.sample(range(count), chance.choice([0, 0, 1, 2, count // 2, count - 1])))
    profile, asked, refused, most = registers(count), [], missing, 125

    async def fetch(block):
        asked.append(block)
        if block.count > most or refused & set(range(block.address, block.address + block.count)):
            raise ReadRefused(2)
        return honest(bytes([4, 0, block.address, 0, block.count]))[2:]

    async def poll(reader, times):
        for _ in range(times):
            await asyncio.sleep(1)
            asked.clear()
            values = await reader.read()
            assert all(value in (None, 1000 + int(name)) for name, value in values.items())
        return values

    async def run():
        nonlocal refused, most
        reader = PollReader(plan_reads(profile, profile.points), fetch)
        assert await poll(reader, 1) == expected(count, missing)
        for _ in range(3):
            refused = missing | set(chance.sample(range(count), chance.choice([0, 2, count])))
            most = chance.choice([1, 4, 125, 125])
            await poll(reader, chance.randrange(1, 40))
        refused, most = missing, 125
        assert await poll(reader, 32 + 2 * count) == expected(count, missing)
        assert len(asked) <= 1 + 8 * len(missing)

    with asyncio.Runner(loop_factory=lambda: VirtualLoop(lambda: 0)) as runner:
        runner.run(run())


UPS = b"(229.7 229.7 229.7 010 50.0 13.7 25.0 00001001\r"
ASKERS = {
    "modbus-rtu": (registers(2), lambda request: rtu(honest(request[1:-2]), request[0])),
    "text": (shipped("megatec"), lambda request: UPS),
}


@needs_pty
@pytest.mark.parametrize("protocol", ASKERS)
def test_an_adapter_that_is_silent_until_it_is_reopened(cleanup, protocol):
    (profile, answer), hung = ASKERS[protocol], []
    line = Line(cleanup, lambda r: [answer(r)] * (line.openings not in hung), protocol=protocol)
    device = line.link.device(1, profile)
    good = line.read(device)
    hung.append(1)
    assert [line.read(device) for _ in range(4)] == [LineFault.NO_ANSWER] * 3 + [good]
    assert isinstance(good, dict) and line.openings == 2


@needs_pty
def test_a_listener_reopens_a_silent_adapter_and_names_unknown_bytes(cleanup):
    line = Line(cleanup, lambda request: [], protocol="maru-dme")
    device = line.link.device(1, shipped("maru-310"))
    assert {line.read(device) for _ in range(7)} == {LineFault.NOTHING_HEARD}
    assert line.openings == 2
    line.peer.say(b"\xaa\x55\x10\x20")
    wait_for(lambda: line.read(device, 0) is LineFault.UNKNOWN_BYTES)
    line.peer.say(frames.dme())
    wait_for(lambda: isinstance(line.read(device, 0), dict))


@both_lines
def test_dead_units_do_not_reopen_the_line_of_a_live_one(cleanup, serial):
    line = Line(cleanup, lambda r: [rtu(honest(r[1:-2]))] * (r[0] == 1), serial)
    live, dead = line.link.device(1, registers(2)), line.link.device(2, registers(2))
    line.read(dead)
    for _ in range(2):
        assert line.read(live) == expected(2)
        assert {line.read(dead) for _ in range(5)} == {LineFault.NO_ANSWER}
        assert line.run(live.send("fan", 1)).delivery is Delivery.ACKNOWLEDGED
    assert line.openings == 1


@needs_pty
def test_a_reply_held_back_over_a_reopening_is_not_the_next_answer(cleanup):
    stale = [rtu(b"\x04\x04\x00\x07\x00\x07")]

    def behave(request):
        if line.openings == 1:
            return []
        return [*([stale.pop(), 0.02] if stale else []), rtu(honest(request[1:-2]))]

    line = Line(cleanup, behave)
    device = line.link.device(1, registers(2))
    results = [line.read(device) for _ in range(6)]
    assert all(result == expected(2) or isinstance(result, LineFault) for result in results)
    assert (results[-1], stale) == (expected(2), [])


@needs_pty
def test_a_command_stuck_in_a_stopped_port_does_not_go_out_later(cleanup, monkeypatch):
    import termios

    monkeypatch.setattr(ports, "_MIN_WRITE_S", 0.2)
    line = Line(cleanup, lambda request: [rtu(honest(request[1:-2]))])
    device = line.link.device(1, registers(2))
    line.read(device)
    handle = os.open(line.peer.port, os.O_RDWR | os.O_NOCTTY)
    cleanup.callback(os.close, handle)
    termios.tcflow(handle, termios.TCOOFF)
    assert line.run(device.send("fan", 1)).delivery is Delivery.UNANSWERED
    assert line.read(device) is LineFault.PORT_HUNG
    termios.tcflow(handle, termios.TCOON)
    assert line.read(device) == expected(2)
    assert {request[1] for request in line.peer.requests} == {4}


@needs_pty
@pytest.mark.parametrize("protocol", ASKERS)
@pytest.mark.parametrize("calls", ["write", "write close", "read close", "open"])
def test_a_driver_whose_calls_never_return(cleanup, monkeypatch, protocol, calls):
    """No pty hangs in this way, so the first handle's calls are held up. The port is real."""
    freed, handles = threading.Event(), []
    cleanup.callback(freed.set)

    class Hanging(pyserial.Serial):
        def __init__(self, *values, **options):
            handles.append(self)
            super().__init__(*values, **options)

    def held(name):
        def call(self, *values):
            if self is handles[0]:
                freed.wait()
            return getattr(super(Hanging, self), name)(*values)

        return call

    for name in calls.split():
        setattr(Hanging, name, held(name))
    monkeypatch.setattr(pyserial, "Serial", Hanging)
    for limit in ("_MIN_WRITE_S", "_LONGEST_OPEN_S", "_LONGEST_CLOSE_S"):
        monkeypatch.setattr(ports, limit, 0.2)
    profile, answer = ASKERS[protocol]
    line = Line(cleanup, lambda request: [answer(request)], protocol=protocol)
    device, began_s = line.link.device(1, profile), time.monotonic()
    results = [line.read(device) for _ in range(5)]
    assert results[0] is (LineFault.NO_ANSWER if "read" in calls else LineFault.PORT_HUNG)
    assert isinstance(results[-1], dict) and time.monotonic() - began_s < 5
    freed.set()
    wait_for(lambda: not handles[0].is_open and not ports._hung_calls[line.peer.port])
