"""The call-out of a service in a process of its own, from the simulator's fault to the receiver."""

import json
import subprocess
import sys
import time
import zipfile
from contextlib import closing

import pytest
import trustme

from drivers.simulator.faults import Step
from rmmconsole.cli.gui.attach import attach_remote
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.interfaces.control import LogIn, SaveSettings
from rmmconsole.remote.control.discovery import attach
from rmmconsole.remote.notify.state_file import read_states, state_file_of
from rmmconsole.service.launch import ServiceProcess
from rmmconsole.station.recipient import NotifyEntry
from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError
from tests.helpers.common import CONSOLE, ask_to_end, console, spawn, wait_for
from tests.helpers.live import PASSWORD, logged, with_accounts
from tests.helpers.ports import free_port
from tests.helpers.receivers import SECRET, MailServer, Webhook
from tests.helpers.remote import Service, status


@pytest.fixture
def hook(cleanup):
    return Webhook(cleanup)


def started(cleanup, folder, more):
    service = Service(cleanup, folder, more)
    wait_for(lambda: {each["state"] for each in status(service.url)["devices"]} == {"normal"})
    return service


def codes(service):
    return [alarm["code"] for alarm in status(service.url)["alarms"]]


def outcomes(service):
    return [event.details["outcome"] for event in logged(service.log, "call-out")]


def test_a_changeover_is_one_mail_and_one_post_though_a_second_recorder_runs(
    cleanup, tmp_path, hook
):
    server = MailServer(cleanup)
    (tmp_path / "duty.url").write_text(f"{server.url}\r\n", "utf-8-sig")
    mail = '[[notify]]\nurl_file = "duty.url"\nlanguage = "zh"\n'
    service = started(cleanup, tmp_path, hook.entry + mail)
    command = [*CONSOLE, "record", service.file, "--db", tmp_path / "2.db"]
    second = spawn(cleanup, command, stderr=subprocess.STDOUT)
    cleanup.callback(second.kill)
    assert any("calls nobody out" in line for line in second.stdout)
    faulted_s = time.monotonic()
    service.fault("bearing", transmitter=1)
    wait_for(lambda: outcomes(service) == ["sent", "sent"])
    print(f"first message after {hook.tried_s[0] - faulted_s:.2f} s")
    assert hook.tried_s[0] - faulted_s < 10
    assert hook.titles == ["[SIMULATED] SIM DVOR/DME - Alarm: DVOR: Bearing alarm on Transmitter 1"]
    for words in ("First cause: DVOR: Bearing", "(on air: Transmitter 2)", "Changed over"):
        assert words in hook.taken[0]["message"]
    assert "告警" in server.mails[0]["Subject"]
    service.fault("line", "dme")
    wait_for(lambda: len(server.mails) == len(hook.taken) == 2)
    assert "DME: Link lost" in hook.titles[1]
    assert "DME: UNKNOWN (what is on air is not known)" in hook.taken[1]["message"]


def test_a_failed_delivery_is_retried_outlasts_a_kill_and_leaks_no_secret(cleanup, tmp_path, hook):
    service = started(cleanup, tmp_path, "")
    with service.file.open("a", encoding="utf-8") as file:
        file.write(hook.entry)
    wait_for(lambda: len(logged(service.log, "started")) == 2)
    hook.status = 503
    service.fault("mains")
    wait_for(lambda: len(hook.tried_s) == 2)
    print(f"retry after {hook.tried_s[1] - hook.tried_s[0]:.2f} s")
    assert hook.tried_s[1] - hook.tried_s[0] < 10
    assert "call-out-failed" in codes(service) and outcomes(service) == ["failed"]
    doctor = console("doctor", service.file, "--zip", tmp_path / "support.zip")
    assert "notify #1: The call-out to #1 is failing (the receiver refused" in doctor.stdout
    with zipfile.ZipFile(tmp_path / "support.zip") as archive:
        texts = [archive.read(name).decode() for name in archive.namelist()]
    texts += [doctor.stdout, json.dumps(status(service.url)), *service.said]
    service.process.kill()
    service.process.wait()
    hook.status = 200
    service.start()
    wait_for(lambda: outcomes(service) == ["failed", "sent"] and "on-battery" in codes(service))
    service.fault("mains", clear=True)
    wait_for(lambda: len(hook.taken) == 2)
    assert [body["type"] for body in hook.taken] == ["failure", "success"]
    assert "call-out-failed" not in codes(service)
    files = [f for f in tmp_path.rglob("*") if f.is_file() and f != service.file]
    texts += [file.read_bytes().decode("latin-1") for file in files]
    assert logged(service.log, "setting") and not [text for text in texts if SECRET in text]


def test_a_receiver_that_hangs_delays_no_poll_and_a_reload_repeats_nothing(cleanup, tmp_path, hook):
    service = started(cleanup, tmp_path, hook.entry)
    hook.may_answer.clear()
    service.fault("mains")
    wait_for(lambda: hook.tried_s)
    service.fault("bearing", transmitter=1)
    wait_for(lambda: status(service.url)["devices"][0]["on_air"] == 2, 3)
    wait_for(
        lambda: any(len(s.waiting) == 2 for s in read_states(state_file_of(service.log)).values())
    )
    with service.file.open("a", encoding="utf-8") as file:
        file.write('name = "Centre"\n')
    wait_for(lambda: len(logged(service.log, "started")) == 2)
    hook.may_answer.set()
    wait_for(lambda: outcomes(service) == ["sent", "sent"])
    assert ["Mains" in title for title in hook.titles] == [True, False]


