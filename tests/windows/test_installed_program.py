"""What a station does with the installed program. The simulator runs on the Linux side."""

import re
import shutil
import socket
import struct

import pytest

from tests.helpers.common import ROOT, console, wait_for
from tests.helpers.ports import free_port
from tests.helpers.reports import pdf_text
from tests.windows.stations import on_air, simulate, wait_until_served


def test_it_polls_and_commands_over_tcp(program, folder, cleanup):
    station = simulate(cleanup, folder)
    assert on_air(program, station) == 1
    assert "Confirmed" in program.run("command", station, "dvor", "changeover", "--yes").out
    assert on_air(program, station) == 2


def test_it_polls_and_commands_over_a_com_port(program, folder, cleanup):
    station = simulate(cleanup, folder, "--serial")
    text = station.read_text("utf-8")
    # Above COM9 a port's name needs a prefix, which pyserial adds.
    ports = dict(zip(("COM5", "COM41"), re.findall(r"/dev/pts/\d+", text), strict=True))
    program.wine.connect_ports(ports)
    for name, pty in ports.items():
        text = text.replace(f'"{pty}"', f'"{name}"')
    station.write_text(text, "utf-8")
    assert on_air(program, station, "dme") == 1
    assert "Confirmed" in program.run("command", station, "dme", "changeover", "--yes").out
    assert on_air(program, station, "dme") == 2


def test_a_killed_recorder_leaves_a_whole_log_that_the_next_one_goes_on_with(
    program, folder, cleanup
):
    station, log = simulate(cleanup, folder), folder / "记录.db"
    recorder = program.start("record", station)
    wait_until_served(station, recorder)
    assert "is recording" in program.run("record", station, "--seconds", "1", code=2).err
    program.run("command", station, "dvor", "changeover", "--yes")
    wait_for(lambda: "hangeover" in recorder.out)
    program.wine.restart()
    assert log.with_name("记录.db-wal").stat().st_size

    before = program.events(log)
    assert {"command", "changeover"} <= {event["type"] for event in before}
    program.run("record", station, "--seconds", "2")
    program.run("db", "check", log)
    assert program.events(log)[: len(before)] == before
    assert len(program.run("db", "sessions", log, "--json").out.splitlines()) == 2
    assert console("db", "check", log).returncode == 0


def test_it_reads_logs_that_were_made_on_linux(program, folder, cleanup):
    assert console("record", simulate(cleanup, folder), "--seconds", "2").returncode == 0
    released = shutil.copy(ROOT / "tests/history/samples/format-1.db", folder / "released.db")
    for log in (folder / "记录.db", released):
        here = console("export", log, "--long").stdout
        assert len(here.splitlines()) > 10
        assert program.run("export", log, "--long").out == here


def test_it_serves_a_tower_through_reset_connections(program, folder, cleanup):
    station, port = simulate(cleanup, folder), free_port()
    service = program.start("serve", station, "--feed", f"127.0.0.1:{port}")
    wait_until_served(station, service)
    for _ in range(50):
        with socket.create_connection(("127.0.0.1", port)) as visitor:
            visitor.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    program.start("tower", f"http://localhost:{port}", "--day")
    wait_for(program.shows_green, 90)
    program.run("command", station, "dvor", "off", "--yes")
    program.run("command", station, "dme", "off", "--yes")
    wait_for(lambda: not program.shows_green(), 90)
    assert "Traceback" not in service.err


def test_it_saves_a_chinese_pdf(program, folder, cleanup):
    station, report = simulate(cleanup, folder), folder / "报告 一.pdf"
    checking = program.start("--language", "zh", "conformance", station, "--report", report)
    assert checking.process.wait(120) in (0, 1), checking.err
    assert "方位" in pdf_text(report)


def test_the_demo_opens_from_the_start_menu_with_no_black_window_and_leaves_nothing(program):
    temporary = next(program.wine.drive.glob("users/*/Temp"))
    before = set(temporary.iterdir())
    program.open_entry("RMM Console demo")
    title = program.wait_for_window("[SIMULATED]")
    wait_for(program.shows_green, 60)
    assert not [kind for kind in program.windows().values() if "Console" in kind]
    program.close_and_wait(title)
    assert set(temporary.iterdir()) == before


@pytest.mark.long
@pytest.mark.parametrize(
    ("entry", "title"), [("RMM Console", "RMM Console"), ("RMM Console tower", "Tower repeater")]
)
def test_the_other_entries_open_a_window(program, entry, title):
    program.open_entry(entry)
    program.close_and_wait(program.wait_for_window(title))


@pytest.mark.long
def test_with_no_terminal_a_refusal_is_shown_in_a_box(program):
    command = ("-m", "rmmconsole.cli.windowed", "open", "missing.toml")
    refused = program.wine.start(program.runtime / "pythonw.exe", *command)
    assert program.windows(closing=[program.wait_for_window("RMM Console")]) == {
        "RMM Console": "#32770"  # the class of Windows' own message box
    }
    refused.wait(2)


def test_the_service_of_a_killed_window_closes_its_log_and_ends(program, folder, cleanup):
    station, log = simulate(cleanup, folder), folder / "记录.db"
    command = ("-m", "rmmconsole.cli.windowed", "open", program.wine.name_of(station))
    window = program.wine.start(program.runtime / "pythonw.exe", *command)
    wait_for(program.shows_green, 90)
    window.process.kill()
    wait_for(lambda: not list(folder.glob(".*.running*")), 90)
    wait_for(lambda: program.events(log)[-1]["type"] == "stopped")


@pytest.mark.long
@pytest.mark.parametrize("how", ["ctrl-c", "ctrl-break", "close"])
def test_a_service_in_a_terminal_ends_cleanly(program, folder, cleanup, how):
    station = simulate(cleanup, folder)
    assert program.python("interrupt.py", how, program.wine.name_of(station)).out == "0\n"
    assert program.events(folder / "记录.db")[-1]["type"] == "stopped"


@pytest.mark.long
def test_a_file_that_another_program_holds_is_waited_for_and_then_named(program, folder):
    log = shutil.copy(ROOT / "tests/history/samples/format-1.db", folder / "released.db")
    table = folder / "导出.csv"

    def export(held_s, code):
        table.write_text("old")
        holder = program.start_python("hold_open.py", program.wine.name_of(table), held_s)
        wait_for(lambda: holder.out)
        return program.run("export", log, "-o", table, code=code)

    export(held_s=1, code=0)
    assert "time" in table.read_text("utf-8")
    assert "open in another program" in export(held_s=60, code=2).err
    assert table.read_text() == "old" and not list(folder.glob("*.part"))


@pytest.mark.long
def test_a_text_on_the_command_line_stays_as_typed(program, folder, cleanup):
    station = simulate(cleanup, folder)
    for text in ("*", "%TEMP% 更换 $TEMP"):
        program.run("logbook", "add", station, text, cwd=folder)
        assert text in program.run("logbook", "list", station).out


@pytest.mark.long
def test_a_taken_port_is_told_in_words(program, folder, cleanup):
    station, port = simulate(cleanup, folder), free_port()
    cleanup.enter_context(socket.create_server(("127.0.0.1", port)))
    service = program.start("serve", station, "--feed", f"127.0.0.1:{port}")
    wait_for(lambda: "cannot listen" in service.err, 90)
    assert re.search("cannot listen on .*: the port is", service.err)
