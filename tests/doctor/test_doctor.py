"""`doctor` on real files, ports and services."""

import json
import shutil
import socket
import subprocess
import tomllib
import zipfile
from contextlib import closing
from types import SimpleNamespace

import pytest
import trustme
from click.testing import CliRunner

from rmmconsole.cli.main import cli
from rmmconsole.doctor import computer
from rmmconsole.history.recording.recorder import Recorder
from rmmconsole.remote.control.endpoints import new_token, run_file_of
from rmmconsole.station.accounts_file import Account, hash_of, write_accounts
from rmmconsole.station.station_file import load_station
from rmmconsole.support import diagnostic_log
from rmmconsole.support.clock import Instant
from tests.helpers.common import CONSOLE, PATIENT, needs, spawn, wait_for, write_station
from tests.helpers.peer import Peer, honest, mbap
from tests.helpers.ports import free_port
from tests.helpers.remote import Mosquitto, lines_of, needs_mosquitto


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(closing(Peer(lambda r: [mbap(r, honest(r[7:]))])))


def station_file(folder, peer, more=""):
    path = write_station(folder, peer.port, "xy-md02", link=PATIENT, device=more)
    path.write_text('log = "one.db"\n' + path.read_text("utf-8"), encoding="utf-8")
    return path


def doctor(path, *options):
    done = CliRunner().invoke(cli, ["doctor", str(path), "--json", *map(str, options)])
    checks = json.loads(done.stdout)["checks"]

    def of(area, subject=""):
        found = (c for c in checks if c["area"] == area and subject in c["subject"])
        return " ".join(f"{c['level']}: {c['text']}" for c in found)

    return SimpleNamespace(code=done.exit_code, of=of, areas={c["area"] for c in checks})


def test_a_stopped_station_is_ok_only_where_there_is_evidence(tmp_path, peer):
    path = station_file(tmp_path, peer)
    before, found = set(tmp_path.iterdir()), doctor(path)
    assert found.areas == {"files", "ports", "rights", "disk", "clock", "sound"}
    assert found.of("ports", "box").startswith("ok") and found.of("rights").startswith("ok")
    assert found.of("files", "one.db").startswith("unknown")
    assert found.of("sound").startswith("warning")
    assert (found.code, set(tmp_path.iterdir())) == (0, before)


def test_each_fault_is_named(cleanup, tmp_path, peer, monkeypatch):
    taken = cleanup.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
    more = f'[feed]\nlisten = "{taken}"\n[mqtt]\nbroker = "mqtt://a@127.0.0.1:{free_port()}"\n'
    path = station_file(tmp_path, peer, more + 'password_file = "none.txt"')
    peer.close()
    (tmp_path / "one.db").write_bytes(b"no log" * 1000)
    (tmp_path / "accounts.json").write_text("{")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=5_000_000))
    found = doctor(path)
    places = [("ports", "box"), ("ports", "feed"), ("ports", "mqtt"), ("disk", "")]
    places += [("files", name) for name in ("one.db", "accounts.json", "none.txt")]
    assert [place for place in places if not found.of(*place).startswith("error")] == []
    assert found.code == 1 and (tmp_path / "one.db").read_bytes() == b"no log" * 1000


def test_a_folder_that_cannot_be_written(tmp_path, peer):
    path = station_file(tmp_path, peer)
    path.write_text(path.read_text().replace("one.db", "one.toml/logs/one.db"))
    assert "error: " in doctor(path).of("rights")
    path = station_file(tmp_path, peer, '[backup]\nfolder = "one.toml/backups"')
    assert "error: " in doctor(path).of("rights")


@pytest.mark.parametrize(("says", "level"), [(True, "ok"), (False, "warning"), (None, "unknown")])
def test_the_clock(tmp_path, peer, monkeypatch, says, level):
    path = station_file(tmp_path, peer)
    Recorder(tmp_path / "one.db", load_station(path)).close()
    monkeypatch.setattr(computer, "is_clock_synchronised", lambda: says)
    found = doctor(path)
    assert found.of("clock").startswith(level) and found.of("files", "one.db").startswith("ok")
    monkeypatch.setattr(computer, "system_clock", lambda: Instant(0, 86_400_000))
    assert "the clock is behind" in doctor(path).of("clock")


