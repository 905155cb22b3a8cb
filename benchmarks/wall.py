"""From a change in a station's equipment to the painted wall, with 500 stations and with one.

The station that changes is whole: simulator, engine, log and publisher. Each of the others is a
connection of its own to Mosquitto that sends a normal status at the real rate.
"""

import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing

import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.harness import report, scratch_desktop
from benchmarks.station_process import child, time_changes
from rmmconsole.remote.feed.client import FeedClient
from rmmconsole.remote.mqtt.connection import station_topic
from rmmconsole.remote.mqtt.publisher import HEARTBEAT_S, status_payload
from rmmconsole.remote.status.status_report import Status, StatusReport
from rmmconsole.station.addresses import parse_broker, parse_feed_url

STATIONS = 500
CHANGES = 100
TARGET_MS = 1000


def _crowd(url: str, feed: str, count: int) -> None:
    """Copies the real station's status under other names."""
    with closing(FeedClient([parse_feed_url(feed)])) as viewer:
        while (view := viewer.stations()[0]).status is not Status.NORMAL or not view.report:
            time.sleep(0.1)
    model = StatusReport.model_validate(
        {key: getattr(view.report, key) for key in StatusReport.model_fields}
    )
    broker, clients = parse_broker(url), {}
    for number in range(count):
        client = clients[f"Station {number}"] = Client(CallbackAPIVersion.VERSION2)
        client.connect(broker.address.host, broker.address.port)
    print(flush=True)
    began_s, turn = time.monotonic(), 0
    while clients:
        for name, client in clients.items():
            turn += 1
            time.sleep(max(0, began_s + turn * HEARTBEAT_S / count - time.monotonic()))
            run_ms = int(1000 * (time.monotonic() - began_s))
            payload = status_payload(model.model_copy(update={"station": name}), "run", run_ms)
            client.loop_read()
            client.publish(station_topic(broker, name, "status"), payload, qos=1, retain=True)


def measure(stations: int) -> tuple[float, float, float]:
    """The median and the worst, in ms; and the wall's share of a core."""
    from rmmconsole.ui.qt_application import application
    from rmmconsole.ui.tower.launch import wall_window

    application()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"mqtt://127.0.0.1:{port}"
    with ExitStack() as stack:
        # With no file of settings, it listens on loopback only.
        command = [shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-p", str(port)]
        broker = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        stack.callback(broker.terminate)
        station = stack.enter_context(child("station_process", url))
        feed = station[1].readline().strip()
        stack.enter_context(child("wall", url, feed, stations - 1))[1].readline()
        window = stack.enter_context(closing(wall_window(parse_broker(url))))
        used_s, began_s = time.process_time(), time.perf_counter()
        changed_s, _, painted_s = np.transpose(time_changes(window, station, CHANGES, stations))
        share = (time.process_time() - used_s) / (time.perf_counter() - began_s)
    middle, worst = np.percentile(1000 * (painted_s - changed_s), [50, 100])
    return float(middle), float(worst), share


if __name__ == "__main__":
    if sys.argv[1:]:
        job = (sys.argv[1], sys.argv[2], int(sys.argv[3]))
        threading.Thread(target=_crowd, args=job, daemon=True).start()
        sys.stdin.read()
    else:
        with scratch_desktop():
            (_, alone_ms, _), (middle_ms, worst_ms, share) = measure(1), measure(STATIONS)
        report(
            f"Equipment to painted wall, {STATIONS} stations, {CHANGES} changes",
            f"median {middle_ms:.0f} ms, worst {worst_ms:.0f} ms, {worst_ms / alone_ms:.2f}× the "
            f"worst with one station; the wall takes {share:.0%} of a core",
            f"≤ {TARGET_MS} ms",
            worst_ms <= TARGET_MS,
        )
