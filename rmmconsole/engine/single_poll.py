"""Runs the engine just long enough to read every device once."""

from drivers import event_loop
from rmmconsole.engine.engine import Engine
from rmmconsole.engine.event_gate import NoLog
from rmmconsole.interfaces.source import DeviceView
from rmmconsole.station.model import Station


def read_once(station: Station) -> dict[str, DeviceView]:
    async def run() -> dict[str, DeviceView]:
        engine = Engine(station, NoLog())
        async with engine.running():
            await engine.settled()
            return {name: tracker.view for name, tracker in engine.trackers.items()}

    return event_loop.run(run())
