"""Consoles and commands attached to a service in a process of its own."""

import asyncio
import json
import os
import signal
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import trustme

from rmmconsole.cli.gui.attach import attach_remote
from rmmconsole.cli.shared.station_window import run_setup
from rmmconsole.cli.shared.stop_request import StopRequest
from rmmconsole.history.export.output_file import Cancelled
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.query.curves import Curve
from rmmconsole.history.query.samples import Selection
from rmmconsole.history.storage.events import EventQuery
from rmmconsole.interfaces.control import LogIn, Request, Take
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.remote.control.client import connect
from rmmconsole.remote.control.discovery import attach
from rmmconsole.remote.control.endpoints import read_run_file, run_file_of
from rmmconsole.remote.control.history_client import HistoryClient
from rmmconsole.remote.control.protocol import ProtocolError, WrongToken
from rmmconsole.remote.control.snapshot_deltas import NOTHING, frame_of, with_frame
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import Language, set_language
from tests.helpers.common import ask_to_end, console, wait_for
from tests.helpers.live import PASSWORD, logged, with_accounts
from tests.helpers.logs import Played, as_seen
from tests.helpers.ports import free_port
from tests.helpers.remote import Service

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
CHANGEOVER = Request("dvor", "changeover", 1)


@pytest.fixture
def service(cleanup, tmp_path):
    return Service(cleanup, tmp_path)


def attached(cleanup, service):
    client = cleanup.enter_context(closing(attach(load_station(service.file))))
    wait_for(lambda: state(client) is LampState.NORMAL)
    return client


def state(client):
    return client.snapshot().devices["dvor"].state


def command(service, *words, user=None):
    login, secret = ("--user", user) if user else (), {"RMMCONSOLE_PASSWORD": PASSWORD}
    done = console(
        "command", service.file, "dvor", *words, "--yes", *login, env=os.environ | secret
    )
    assert "Traceback" not in done.stderr
    return done.returncode, done.stdout + done.stderr


def test_frames_rebuild_every_snapshot(tmp_path):
    sent = rebuilt = NOTHING
    for number, snapshot in enumerate(Played(tmp_path, 3).shown):
        frame = json.loads(json.dumps(frame_of(sent, snapshot)))
        sent, rebuilt = snapshot, with_frame(rebuilt, frame, number)
        assert (as_seen(rebuilt), rebuilt.events) == (as_seen(snapshot), snapshot.events)


def test_an_attached_console_watches_and_controls_and_its_leaving_stops_nothing(cleanup, service):
    first, second = attached(cleanup, service), attached(cleanup, service)
    assert first.request(CHANGEOVER).result(20).result == "confirmed"
    wait_for(lambda: second.snapshot().holders == {"dvor": first.user})
    wait_for(
        lambda: second.snapshot().changeovers and len(second.series("dme", "mon1.rate", 0)[0]) > 1
    )
    first.close()
    wait_for(lambda: second.snapshot().holders == {})
    assert command(service, "changeover")[0] == 0
    wait_for(lambda: second.snapshot().devices["dvor"].readings.transmitter() == 1)
    assert len(service.simulator.writes("dvor")) == len(logged(service.log, "command")) == 2
    assert console("read", service.file).returncode == 0
    assert "running already" in console("serve", service.file, "--feed", "0").stderr
    ask_to_end(service.process)
    assert service.process.wait() == 0 and not run_file_of(service.file).exists()


def test_the_far_history_answers_as_the_log_does(cleanup, service, tmp_path):
    remote, local = HistoryClient(attached(cleanup, service)), Archive(service.log)
    cleanup.callback(local.close)
    service.fault("power")
    (event,) = wait_for(lambda: logged(service.log, "changeover"))
    wait_for(lambda: local.sessions()[0].end_ms > event.utc_ms + 1500)
    span, curves = (event.utc_ms - 60_000, event.utc_ms + 300), [Curve("dvor", "mon1.bearing", "°")]
    for ask in (
        lambda h: (h.description(None), h.sessions()[0].start_ms, h.topics()[1]),
        lambda h: (h.statistics(curves, *span), h.states(["dvor"], *span)),
        lambda h: h.events(EventQuery(None, *span)),
        lambda h: as_seen(h.moment(event.utc_ms, None).snapshot),
        lambda h: h.chart(curves, *span, 50).limits,
        lambda h: np.nan_to_num(h.chart(curves, *span, 50).envelopes[0].line()).tolist(),
    ):
        assert ask(remote) == ask(local)
    for name, history in (("far.csv", remote), ("near.csv", local)):
        history.export(tmp_path / name, Selection(*span), True, lambda _: None, None)
    assert (tmp_path / "far.csv").read_bytes() == (tmp_path / "near.csv").read_bytes()

    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        remote.save_incident(tmp_path / "cut.db", span, cancel, None)
    remote.save_incident(tmp_path / "cut.db", span, lambda _: None, None)
    assert logged(tmp_path / "cut.db", "changeover") == [event]
    set_language(Language.CHINESE)
    with pytest.raises(InputError, match="没有记录"):
        remote.save_incident(tmp_path / "none.db", (0, 1), lambda _: None, None)
    service.process.kill()
    with pytest.raises(InputError, match="没有连接"):
        wait_for(lambda: not remote.sessions())


