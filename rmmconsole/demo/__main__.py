"""Generates the demo's history, in a process of its own, once the demo has started."""

import os
import sys
import time
from pathlib import Path

_HEAD_START_S = 1.5


def main(station_file: Path, log: Path) -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    time.sleep(_HEAD_START_S)
    from rmmconsole.demo.generated_history import generate_history
    from rmmconsole.station.station_file import load_station
    from rmmconsole.support.clock import system_clock
    from rmmconsole.support.errors import InputError

    try:
        generate_history(load_station(station_file), log, system_clock().utc_ms)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
