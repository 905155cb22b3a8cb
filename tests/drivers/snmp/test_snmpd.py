"""The driver, the engine and the commands against Net-SNMP's agent."""

import json
import subprocess
import sys
import zipfile

import pytest

from drivers.errors import LineFault
from drivers.snmp.profile import parse_oid
from drivers.snmp.walk import MOST_ROWS, WalkEnd
from rmmconsole.interfaces.source import LinkState
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.setup.connection_test.advice import DiagnosisCode
from rmmconsole.setup.connection_test.line_access import LineAccess
from rmmconsole.station.station_file import load_station
from tests.helpers.common import CONSOLE, ask_to_end, console, spawn, wait_for
from tests.helpers.ports import free_port
from tests.helpers.remote import get, status
from tests.helpers.snmp import (
    AUTH,
    BATTERY,
    CHARGE,
    COMMUNITY,
    HEALTHY,
    PRIVACY,
    SOURCE,
    UPS,
    V2C,
    Snmpd,
    Watch,
    diagnosis,
    needs_snmpd,
    read_json,
    snmp_station,
    v3,
)

pytestmark = needs_snmpd
both_versions = pytest.mark.parametrize("link", [V2C, v3()], ids=["v2c", "v3"])
OWN = "1.3.6.1.4.1.8072.9999"  # Net-SNMP's branch for trials


def without(oid):
    return {key: value for key, value in HEALTHY.items() if key != oid}


@pytest.fixture
def agent(cleanup, tmp_path):
    return Snmpd(cleanup, tmp_path)


@both_versions
def test_read_takes_first_rows_and_no_value_from_beyond_an_empty_column(tmp_path, agent, link):
    code, values = read_json(snmp_station(tmp_path, agent.port, link))
    assert code == 0
    assert values == {
        **{"mains.voltage": 221, "mains.frequency": 49.9, "output.voltage": None, "load": None},
        **{"battery.voltage": 54.5, "battery.charge": 98, "battery.time_left": 47},
        **{"on_battery": 0, "battery_low": 0, "output.off": 0, "output.bypassed": 0},
        "ups.alarms": None,
    }


@pytest.mark.parametrize(
    ("auth", "privacy", "theirs"),
    [
        ("", "", ""),
        ("md5", "", f"MD5 {AUTH}"),
        ("MD5", "DES", f"MD5 {AUTH} DES {PRIVACY}"),
        ("sha224", "AES-128", f"SHA-224 {AUTH} AES {PRIVACY}"),
        ("SHA-256", "aes192", f"SHA-256 {AUTH} AES-192 {PRIVACY}"),
        ("SHA1", "aes256", f"SHA {AUTH} AES-256 {PRIVACY}"),
        ("sha384", "aes192c", f"SHA-384 {AUTH} AES-192-C {PRIVACY}"),
        ("sha", "aes256c", f"SHA {AUTH} AES-256-C {PRIVACY}"),
        ("sha512", "aes", f"SHA-512 {AUTH} AES {PRIVACY}"),
    ],
)
def test_each_algorithm_of_v3(cleanup, tmp_path, auth, privacy, theirs):
    level = "priv" if privacy else "auth" if auth else "noauth"
    agent = Snmpd(cleanup, tmp_path, more=f"createUser own {theirs}\nrouser own {level}")
    found = diagnosis(snmp_station(tmp_path, agent.port, v3("own", auth, privacy)))
    assert found.values.get("mains.voltage") == 221, found.text()


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ('community = "not-the-one"', "silent to a wrong community"),
        (v3(user="nobody"), "does not know this user"),
        (v3(auth_password="not-the-one"), "Check auth, privacy and their passwords"),
        (v3(privacy_password="not-the-one"), "privacy and"),
        (v3(privacy=""), "refuses access"),
        ('community_file = "not-the-one"', "secret file"),
    ],
)
def test_a_wrong_secret_gives_advice_and_no_value(tmp_path, agent, link, words):
    found = diagnosis(snmp_station(tmp_path, agent.port, link, timeout_s=1))
    assert not found.is_connected and not found.values
    assert words in found.text() and "not-the-one" not in f"{found.text()} {found}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_secret_file_as_notepad_saves_it(tmp_path, agent, encoding):
    (tmp_path / "keys").mkdir()
    (tmp_path / "keys" / "ups.txt").write_bytes(f"{COMMUNITY}\r\n".encode(encoding))
    path = snmp_station(tmp_path, agent.port, r"community_file = 'keys\ups.txt'")
    assert diagnosis(path).values["battery.charge"] == 98


@pytest.mark.parametrize(
    ("values", "state"),
    [
        (HEALTHY | {SOURCE: 5, f"{UPS}.3.3.1.3.7": 0}, LampState.ON_BATTERY),
        (HEALTHY | {SOURCE: 5, BATTERY: 3}, LampState.ALARM),
        (HEALTHY | {SOURCE: 2}, LampState.ALARM),
        (HEALTHY | {SOURCE: 4}, LampState.WARNING),
        (HEALTHY | {SOURCE: 1}, LampState.WARNING),
        (HEALTHY | {BATTERY: 1}, LampState.WARNING),
        (HEALTHY | {f"{UPS}.6.1.0": 1}, LampState.WARNING),
        (without(SOURCE), LampState.WARNING),
        (without(BATTERY), LampState.NORMAL),
        (without(CHARGE), LampState.NORMAL),
        ({}, LampState.NO_DATA),
    ],
)
def test_the_lamp(cleanup, tmp_path, values, state):
    watch = Watch(cleanup, snmp_station(tmp_path, Snmpd(cleanup, tmp_path, values).port))
    wait_for(lambda: watch.view.line is LinkState.UP)
    assert watch.view.state is state


