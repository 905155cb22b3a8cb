"""Somebody else's beacon: a profile written for the test, and a Modbus peer that serves it."""

import asyncio
import struct
from collections import defaultdict
from contextlib import closing

from rmmconsole.engine.device_tracker import DeviceTracker
from rmmconsole.engine.event_gate import NoLog
from rmmconsole.engine.link_worker import LinkWorker
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.station.station_file import load_station
from tests.helpers.common import PATIENT, Clock, write_station
from tests.helpers.peer import Peer, mbap


class Beacon:
    """`points` gives each point's value, or its value and further keys. Each has 4 registers."""

    def __init__(self, cleanup, folder, points, more="", device="", kind="dme"):
        self.registers = defaultdict(int)
        self.writes = []
        self.on_write = lambda: None
        self.exception = 0  # with which a write is answered
        self._addresses = {name: 4 * index for index, name in enumerate(points)}
        lines = [f'kind = "{kind}"', "max_gap = 4", "[points]"]
        for name, given in points.items():
            value, *keys = given if isinstance(given, tuple) else (given,)
            keys += ['type = "text", registers = 4'] * isinstance(value, str)
            place = f'table = "input", address = {self._addresses[name]}, poll = "status"'
            lines.append(f'"{name}" = {{ {", ".join([place, *keys])} }}')
            self[name] = value
        peer = cleanup.enter_context(closing(Peer(self._answer)))
        profile = "\n".join([*lines, more])
        self.file = write_station(folder, peer.port, profile, link=PATIENT, device=device)

    def __setitem__(self, name, value):
        is_text = isinstance(value, str)
        words = struct.unpack(">4H", value.encode().ljust(8, b"\0")) if is_text else [value]
        self.registers.update(enumerate(words, self._addresses[name]))

    def _answer(self, request):
        function, address, count = struct.unpack(">BHH", request[7:12])
        if function in (5, 6):
            self.writes.append((address, count))
            self.on_write()
            failure = bytes([function | 0x80, self.exception])
            return [mbap(request, failure if self.exception else request[7:])]
        words = [self.registers[at] for at in range(address, address + count)]
        return [mbap(request, struct.pack(f">BB{count}H", function, 2 * count, *words))]


class Watched:
    """The console's watch on a beacon, on a held clock."""

    def __init__(self, cleanup, beacon):
        station, self._clock = load_station(beacon.file), Clock()
        self._runner = cleanup.enter_context(asyncio.Runner())
        self._alarms = Annunciator(lambda _: None)
        self.device = station.devices["box"]
        self._watch = DeviceTracker(
            self.device, NoLog(), self._alarms, lambda _: None, lambda *_: None
        )
        self._worker = LinkWorker(station.links["line"], [self._watch], self._clock)
        cleanup.callback(lambda: self._runner.run(self._worker.link.close()))

    def lamp(self, seconds=0.2):
        """After this much more polling."""
        for _ in range(round(seconds / 0.2)):
            self._clock.seconds += 0.2
            for poll in self._watch.polls_taken:
                assert self._runner.run(self._worker.poll("box", poll))
        return self._watch.view.state.name

    @property
    def alarms(self):
        return {a.code.value: a for a in self._alarms.list.by_id.values() if a.active}