def test_each_role_on_the_command_line_with_the_service_and_without(cleanup, tmp_path):
    with_accounts(tmp_path)
    service = Service(cleanup, tmp_path)
    for _ in range(2):
        code, said = command(service, "reset")
        assert (code, "Log in first" in said) == (3, True)
        assert command(service, "reset", user="viewer")[0] == 3
        assert command(service, "reset", user="nobody")[0] == 3
        assert command(service, "reset", user="operator")[0] == 0
        assert command(service, "bypass", "off", user="operator")[0] == 3
        assert command(service, "bypass", "off", user="maintainer")[0] == 0
        service.process.kill()
        service.process.wait()
    assert service.simulator.writes("dvor") == [("reset", 1), ("bypass", 0)] * 2


def test_the_account_commands(service):
    def account(*words, new="a new password", old="a new password"):
        secrets = {"RMMCONSOLE_NEW_PASSWORD": new, "RMMCONSOLE_PASSWORD": old}
        return console("account", words[0], service.file, *words[1:], env=os.environ | secrets)

    chief = ("--user", "chief")
    assert account("add", "chief", "Administrator").returncode == 0
    assert account("add", "night", "operator").returncode == 3
    assert account("add", "night", "viewer", *chief).returncode == 0
    service.process.kill()
    assert account("password", "night", new="another password").returncode == 0
    assert (
        account(
            "role", "night", "administrator", "--user", "night", old="another password"
        ).returncode
        == 3
    )
    assert account("role", "night", "operator", *chief).returncode == 0
    assert account("list").stdout.split() == ["chief", "Administrator", "night", "Operator"]


def test_a_request_that_is_repeated_or_late_is_not_carried_out(service):
    async def talk():
        connection, _ = await connect(partial(read_run_file, service.file))

        async def ask(**question):
            await connection.send(question)
            return (await connection.receive())["answer"]

        stamp_s = (await ask(n=1, ask="look"))["stamp_s"]
        request = {"ask": "Request", "with": vars(CHANGEOVER)}
        outcomes = [
            (await ask(n=number, stamp_s=stamp_s - age_s, **request))["outcome"]["reason"]
            for number, age_s in ((2, 0), (2, 0), (1, 0), (3, 3.5))
        ]
        with pytest.raises(ProtocolError):
            await ask(n=4, stamp_s=stamp_s + 3600, **request)
        connection.close()
        return outcomes

    wait_for(lambda: console("read", service.file).returncode == 0)
    assert asyncio.run(talk()) == [None, "repeated", "repeated", "arrived-late"]
    assert service.simulator.writes("dvor") == [("changeover", 1)]
    wait_for(lambda: len(logged(service.log, "command-outcome")) == 4)


def test_nothing_is_answered_without_the_token(cleanup, service):
    endpoint = read_run_file(service.file)

    async def talk():
        with pytest.raises(WrongToken):
            await connect(lambda: replace(endpoint, token="another"))
        for line in (
            b'{"n": 1, "ask": "look"}\n',
            b"GET / HTTP/1.1\r\n\r\n",
            b"[" * 99_999 + b"\n",
        ):
            reader, writer = await asyncio.open_connection(
                endpoint.address.host, endpoint.address.port
            )
            await reader.readline()
            writer.write(line)
            with suppress(ConnectionResetError):
                assert await reader.read() == b""
            writer.close()

    asyncio.run(talk())
    assert attached(cleanup, service) and not any("Traceback" in line for line in service.said)
    assert sys.platform == "win32" or run_file_of(service.file).stat().st_mode & 0o007 == 0