@both_versions
def test_a_lost_agent_is_unknown_and_a_point_that_has_gone_is_a_warning(
    cleanup, tmp_path, agent, link
):
    watch = Watch(cleanup, snmp_station(tmp_path, agent.port, link, timeout_s=0.5))
    watch.wait(LampState.NORMAL)
    agent.stop()
    wait_for(lambda: watch.view.line is LinkState.LOST)
    assert (watch.view.state, watch.view.fault) == (LampState.NO_DATA, LineFault.CONNECTION_REFUSED)
    assert {(r.value, r.quality.value) for r in watch.view.readings.values()} == {(None, "stale")}
    agent.start(without(BATTERY))
    assert watch.wait(LampState.WARNING)["battery_low"] is None


def test_values_that_come_as_text_or_in_the_wrong_type(cleanup, tmp_path):
    given = ["23.5", "n/a", "23.5", "Door open", -40, COMMUNITY]
    types = ["number", "number", "integer", "text", "number", "text"]
    agent = Snmpd(cleanup, tmp_path, {f"{OWN}.{n}.0": value for n, value in enumerate(given)})
    profile = 'protocol = "snmp"\nmax_oids = 4\n[points]\n'
    profile += "".join(
        f'p{n} = {{oid = ".{OWN}.{n}.0", type = "{t}"}}\n' for n, t in enumerate(types)
    )
    profile += 'float = {oid = "1.3.6.1.4.1.2021.10.1.6", first_row = true, type = "number"}'
    *values, load = diagnosis(snmp_station(tmp_path, agent.port, profile=profile)).values.values()
    assert values == [23.5, None, None, "Door open", -40.0, "***"]
    assert 0 <= load < 1000


def test_the_connection_test_says_what_the_agent_lacks(tmp_path, agent):
    found = diagnosis(snmp_station(tmp_path, agent.port))
    assert found.finding is DiagnosisCode.SOME_LACKING and "output.voltage" in found.text()
    agent.start({})
    assert "Walk the agent" in diagnosis(snmp_station(tmp_path, agent.port)).text()


def test_a_walk_comes_in_parts_and_loses_no_row(cleanup, tmp_path):
    values = {f"{OWN}.1.{n}": n for n in range(MOST_ROWS + 20)}
    station = load_station(snmp_station(tmp_path, Snmpd(cleanup, tmp_path, values).port))

    def walk(root, after=None):
        return LineAccess().walk(station.links["card"], parse_oid(root), after).result(60)

    parts = [walk(OWN)]
    while parts[-1].end is WalkEnd.MORE:
        parts.append(walk(OWN, parts[-1].rows[-1].oid))
    assert len(parts) > 1 and parts[-1].end is WalkEnd.COMPLETE
    assert [row.value for part in parts for row in part.rows] == [*values.values()]
    assert [row.value for row in walk(f"{OWN}.1.7").rows] == [7]
    assert walk(UPS).rows == []


@both_versions
def test_on_battery_reaches_the_feed_and_no_secret_goes_anywhere(
    cleanup, tmp_path, home, agent, link
):
    agent.start(HEALTHY | {SOURCE: 5})
    url = f"http://127.0.0.1:{(port := free_port())}"
    path = snmp_station(tmp_path, agent.port, link, more=f'[feed]\nlisten = "{port}"')
    lines = LineAccess()
    assert lines.diagnose(load_station(path), "ups").result(60).values["on_battery"] == 1
    frames = b"".join(frame.data for frame in lines.traffic(None).result().frames)
    assert f"{SOURCE}=5".encode() in frames

    service = spawn(cleanup, [*CONSOLE, "serve", path], stderr=subprocess.STDOUT)

    def is_on_battery():
        try:
            return status(url)["devices"][0]["lamp"] == "on-battery"
        except OSError:
            return False

    wait_for(is_on_battery, 60)
    (ups,) = status(url)["devices"]
    assert (ups["state"], ups["on_battery"]) == ("degraded", True)
    shown = [frames, json.dumps(status(url)), str(get(url, "/metrics")), repr(load_station(path))]
    console("doctor", path, "--zip", tmp_path / "support.zip")
    ask_to_end(service)
    shown.append(service.communicate()[0])
    with zipfile.ZipFile(tmp_path / "support.zip") as archive:
        assert b"snmp" in archive.read("station.toml")
        shown += map(archive.read, archive.namelist())
    assert list(home.rglob("*.db"))
    shown += [file.read_bytes() for file in home.rglob("*") if file.is_file()]
    everything = b"".join(each if isinstance(each, bytes) else each.encode() for each in shown)
    assert [secret for secret in (COMMUNITY, AUTH, PRIVACY) if secret.encode() in everything] == []


def test_the_library_is_loaded_only_when_a_link_is_opened(tmp_path, agent):
    program = (
        "import sys, pathlib, rmmconsole.service.service, rmmconsole.ui.setup.page\n"
        "from rmmconsole.station.station_file import load_station\n"
        "load_station(pathlib.Path(sys.argv[1]))\n"
        "print({'pysnmp', 'pyasn1', 'cryptography'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", program, snmp_station(tmp_path, agent.port)]
    assert subprocess.check_output(command, text=True).strip() == "set()"
