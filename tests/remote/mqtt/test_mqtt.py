import json
import signal
import subprocess
from contextlib import closing

import pytest
import trustme

from drivers.simulator.faults import Step
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.remote.mqtt import connection as connections
from rmmconsole.remote.mqtt import publisher as mqtt
from rmmconsole.remote.mqtt import subscriber
from rmmconsole.remote.mqtt.subscriber import MqttSubscriber
from rmmconsole.remote.status.freshness import NoDataCause
from rmmconsole.remote.status.status_report import Status
from rmmconsole.station.addresses import parse_broker
from tests.helpers.common import CONSOLE, spawn, wait_for
from tests.helpers.live import Live, logged
from tests.helpers.remote import Cable, Mosquitto, Service, needs_mosquitto, publish

pytestmark = needs_mosquitto
TOPIC = "rmmconsole/SIM%20DVOR%2FDME"


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    for module in (mqtt, subscriber):
        monkeypatch.setattr(module, "RETRY_S", 0.1)


def watch(cleanup, broker):
    viewer = cleanup.enter_context(closing(MqttSubscriber(broker)))
    return lambda: [(view.status, view.loss) for view in viewer.stations()]


def test_no_event_is_lost_to_a_restart_of_the_broker_or_of_the_service(cleanup, tmp_path):
    broker = Mosquitto(cleanup, tmp_path)
    lasting = ["-t", f"{TOPIC}/events", "-q", "1", "-c", "-i", "centre"]
    subscribe = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.port), "-E"]
    subprocess.run([*subscribe, *lasting], check=True)  # before there is any event
    lines = broker.read(*lasting[1:])
    service = Service(cleanup, tmp_path, f'[mqtt]\nbroker = "{broker.url}"')
    wait_for(lambda: lines)

    broker.stop()
    wait_for(lambda: any("cannot be used" in line for line in service.said))
    service.fault("power", transmitter=1)
    wait_for(lambda: logged(service.log, "changeover"))
    service.process.kill()
    service.process.wait()
    service.start()
    service.fault("mains", "dme")
    wait_for(lambda: any(e.details.get("code") == "on-battery" for e in logged(service.log)))
    broker.start()
    wait_for(lambda: "Publishing works again." in service.said)
    service.process.send_signal(signal.SIGTERM)
    assert service.process.wait(60) == 0

    wait_for(lambda: json.loads(lines[-1])["type"] == "stopped")
    received = {event["id"]: event for event in map(json.loads, lines)}
    assert list(received) == sorted(received)
    assert [(e["device"], e["type"], e["details"]) for e in received.values()] == [
        (event.device, event.type, event.details) for event in logged(service.log)
    ]


def test_the_status_is_retained_and_the_will_replaces_it(cleanup, tmp_path):
    broker = Mosquitto(cleanup, tmp_path)
    service = Service(cleanup, tmp_path, f'[mqtt]\nbroker = "{broker.url}"')
    wall = watch(cleanup, parse_broker(broker.url))

    def retained():
        lines = broker.read(f"{TOPIC}/status", "--retained-only", "-C", "1")
        status = json.loads(wait_for(lambda: lines)[0])
        return status["running"], [device["state"] for device in status["devices"]]

    wait_for(lambda: wall() == [(Status.NORMAL, None)])
    wait_for(lambda: retained() == (True, ["normal", "normal"]))
    service.fault("power", transmitter=1)
    wait_for(lambda: wall() == [(Status.DEGRADED, None)])
    service.process.kill()
    wait_for(lambda: wall() == [(Status.NO_DATA, NoDataCause.STOPPED)])
    assert retained() == (False, ["no-data", "no-data"])


