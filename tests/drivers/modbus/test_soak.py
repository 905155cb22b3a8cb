"""100,000 transactions on bad lines: no wrong value is good, and no command arrives twice.

Many lines run at once, each on its own socket or pty, so that the time-outs overlap. Their
clock leaves out what other programs take. What a busy computer does to a line is tried apart, in
virtual time, where a seed gives the same run every time.
"""

import asyncio
import os
import random
import struct
import sys
from collections import Counter
from contextlib import ExitStack

import pytest

from drivers.errors import LineError
from drivers.link import Delivery, LinkSettings
from drivers.modbus import master
from drivers.modbus.device import ModbusLink
from drivers.modbus.profile import ModbusProfile
from drivers.ports import Port
from drivers.profile import Poll
from tests.helpers.pace import OwnTimeLoop, VirtualLoop
from tests.helpers.peer import ascii_frame, mbap, rtu

TRANSACTIONS = 100_000
TIMEOUT_S = 0.04
FAULT_RATE = 0.06
FAULTS = (
    "late",
    "very late",
    "lost",
    "cut",
    "doubled",
    "doubled late",
    "corrupt",
    "noise",
    "pieces",
    "foreign",
)
FIXED_ID = "modbus-tcp with a fixed transaction id"
LINES = [
    *[("modbus-rtu", False)] * 14,
    *[("modbus-rtu", sys.platform != "win32")] * 6,
    *[("modbus-ascii", False), ("modbus-tcp", False), (FIXED_ID, False)] * 6,
]
# Replies that look alike. Each carries its unit, its address and a serial number.
ADDRESSES = (0, 50, 100, 200)
REFUSED = 50
STATUS = 300
PROFILE = ModbusProfile(
    points={str(a): {"table": "input", "address": a, "type": "uint64"} for a in ADDRESSES}
    | {str(STATUS): {"table": "input", "address": STATUS, "type": "uint64", "poll": "status"}},
    commands={"set": {"table": "holding", "address": 9, "min": 0, "max": 65535}},
)


class BadLine:
    def __init__(self, protocol, seed, tally, fault_rate=FAULT_RATE, turnaround_s=0):
        self.has_fixed_id = protocol == FIXED_ID
        self.protocol, self.seed, self.tally = protocol.split()[0], seed, tally
        self.fault_rate, self.turnaround_s = fault_rate, turnaround_s
        self.chance = random.Random(seed)
        self.serial_number = 0
        self.written = Counter()
        self.queue = asyncio.Queue()

    def receive(self, buffer, data, send):
        buffer += data
        size = {"modbus-rtu": 8, "modbus-ascii": 17, "modbus-tcp": 12}[self.protocol]
        while len(buffer) >= size:
            self.queue.put_nowait((bytes(buffer[:size]), send))
            del buffer[:size]

    async def serve(self):
        """In order, as a real line does."""
        while True:
            request, send = await self.queue.get()
            self.tally["transactions"] += 1
            if self.turnaround_s:
                await asyncio.sleep(self.turnaround_s)
            for action in self.spoil(*self.answer(request)):
                send(action) if isinstance(action, bytes) else await asyncio.sleep(action)

    def answer(self, request):
        body = {"modbus-rtu": request, "modbus-tcp": request[6:]}.get(self.protocol)
        unit, function, address, count = struct.unpack_from(
            ">BBHH", body or bytes.fromhex(request[1:-2].decode())
        )
        self.serial_number += 1
        if function == 6:
            self.written[count] += 1
            pdu = struct.pack(">BHH", function, address, count)
        elif address == REFUSED:
            pdu = bytes([function | 0x80, 2])
        else:
            data = struct.pack(">HHI", unit, address, self.serial_number)[: 2 * count]
            pdu = bytes([function, 2 * count]) + data
        frame = {"modbus-rtu": rtu, "modbus-ascii": ascii_frame}.get(self.protocol)
        request = b"\0\2" + request[2:] if self.has_fixed_id else request
        frame = frame or (lambda pdu, unit: mbap(request, pdu, unit))
        return frame(pdu, unit), frame(pdu[:2] + bytes(len(pdu) - 2), 77)

    def spoil(self, reply, foreign):
        chance = self.chance
        if chance.random() > self.fault_rate:
            return [reply]
        fault, place = chance.choice(FAULTS), chance.randrange(1, len(reply))
        if self.protocol == "modbus-tcp" and fault == "corrupt":
            fault = "lost"  # TCP has a checksum of its own, so Modbus adds none
        self.tally[fault] += 1
        flipped = (
            reply[:place] + bytes([reply[place] ^ 1 << chance.randrange(8)]) + reply[place + 1 :]
        )
        return {
            "late": [TIMEOUT_S * chance.uniform(1, 2), reply],
            "very late": [TIMEOUT_S * chance.uniform(2, 6), reply],
            "lost": [],
            "cut": [reply[:place]],
            "doubled": [reply + reply],
            "doubled late": [reply, TIMEOUT_S * chance.uniform(0.1, 1.5), reply],
            "corrupt": [flipped],
            "noise": [chance.randbytes(chance.randrange(1, 6)) + reply],
            "pieces": [reply[:place], 0.005, reply[place:]],
            "foreign": [foreign, *[reply] * chance.randrange(2)],
        }[fault]