@needs("pulseaudio")
@needs("pactl")
def test_sound_on_a_real_server(cleanup, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PULSE_RUNTIME_PATH", str(tmp_path / "run"))
    endpoint = f"module-native-protocol-unix socket={tmp_path / 'pulse'} auth-anonymous=1"
    sink = "module-null-sink sink_name=desk norewinds=1"
    server = ["pulseaudio", "-n", "--exit-idle-time=-1", "-L", sink, "-L", endpoint]
    spawn(cleanup, server, stderr=subprocess.DEVNULL)
    wait_for((tmp_path / "pulse").is_socket)

    def after(*command):
        subprocess.run(["pactl", *command], check=True, capture_output=True)
        (note,) = computer.check_sound()
        return f"{note.level}: {note.text}"

    assert after("info") == "ok: desk takes sound, at 100 %."
    assert after("set-sink-mute", "desk", "1").startswith("warning: The sound is muted")
    after("load-module", "module-null-sink", "sink_name=auto_null", "norewinds=1")
    assert "dummy" in after("set-default-sink", "auto_null")


@needs_mosquitto
def test_a_running_station_is_asked_and_not_disturbed(cleanup, tmp_path, peer):
    broker = Mosquitto(cleanup, tmp_path)
    more = f'[feed]\nlisten = "{free_port()}"\n[mqtt]\nbroker = "{broker.url}"'
    path, heard = station_file(tmp_path, peer, more), broker.read("rmmconsole/One/status")
    said = lines_of(spawn(cleanup, [*CONSOLE, "serve", path], stderr=subprocess.STDOUT).stdout)
    wait_for(lambda: heard and any("Status feed" in line for line in said), 60, said)
    found = doctor(path)
    places = [("ports", "box"), ("ports", "feed"), ("ports", "mqtt"), ("files", "one.db")]
    assert [place for place in places if not found.of(*place).startswith("ok")] == []
    assert (peer.connections, len({json.loads(line)["run"] for line in heard})) == (1, 1)

    for sign in tmp_path.glob(".*.running"):  # the log's lock alone still keeps it off the line
        sign.write_text("{}")
    assert not doctor(path).of("ports", "box").startswith("error")
    assert peer.connections == 1


@pytest.mark.parametrize(
    ("mistake", "code"),
    [
        ("", 1),
        (
            '[links.far]\nprotocol = "modbus-tcp"\nport = "tcp://u:planted@127.0.0.1:1?planted-b"\n'
            '[devices.far]\nlink = "far"\nunit = 1\nprofile = "sdm120"',
            1,
        ),
        ('pw = "planted-unknown-key"', 2),
        ("pw = planted-bad-syntax", 2),
        ('[links.far]\nprotocol = "modbus-tcp"\nport = "tcp://u:planted url/x@127.0.0.1"', 2),
        ('[feed]\nlisten = "127.0.0.1?auth=planted-query"', 2),
        ("[mqtt.extra]\nlogin = ['a', 'planted-list']", 2),
    ],
)
def test_the_zip_has_no_secrets(tmp_path, peer, monkeypatch, mistake, code):
    key = trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    key.write_to_path(tmp_path / "key.pem")
    key_line = key.bytes().decode().split("\n")[1]
    digest, old_token = hash_of("planted-login"), new_token()
    write_accounts(tmp_path / "accounts.json", {"li": Account(role="viewer", hash=digest)})
    (tmp_path / "pw.txt").write_text("planted 口令 one\r\n", encoding="utf-16")
    (tmp_path / "token.txt").write_text("planted-token-of-the-gateway\n")
    monkeypatch.setenv("RMMCONSOLE_MQTT_PASSWORD", "planted-variable")
    path = station_file(
        tmp_path,
        peer,
        f"""# the vendor's login is admin / planted-comment
[control]
listen = "127.0.0.1:{free_port()}"
certificate_file = "key.pem"
token_file = "token.txt"
[mqtt]
broker = "mqtt://north@127.0.0.1:{free_port()}"
password_file = "pw.txt"
{mistake}""",
    )
    run_file_of(path).write_text(
        json.dumps({"port": free_port(), "token": "planted-sign", "log": "x"})
    )
    leaks = ["planted-variable", "planted-sign", digest, old_token, key.bytes().decode()]
    leaks += ["mqtts://u:planted-old@h", "Password: planted-typed", '{"token": "planted-json"}']
    if "syntax" not in mistake:  # otherwise nothing says which files hold them
        leaks += ["planted 口令 one", "planted-token-of-the-gateway", key_line]
    (tmp_path / "diagnostics").mkdir()
    log = tmp_path / "diagnostics" / f"service-{diagnostic_log._tag(path)}.log.1"
    log.write_text("".join(f"seen {leak}\n" for leak in leaks) + "the last line", "utf-8")

    assert doctor(path, "--zip", tmp_path / "help.zip").code == code
    with zipfile.ZipFile(tmp_path / "help.zip") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    text = "\n".join(parts.values()).replace(str(tmp_path), "")
    assert [word for word in ("planted", digest[-20:], old_token, key_line) if word in text] == []
    assert "the last line" in text and json.loads(parts["report.json"])["checks"]
    if "syntax" not in mistake:
        assert tomllib.loads(parts["station.toml"])["links"]["line"]["port"] == peer.port


def test_a_password_in_place_of_its_file_and_a_zip_in_place_of_the_log(tmp_path, peer):
    more = f'[mqtt]\nbroker = "mqtt://a@127.0.0.1:{free_port()}"\npassword_file = "hunter2"'
    path = station_file(tmp_path, peer, more)
    doctor(path, "--zip", tmp_path / "help.zip")
    with zipfile.ZipFile(tmp_path / "help.zip") as archive:
        assert not any(b"hunter2" in archive.read(name) for name in archive.namelist())
    done = CliRunner().invoke(cli, ["doctor", str(path), "--zip", str(tmp_path / "one.db")])
    assert ".zip" in str(done.exception) and not (tmp_path / "one.db").exists()