@pytest.mark.usefixtures("steady_time")
def test_the_wall_believes_neither_a_silent_station_nor_a_lost_broker(
    cleanup, tmp_path, monkeypatch
):
    monkeypatch.setattr(mqtt, "HEARTBEAT_S", 0.1)
    monkeypatch.setattr(subscriber, "LIFE_S", 1.0)
    broker = Mosquitto(cleanup, tmp_path)
    cable = Cable(cleanup, broker.port)
    publish(cleanup, Live(cleanup, tmp_path), broker=parse_broker(f"mqtt://127.0.0.1:{cable.port}"))
    wall = watch(cleanup, parse_broker(broker.url))
    wait_for(lambda: wall() == [(Status.NORMAL, None)])

    cable.pull()
    wait_for(lambda: wall() == [(Status.NO_DATA, NoDataCause.NO_ANSWER)])
    late_wall = watch(cleanup, parse_broker(broker.url))  # the broker still retains "normal"
    assert wait_for(late_wall)[0][0] is Status.NO_DATA
    cable.plug_in()
    wait_for(lambda: wall() == late_wall() == [(Status.NORMAL, None)])

    broker.stop()
    wait_for(lambda: wall() == [(Status.NO_DATA, NoDataCause.NO_BROKER)])
    broker.start()
    wait_for(lambda: wall() == [(Status.NORMAL, None)])


def test_tls_and_credentials(cleanup, tmp_path, monkeypatch):
    authority, files = trustme.CA(), {}
    for name, pem in {
        "ca": authority.cert_pem,
        "other": trustme.CA().cert_pem,
        "broker": authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem,
        "station": authority.issue_cert("north.example").private_key_and_cert_chain_pem,
    }.items():
        files[name] = tmp_path / f"{name}.pem"
        pem.write_to_path(files[name])
    users, password = tmp_path / "users", tmp_path / "password.txt"
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "north", "correct horse"], check=True)
    broker = Mosquitto(
        cleanup,
        tmp_path,
        f"cafile {files['ca']}\ncertfile {files['broker']}\nkeyfile {files['broker']}\n"
        f"require_certificate true\npassword_file {users}",
    )

    def settings(password_file=password, ca="ca"):
        url = f"mqtts://north@127.0.0.1:{broker.port}/east"
        return parse_broker(url, None, password_file, files[ca], files["station"])

    publisher = publish(cleanup, Live(cleanup, tmp_path), broker=settings())
    wait_for(lambda: "password.txt: there is no such file" in str(publisher.problems))
    password.write_text("a wrong one")
    wait_for(lambda: "it refuses (Not authorized)" in str(publisher.problems))
    password.write_text("correct horse\r\n \r\n", encoding="utf-16")  # as PowerShell would
    wait_for(lambda: not publisher.problems)

    monkeypatch.setenv("RMMCONSOLE_MQTT_PASSWORD", "correct horse")
    wall = watch(cleanup, settings(password_file=None))
    wait_for(lambda: wall() == [(Status.NORMAL, None)])
    with pytest.raises(connections.BrokerError, match="certificate"):
        connections.BrokerConnection(settings(ca="other"))


def test_a_simulator_behind_a_real_stations_file_sends_simulated_events(cleanup, tmp_path):
    broker = Mosquitto(cleanup, tmp_path)
    simulator, file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    text = file.read_text().replace("simulated = true", "")
    file.write_text(f'{text}\n[mqtt]\nbroker = "{broker.url}"')
    lines = broker.read("rmmconsole/#")
    spawn(cleanup, [*CONSOLE, "serve", file, "--feed", "0"])
    wait_for(lambda: any(json.loads(line)["simulated"] for line in lines), 60)
    simulator.apply(Step(device="dme", fault="mains"))
    events = wait_for(lambda: [line for line in lines if '"code":"on-battery"' in line])
    assert json.loads(events[0])["simulated"] is True


def test_events_that_the_broker_refuses_are_kept(cleanup, tmp_path):
    rules = tmp_path / "rules"
    rules.write_text("topic readwrite rmmconsole/+/status\ntopic read #\n")
    broker = Mosquitto(cleanup, tmp_path, f"allow_anonymous true\nacl_file {rules}")
    lines = broker.read("rmmconsole/#")
    publisher = publish(cleanup, Live(cleanup, tmp_path), broker=parse_broker(broker.url))
    wait_for(lambda: lines and "Not authorized" in str(publisher.problems))

    rules.write_text("topic readwrite #\n")
    broker.process.send_signal(signal.SIGHUP)
    wait_for(lambda: any(json.loads(line).get("type") == "started" for line in lines))
    wait_for(lambda: not publisher.problems)
