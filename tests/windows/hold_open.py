"""Runs on the Windows side. Holds a file open until some seconds after its draft has appeared."""

import sys
import time
from pathlib import Path

with Path(sys.argv[1]).open("rb"):
    print("open", flush=True)
    while not list(Path(sys.argv[1]).parent.glob("*.part")):
        time.sleep(0.01)
    time.sleep(float(sys.argv[2]))