async def open_pty(line, cleanup):
    import tty

    loop, buffer = asyncio.get_running_loop(), bytearray()
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    loop.add_reader(
        ours, lambda: line.receive(buffer, os.read(ours, 999), lambda d: os.write(ours, d))
    )
    for close, handle in ((os.close, ours), (os.close, theirs), (loop.remove_reader, ours)):
        cleanup.callback(close, handle)
    return os.ttyname(theirs)


async def open_virtual(line, cleanup):
    loop, ports = asyncio.get_running_loop(), []

    class Wire(Port):
        async def _write(self, data):
            loop.call_soon(line.receive, bytearray(), data, send)

        async def close(self):
            pass

    def send(data):
        loop.call_soon(ports[-1]._receive, data)

    async def open_port(settings, traffic):
        ports.append(Wire(traffic))
        return ports[-1]

    cleanup.enter_context(pytest.MonkeyPatch.context()).setattr(master, "open_port", open_port)
    return "tcp://127.0.0.1:1"


async def open_socket(line, cleanup):
    class Connection(asyncio.Protocol):
        def connection_made(self, transport):
            self.transport = line.transport = transport
            self.buffer = bytearray()

        def data_received(self, data):
            line.receive(self.buffer, data, self.send)

        def send(self, data):
            # A serial server hands what it hears to whoever is connected now.
            is_own = line.protocol == "modbus-tcp" and not line.has_fixed_id
            transport = self.transport if is_own else line.transport
            if not transport.is_closing():
                transport.write(data)

    server = await asyncio.get_running_loop().create_server(Connection, "127.0.0.1", 0)
    cleanup.callback(server.close)
    return f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"


async def soak(line, open_it, transactions, polls=(Poll.MEASUREMENT,)):
    """Gives what was wrong."""
    protocol, seed, tally = line.protocol, line.seed, line.tally
    chance, delivered, wrong = random.Random(-seed), {}, []
    with ExitStack() as cleanup:
        port = await open_it(line, cleanup)
        cleanup.callback(asyncio.create_task(line.serve()).cancel)
        ids = "ignore" if line.has_fixed_id else "check"
        link = ModbusLink(
            LinkSettings(
                protocol=protocol,
                port=port,
                baud=1_000_000,
                timeout_s=TIMEOUT_S,
                transaction_ids=ids,
            )
        )
        devices = {unit: link.device(unit, PROFILE) for unit in (1, 2)}
        while tally["transactions"] < transactions:
            unit, before = chance.choice((1, 2)), line.serial_number
            if chance.random() < 0.1:
                delivered[len(delivered)] = (
                    await devices[unit].send("set", len(delivered))
                ).delivery
                continue
            try:
                values = await devices[unit].read(chance.choice(polls))
            except LineError:
                tally["failed polls"] += 1
                continue
            for name, value in values.items():
                if value is None:
                    continue
                tally["values"] += 1
                # Asked twice running, a duplicate is just what a steady status would answer.
                is_old = value & 0xFFFFFFFF <= before and int(name) != STATUS
                if is_old or value >> 32 != (unit << 16) + int(name):
                    wrong.append((protocol, seed, unit, name, hex(value)))
        await link.close()
    tally["commands"] += len(delivered)
    for number, delivery in delivered.items():
        allowed = {Delivery.ACKNOWLEDGED: (1,), Delivery.NOT_SENT: (0,)}.get(delivery, (0, 1))
        if line.written[number] not in allowed:
            wrong.append((protocol, seed, "command", number, delivery, line.written[number]))
    return wrong


@pytest.mark.timeout(1200)
def test_soak():
    tally, wrong = Counter(), []

    async def run_one(seed, protocol, on_pty):
        line = BadLine(protocol, seed, tally)
        wrong.extend(await soak(line, open_pty if on_pty else open_socket, TRANSACTIONS))

    async def run():
        await asyncio.gather(*(run_one(seed, *line) for seed, line in enumerate(LINES)))

    with asyncio.Runner(loop_factory=OwnTimeLoop) as runner:
        runner.run(run())
    print(dict(tally))
    assert wrong == []
    assert min(tally[fault] for fault in FAULTS) > 300
    assert tally["values"] > 40_000 and tally["commands"] > 2000


@pytest.mark.parametrize("protocol", ["modbus-rtu", "modbus-ascii", "modbus-tcp", FIXED_ID])
@pytest.mark.parametrize("polls", [(Poll.MEASUREMENT,), tuple(Poll)], ids=["blocks", "status"])
def test_a_worse_line_on_a_computer_that_stalls(protocol, polls, seed=26):
    line = BadLine(protocol, seed, Counter(), fault_rate=0.25, turnaround_s=0.003)
    chance = random.Random(seed + 1)

    def stall_s():
        return chance.uniform(0, 2.5 * TIMEOUT_S) if chance.random() < 0.05 else 0

    with asyncio.Runner(loop_factory=lambda: VirtualLoop(stall_s)) as runner:
        assert runner.run(soak(line, open_virtual, 10_000, polls)) == []
    assert line.tally["values"] > 2000