def test_a_storage_fault_is_sent_though_nothing_can_be_written(cleanup, tmp_path, hook):
    service = started(cleanup, tmp_path, hook.entry)
    service.process.kill()
    service.process.wait()
    (tmp_path / "no-folder").touch()
    service.log = tmp_path / "no-folder" / "log.db"
    service.start()
    wait_for(lambda: hook.taken)
    assert "Alarm: Storage fault" in hook.titles[0]


def test_record_calls_out_and_a_restore_sends_no_history(cleanup, tmp_path, hook):
    service, copy = started(cleanup, tmp_path, hook.entry), tmp_path / "copy.db"
    service.fault("mains")
    wait_for(lambda: hook.taken)
    assert console("db", "backup", service.log, copy).returncode == 0
    service.fault("mains", clear=True)
    wait_for(lambda: outcomes(service) == ["sent", "sent"])
    ask_to_end(service.process)
    service.process.wait()
    done = console("db", "restore", copy, service.log, "--yes")
    assert done.returncode == 0, done.stderr
    service.fault("line", "dme")
    cleanup.callback(spawn(cleanup, [*CONSOLE, "record", service.file, "--db", service.log]).kill)
    wait_for(lambda: len(hook.taken) == 3)
    assert "Link lost" in hook.titles[2] and "Mains" not in hook.taken[2]["message"]


def test_the_command_sends_a_test_with_and_without_a_service(cleanup, tmp_path, hook):
    service = started(cleanup, tmp_path, f'{hook.entry}[[notify]]\nname = "B"\nurl_file = "b"\n')
    with_accounts(tmp_path)
    wait_for(lambda: "call-out-failed" in codes(service))  # before any alarm needs it
    for count in (1, 2):
        done = console("notify-test", service.file)
        assert (done.returncode, len(hook.taken)) == (1, count)
        assert "to #1 was sent" in done.stdout and "to B failed: its url_file" in done.stdout
        ask_to_end(service.process)
        service.process.wait()
    assert hook.titles[0] == "[SIMULATED] SIM DVOR/DME - Test message"
    assert outcomes(service)[0] == "sent"
    assert [console("notify-test", service.file, n).returncode for n in ("1", "C")] == [0, 2]
    said = console("doctor", service.file).stdout
    assert "#1: Its URL is valid" in said and "B: This entry cannot be used" in said


def test_another_computer_needs_an_administrator_and_names_no_file(cleanup, tmp_path, hook):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(ca := tmp_path / "ca.pem")
    own = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    own.write_to_path(tmp_path / "own.pem")
    (tmp_path / "other.txt").write_text(hook.url)
    table = f'[control]\nlisten = "{port}"\ncertificate_file = "own.pem"\ntoken_file = "token"\n'
    with_accounts(tmp_path)
    service = started(cleanup, tmp_path, table)
    client = cleanup.enter_context(
        closing(attach_remote(f"127.0.0.1:{port}", tmp_path / "token", ca))
    )
    local = cleanup.enter_context(closing(attach(load_station(service.file))))

    def test(through, **keys):
        return through.ask("test_call_out", entry=NotifyEntry(**keys), index=0).result(30)

    for each in (client, local):
        with pytest.raises(InputError, match="Log in"):
            test(each, url=hook.url)
    client.settled()
    assert client.do(LogIn("administrator", PASSWORD)).result(20).reason is None
    with pytest.raises(InputError, match="From another computer"):
        test(client, url_file="other.txt")
    assert test(client, url=hook.url) == "" and len(hook.taken) == 1
    text = service.file.read_text("utf-8")
    refused = client.do(SaveSettings(f'{text}[[notify]]\nurl_file = "other.txt"\n', text, {}))
    assert "From another computer" in refused.result(20).detail
    assert client.do(SaveSettings(text + hook.entry, text, {})).result(20).reason is None


def test_a_windows_own_service_calls_out(cleanup, tmp_path, hook):
    simulator, file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    file.write_text(file.read_text("utf-8") + hook.entry, "utf-8")
    process = cleanup.enter_context(closing(ServiceProcess()))
    process.run(file, tmp_path / "log.db")
    simulator.apply(Step(device="dme", fault="line"))
    assert "DME: Link lost" in wait_for(lambda: hook.titles)[0]


def test_a_station_with_no_entry_loads_no_apprise_and_keeps_no_messages(cleanup, tmp_path):
    (state := state_file_of(tmp_path / "log.db")).write_text("{}")
    service = started(cleanup, tmp_path, "")
    assert not state.exists()
    command = [sys.executable, "-X", "importtime", "-m", "rmmconsole", "record", service.file]
    command += ["--db", tmp_path / "2.db", "--seconds", "0.5"]
    loaded = subprocess.run(command, capture_output=True, text=True).stderr
    assert "rmmconsole.service" in loaded and "apprise" not in loaded
