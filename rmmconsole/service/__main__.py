"""The service that a window starts. `launch.py` describes what passes between the two."""

import contextlib
import json
import os
import threading
from pathlib import Path

from rmmconsole.support.diagnostic_log import start_diagnostics
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, set_language
from rmmconsole.support.signals import on_request_to_end
from rmmconsole.support.streams import take_standard_input, tolerate_stream_errors
from rmmconsole.support.tuning import tune_process


def _reply(**fields: object) -> None:
    with contextlib.suppress(OSError):
        os.write(1, json.dumps(fields).encode() + b"\n")


def main() -> None:
    tune_process()
    from rmmconsole.service.handover import must_hand_over
    from rmmconsole.service.service import Options, Service
    from rmmconsole.station.model import Address

    tolerate_stream_errors(with_output=False)
    ended = threading.Event()
    on_request_to_end(ended.set)
    window = take_standard_input()
    if not (line := window.readline()):
        return
    job = json.loads(line)
    path, chosen = Path(job["path"]), job["options"]
    set_language(Language(job["language"]))
    start_diagnostics("service", path)
    feed = Address("127.0.0.1", 0) if chosen.pop("with_feed", False) else None
    try:
        service = Service(
            path, Options(job["db"] and Path(job["db"]), feed, ends_with_window=True, **chosen)
        )
    except InputError as error:
        _reply(problem=str(error))
        return

    def wait_for_the_window() -> None:
        with contextlib.suppress(OSError):
            window.read(1)
        ended.set()

    threading.Thread(target=wait_for_the_window, name="window", daemon=True).start()
    with contextlib.closing(service):
        announced = None
        while not ended.is_set():
            if (endpoint := service.server.endpoint) != announced and endpoint:
                announced = endpoint
                _reply(port=endpoint.address.port, token=endpoint.token, url=service.publisher.url)
            elif endpoint is None:
                _reply(problem=service.server.local_problem)
                return
            ended.wait(0.25)
            service.tick()
            if must_hand_over(service, path):
                return


if __name__ == "__main__":
    main()
