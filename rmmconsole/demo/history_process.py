"""Starts the process that generates the demo's history. It imports little, for a fast start."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rmmconsole.support.processes import start_module


@contextmanager
def generating_history(station_file: Path, log: Path) -> Iterator[None]:
    null = subprocess.DEVNULL
    with start_module("rmmconsole.demo", station_file, log, stdin=null, stdout=null) as process:
        try:
            yield
        finally:
            process.kill()
