"""A window and the service that it starts, each in a process of its own."""

from contextlib import closing

import psutil
import pytest
import trustme

from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.history.query.archive import Archive
from rmmconsole.history.storage.log_lock import is_recording
from rmmconsole.maintenance.records.logbook import read_entries
from rmmconsole.station.station_file import load_station
from tests.helpers.common import console, wait_for
from tests.helpers.live import PASSWORD, logged, with_accounts
from tests.helpers.ports import free_port
from tests.helpers.remote import Service
from tests.helpers.window import WindowProcess

NORMAL = "w.source.snapshot().devices['dvor'].state.name == 'NORMAL'"
CONTROL = "__import__('sys').modules['rmmconsole.interfaces.control']"


@pytest.fixture
def file(cleanup, tmp_path):
    simulator, file = start_simulator(tmp_path)
    cleanup.callback(simulator.close)
    with file.open("r+", encoding="utf-8") as text:
        rest = text.read()
        text.seek(0)
        text.write(f'log = "s.db"\n{rest}')
    return file


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("victims", ["window", "both"])
def test_a_file_dialog_in_the_logs_folder_and_then_a_kill_lose_nothing(cleanup, file, victims):
    window, log = WindowProcess(cleanup, "open", file), file.with_name("s.db")
    window.ask("w.show_page('history') or w.page._ask_for_log()")
    window.ask(f"w.page.dialog.setDirectory({str(file.parent)!r})")
    rows = "(v := w.page.dialog.findChild(__import__('PySide6').QtWidgets.QListView, 'listView'))"
    window.wait(f"{rows}.model().rowCount(v.rootIndex())")
    window.ask("w.page.dialog.reject()")
    window.ask(f"[open({str(log)!r} + end, 'rb').close() for end in ('', '-shm', '.lock')]")
    second = console("record", file, "--seconds", 0.5)
    assert (second.returncode, "Another console is recording" in second.stderr) == (2, True)
    window.ask("w.show_device('dvor')")
    window.wait("w.page.controls.buttons['changeover'].isEnabled()")
    window.ask(
        "w.page.controls.buttons['changeover'].click() or w.page.controls.dialog.send.click()"
    )
    window.wait("w.page.controls.outcome.text().endswith('Confirmed.')")
    window.wait("w.source.snapshot().changeovers")
    service = window.service()
    if victims == "both":
        service.kill()
    window.process.kill()
    wait_for(lambda: has_ended(service) and not is_recording(log))
    assert len(logged(log, "changeover")) == 1
    with closing(Archive(log)) as archive:
        (session,) = archive.sessions()
    assert session.closed == (victims == "window")
    assert console("db", "check", log).returncode == 0


def test_a_service_that_dies_is_an_alarm_and_is_started_again(cleanup, file):
    window = WindowProcess(cleanup, "open", file)
    first = window.service()
    first.kill()
    window.wait(f"not {NORMAL} and w.buzzer.sounding")
    window.wait(NORMAL)
    assert window.service().pid != first.pid


def test_a_second_window_takes_over_when_the_first_one_goes(cleanup, file):
    first, second = WindowProcess(cleanup, "open", file), WindowProcess(cleanup, "open", file)
    wait_for(lambda: second.service() is None)
    first.process.kill()
    wait_for(second.service)
    second.wait(f"w.source.is_connected and {NORMAL}")
    assert console("command", file, "dvor", "changeover", "--yes").returncode == 0


def save_zone(window):
    window.ask("w.show_page('setup')")
    window.wait("w.page.inner and w.page.inner.station.isEnabled()")
    window.ask("w.page.inner.station.zone.setCurrentText('Asia/Urumqi')")
    window.ask("w.page.inner.station.save.click()")
    window.wait(f"w.source.station.timezone.key == 'Asia/Urumqi' and {NORMAL}")


def test_saved_settings_take_effect_in_the_windows_own_service(cleanup, file):
    save_zone(WindowProcess(cleanup, "open", file))
    assert load_station(file).timezone.key == "Asia/Urumqi"


def test_a_window_on_another_computer_has_setup_and_maintenance_by_role(cleanup, tmp_path):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(ca := tmp_path / "ca.pem")
    own = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    own.write_to_path(tmp_path / "own.pem")
    with_accounts(tmp_path)
    table = f'[control]\nlisten = "{port}"\ncertificate_file = "own.pem"\ntoken_file = "token"\n'
    service = Service(cleanup, tmp_path, table)
    wait_for((tmp_path / "token").exists)
    window = WindowProcess(
        cleanup, "attach", f"127.0.0.1:{port}", "--token-file", tmp_path / "token", "--ca-file", ca
    )
    window.ask("w.show_page('setup')")
    window.wait("'Log in' in w.page.problem.text()")
    window.ask(f"w.source.do({CONTROL}.LogIn('administrator', {PASSWORD!r})).result()")
    window.ask("w.show_page('maintenance')")
    window.wait("w.page.show_tab('logbook').found is not None")
    window.ask("w.page.tab.form.text.setPlainText('From afar') or w.page.tab.form.add.click()")
    window.wait("w.page.tab.message.text()")
    assert "is in the logbook" in window.ask("w.page.tab.message.text()")
    window.wait("w.page.tab.found")
    assert [(e.user, e.text) for e in read_entries(service.log)] == [("administrator", "From afar")]
    for tab in ("availability", "checklists", "drift"):
        window.wait(f"w.page.show_tab({tab!r}).found is not None")
    save_zone(window)
    (event,) = logged(service.log, "setting")
    assert event.details["user"] == "administrator"
