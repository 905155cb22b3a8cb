"""The docs keep up with the code, and the wheel is whole."""

import importlib.util
import os
import re
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from drivers.link import LinkSettings
from drivers.modbus.profile import ModbusCommand, ModbusPoint, ModbusProfile
from drivers.simulator.faults import Fault, Step
from drivers.snmp.credentials import Auth, Privacy, SnmpCredentials
from drivers.snmp.profile import SnmpPoint
from drivers.text.checksums import Checksum
from drivers.text.line import LineMessage, LineProfile
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.events import EventType
from rmmconsole.station.recipient import NotifyEntry
from rmmconsole.station.station_file import BackupEntry, ControlEntry, DeviceEntry, StationFile
from rmmconsole.ui.handbook.topics import anchors
from tests.helpers.common import ROOT


def script(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / "scripts" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_the_generated_tables_are_up_to_date():
    stale = [
        p.name for p, text in script("make_docs").pages().items() if p.read_text("utf-8") != text
    ]
    assert stale == [], "run scripts/make_docs.py"


@pytest.mark.parametrize(
    ("page", "words"),
    [
        (
            "stations",
            [
                *StationFile.model_fields,
                *ControlEntry.model_fields,
                *BackupEntry.model_fields,
                *DeviceEntry.model_fields,
                *LinkSettings.model_fields.keys() - SnmpCredentials.model_fields.keys(),
            ],
        ),
        (
            "profiles",
            [*ModbusProfile.model_fields, *ModbusPoint.model_fields, *ModbusCommand.model_fields],
        ),
        (
            "protocols#SNMP",
            [*SnmpCredentials.model_fields, *SnmpPoint.__annotations__, *Auth, *Privacy],
        ),
        ("simulator", [*Fault, *Step.model_fields]),
        (
            "protocols#Text protocols",
            [
                *LineMessage.model_fields,
                *Checksum,
                *LineProfile.__annotations__.keys() - {"points"},
            ],
        ),
        ("alarms#Call-out", list(NotifyEntry.model_fields)),
        ("history#Events", list(EventType)),
        ("alarms#Alarms", list(AlarmCode)),
    ],
)
def test_every_key_and_code_is_documented(page, words):
    name, _, section = page.partition("#")
    text = (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    if section:
        text = text.partition(f"\n## {section}\n")[2].partition("\n## ")[0]
    assert [word for word in words if not re.search(rf"`\[*{word}[`.\]]", text)] == []


def test_the_tests_that_the_clause_table_names_are_there():
    text = (ROOT / "docs" / "clauses.md").read_text("utf-8")
    named = re.findall(r"`(\w+/)?(\w+)::(\w+)`", text)
    assert len(named) == text.count("::") - 1 > 0  # The other one explains the form.
    for folder, file, name in named:
        paths = (ROOT / "tests").rglob(f"{folder}test_{file}.py")
        assert sum(f"def test_{name}(" in path.read_text("utf-8") for path in paths) == 1, name


def test_the_files_that_the_architecture_page_names_are_there():
    named = re.findall(r"`([\w/]+/\w+\.py)`", (ROOT / "docs" / "development.md").read_text("utf-8"))
    places = (ROOT, ROOT / "rmmconsole")
    assert named and [n for n in named if not any((p / n).exists() for p in places)] == []


def test_links_lead_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("resources/**/*.md")]:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            if not target.exists() or (
                anchor and anchors(target.read_text("utf-8")).count(anchor) != 1
            ):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_the_wheel_runs_the_demo_away_from_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        assert "rmmconsole/resources/handbook/zh_CN/images/equipment.png" in archive.namelist()
    program = "from rmmconsole.support import paths; from rmmconsole.cli.main import main\n"
    program += "print(paths.resource(), flush=True); main()"
    done = subprocess.run(
        [sys.executable, "-c", program, "--language", "zh", "demo", "--seconds", "2"],
        cwd=tmp_path / "site",
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, done.stdout.strip()) == (
        0,
        str(tmp_path / "site/rmmconsole/resources"),
    )
    assert "Traceback" not in done.stderr and re.search("[\u4e00-\u9fff]", done.stderr)


@pytest.mark.skipif(sys.platform != "linux", reason="system packages are a Linux matter")
def test_without_root_the_script_prints_the_line_to_run(monkeypatch, capsys):
    run = script("run")
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(run, "has_library", lambda name: name != "libxcb-cursor.so.0")
    monkeypatch.setattr(run, "call", pytest.fail)
    run.install_system_packages({})
    assert (
        "sudo apt-get install -y --no-install-recommends libxcb-cursor0" in capsys.readouterr().err
    )
