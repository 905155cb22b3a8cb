"""Starts the generation of the demo's past. It loads nothing, so that the demo starts no later."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rmmconsole.support.processes import start_module


@contextmanager
def generating_history(station_file: Path, log: Path) -> Iterator[None]:
    nowhere = subprocess.DEVNULL
    with start_module(
        "rmmconsole.demo", station_file, log, stdin=nowhere, stdout=nowhere
    ) as process:
        try:
            yield
        finally:
            process.kill()