@on_posix
def test_a_frozen_service_is_no_data_and_what_waited_for_it_is_never_sent(cleanup, service):
    client = attached(cleanup, service)
    service.process.send_signal(signal.SIGSTOP)
    stopped_s, waiting = time.monotonic(), client.request(CHANGEOVER)
    wait_for(lambda: state(client) is LampState.NO_DATA, 3)
    assert client.snapshot().alarms[-1].sounds
    assert client.request(CHANGEOVER).result(5).reason == "no-service"
    code, said = command(service, "off")
    assert (code, "does not answer" in said, time.monotonic() - stopped_s > 3) == (3, True, True)
    service.process.send_signal(signal.SIGCONT)
    assert waiting.result(20).reason in ("arrived-late", "service-lost")
    wait_for(lambda: state(client) is LampState.NORMAL)
    assert service.simulator.writes("dvor") == []


def test_a_console_finds_a_killed_service_again_and_notices_new_settings(cleanup, service):
    client = attached(cleanup, service)
    service.process.kill()
    wait_for(lambda: state(client) is LampState.NO_DATA, 3)
    service.start()
    wait_for(lambda: state(client) is LampState.NORMAL)
    service.process.kill()
    service.file.write_text(service.file.read_text("utf-8").replace("SIM DVOR", "New"), "utf-8")
    service.start()
    wait_for(lambda: client.is_outdated)
    assert state(client) is LampState.NO_DATA


def test_a_remote_client_needs_tls_the_token_and_a_login(cleanup, tmp_path):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(ca := tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(other_ca := tmp_path / "other.pem")
    table = f'[control]\nlisten = "{port}"\ncertificate_file = "own.pem"\ntoken_file = "token"\n'
    service = Service(cleanup, tmp_path, table)
    wait_for(lambda: any("own.pem is not a usable certificate" in line for line in service.said))
    own = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    own.write_to_path(tmp_path / "own.pem")
    wait_for(lambda: "Publishing works again." in service.said)
    (wrong := tmp_path / "wrong").write_text("x" * 43)
    address, token = f"127.0.0.1:{port}", tmp_path / "token"
    for arguments, words in (
        ((address, wrong, ca), "the token is not"),
        ((address, token, other_ca), "certificate"),
        ((f"localhost:{port}", token, ca), "mismatch"),
        ((address, ca, ca), "holds no token"),
    ):
        with pytest.raises(InputError, match=words):
            attach_remote(*arguments)
    remote_client = cleanup.enter_context(closing(attach_remote(address, token, ca)))
    wait_for(lambda: state(remote_client) is LampState.NORMAL)
    assert remote_client.request(CHANGEOVER).result(20).reason == "not-logged-in"
    with_accounts(tmp_path)
    assert remote_client.do(LogIn("operator", PASSWORD)).result(20).reason is None
    assert remote_client.do(Take("dvor")).result(20).reason is None
    code, said = command(service, "off", user="maintainer")
    assert (code, "operator has control" in said) == (3, True)
    assert remote_client.request(CHANGEOVER).result(20).result == "confirmed"
    assert logged(service.log, "login")[0].details["host"] == "127.0.0.1"


def test_a_second_recorder_takes_nothing_over_and_a_copied_file_finds_the_service(
    cleanup, service, tmp_path
):
    endpoint = read_run_file(service.file)
    assert (
        console("record", service.file, "--db", tmp_path / "2.db", "--seconds", 0.5).returncode == 0
    )
    assert read_run_file(service.file) == endpoint
    run_file_of(service.file).unlink()
    wait_for(lambda: read_run_file(service.file) == endpoint)
    with_accounts(tmp_path)
    (copy := tmp_path / "elsewhere" / "copy.toml").parent.mkdir()
    copy.write_bytes(service.file.read_bytes())
    wait_for(lambda: logged(service.log, "setting"))
    done = console("command", copy, "dvor", "off", "--yes", "--db", service.log)
    assert (done.returncode, "Log in first" in done.stdout) == (3, True)


@pytest.mark.parametrize("change", [("unit = 1", "unit = 7"), ("127.0.0.1:", "127.0.0.2:")])
def test_no_command_goes_where_the_file_used_to_point(service, change):
    service.file.write_text(service.file.read_text("utf-8").replace(*change, 1), "utf-8")
    code, said = command(service, "changeover")
    assert (code, "not sent" in said, service.simulator.writes("dvor")) == (3, True, []), said


@on_posix
def test_a_service_that_was_paused_does_not_blame_its_disk_and_setup_stays_shut(service, tmp_path):
    with_accounts(tmp_path)
    service.process.send_signal(signal.SIGSTOP)
    with pytest.raises(InputError, match="does not answer"):
        run_setup(service.file, StopRequest(5))
    service.process.send_signal(signal.SIGCONT)
    wait_for(lambda: logged(service.log, "link-restored"))
    assert "storage" not in [event.details["code"] for event in logged(service.log, "alarm")]
