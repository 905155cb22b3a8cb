"""Lets a command or a window follow and cancel the reading of terrain, wherever it is begun."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float], object]
_listener: ContextVar[Listener | None] = ContextVar("terrain_progress", default=None)


class Cancelled(Exception):
    """A listener raises it to stop the reading."""


@contextmanager
def following(listener: Listener) -> Iterator[None]:
    """Within this block and this thread, the listener gets the share done, from 0 to 1."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report_progress(done: float) -> None:
    if listener := _listener.get():
        listener(done)
