"""Starts a service for a window. It loads little, so that the service and Qt load side by side.

The window writes one line of JSON to say what to run. The service answers with one line each time
it has started, or if it cannot. It ends when its standard input does, which is when the window's
process has gone, however that happened.
"""

import contextlib
import json
import subprocess
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import language, tr
from rmmconsole.support.processes import start_module

_CLOSE_S = 30.0


class ServiceProcess:
    def __init__(self) -> None:
        pipe = subprocess.PIPE
        self._process = start_module("rmmconsole.service", stdin=pipe, stdout=pipe, bufsize=0)
        self._started: Future[None] = Future()
        self.startup_reply: dict[
            str, Any
        ] = {}  # at its latest start: port, token and the feed's url
        threading.Thread(target=self._listen, name="service", daemon=True).start()

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def run(self, path: Path, db: Path | None, **options: object) -> None:
        job = {"path": str(path), "db": db and str(db), "language": language(), "options": options}
        assert self._process.stdin
        with contextlib.suppress(OSError):  # `wait` says that it has ended
            self._process.stdin.write(json.dumps(job).encode() + b"\n")

    def wait(self) -> None:
        """Until the station runs. Raises InputError if it does not."""
        self._started.result()
        if "port" not in self.startup_reply:
            raise InputError(
                self.startup_reply.get("problem")
                or tr("The station's service ended as it started.")
            )

    def close(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_CLOSE_S)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                self.startup_reply = json.loads(line)
                if not self._started.done():
                    self._started.set_result(None)
        if not self._started.done():
            self._started.set_result(None)
