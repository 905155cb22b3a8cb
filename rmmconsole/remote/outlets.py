"""All the ways by which a running engine can be seen and reached from outside."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from rmmconsole.history.recorder import Recorder
from rmmconsole.live.session import LiveSession
from rmmconsole.remote.channel.host import Host
from rmmconsole.remote.status.publisher import Publisher
from rmmconsole.station import Station


@dataclass(frozen=True)
class Running:
    session: LiveSession
    host: Host
    publisher: Publisher

    def problems(self) -> tuple[str, ...]:
        """Each is tried again by itself, and goes once it is mended."""
        return (*self.publisher.problems, *filter(None, [self.host.gateway_problem]))


@contextmanager
def running(station: Station, recorder: Recorder) -> Iterator[Running]:
    """It closes the recorder, and then the publisher, so that the last events go out too."""
    with (
        ExitStack() as last,
        closing(recorder),
        closing(LiveSession(station, recorder)) as session,
        closing(Host(session)) as host,
    ):
        publisher = last.enter_context(closing(Publisher(session.source)))
        session.engine.outlet_conditions = publisher.conditions
        yield Running(session, host, publisher)
