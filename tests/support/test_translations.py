import codecs
import gettext
import io
import shutil
import subprocess
from string import Formatter

import pytest
from babel.messages import Catalog

from drivers.errors import LineFault
from rmmconsole.messages.commands import consequence_text, reason_text
from rmmconsole.messages.events import alarm_text
from rmmconsole.messages.points import point_name
from rmmconsole.messages.states import fault_text, state_text
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.command_rules import Reason
from rmmconsole.navaid.limits import Verdict
from rmmconsole.station.profile_file import shipped_profiles
from rmmconsole.station.station_file import load_station
from rmmconsole.support import i18n
from rmmconsole.support.i18n import Language, ngettext, pgettext, set_language, system_language, tr
from rmmconsole.support.po_file import read_po
from scripts import translations
from tests.helpers.common import shipped, station_with
from tests.helpers.rig import Rig
from tests.helpers.snmp import snmp_station

CATALOGS = sorted(translations.FOLDER.glob("*.po"))
each_catalog = pytest.mark.parametrize("path", CATALOGS, ids=lambda path: path.stem)


def gnu(*command):
    if not shutil.which(command[0]):
        pytest.skip("GNU gettext is not installed")
    done = subprocess.run(command, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


@each_catalog
def test_the_catalogue_has_every_text_and_no_other(path):
    """Mend a failure by running scripts/translations.py."""
    wanted = {(message.context or "", english(message)[0]) for message in extracted(path.stem)}
    assert set(read_po(path)) == wanted


def english(message):
    return message.id if message.pluralizable else (message.id,)


def extracted(domain):
    return [message for message in translations.template(domain) if message.id]


@each_catalog
def test_gnu_gettext_accepts_the_catalogue_and_reads_the_same(path):
    """msgfmt also refuses a text that is translated twice."""
    compiled = gettext.GNUTranslations(io.BytesIO(gnu("msgfmt", "--check", "-o", "-", path)))
    ours = read_po(path)
    for message in extracted(path.stem):
        texts, context = english(message), message.context
        if message.pluralizable:
            theirs = compiled.ngettext(*texts, 2)
        else:
            theirs = compiled.pgettext(context, *texts) if context else compiled.gettext(*texts)
        assert ours[context or "", texts[0]] == [theirs]


@each_catalog
def test_a_catalogue_that_an_editor_has_rewrapped_reads_the_same(path, tmp_path):
    saved = tmp_path / "saved.po"
    saved.write_bytes(codecs.BOM_UTF8 + gnu("msgcat", "--width=30", path).replace(b"\n", b"\r\n"))
    assert read_po(saved) == read_po(path)


@each_catalog
def test_translations_keep_their_placeholders(path):
    def fields(text):
        return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name}

    found = read_po(path)
    pairs = [(english(m)[-1], found[m.context or "", english(m)[0]]) for m in extracted(path.stem)]
    assert [text for text, (form,) in pairs if fields(text) != fields(form)] == []


EDITED = r"""
#, fuzzy
msgid "Guessed"
msgstr "猜的"

msgid "Empty"
msgstr ""

#, fuzzy
#~ msgid "Dropped"
#~ msgstr "已删"

# Was fuzzy.
msgid "Open"
msgstr "打开"

msgctxt "circuit"
msgid "Open"
msgstr "断开"

msgid "{count} row"
msgid_plural "{count} rows"
msgstr[0] "{count} 行"

msgid "Alarm on {name}"
msgstr "{nmae} 告警"

msgid ""
"Say \"a\\b\""
"\n"
msgstr "说\"a\\b\"\n"
"""


@pytest.fixture
def edited(tmp_path, monkeypatch):
    path = tmp_path / "rmmconsole.po"
    path.write_text(EDITED, encoding="utf-8")
    monkeypatch.setattr(i18n, "catalog", lambda domain: read_po(path))
    return path


def test_only_finished_translations_are_shown(edited):
    set_language(Language.CHINESE)
    texts = ["Guessed", "Empty", "Dropped", "Open", 'Say "a\\b"\n']
    assert [*map(tr, texts)] == ["Guessed", "Empty", "Dropped", "打开", '说"a\\b"\n']
    assert tr("Alarm on {name}", name="DME") == "Alarm on DME"


def test_plurals_and_contexts(edited):
    def texts():
        rows = [ngettext("{count} row", "{count} rows", count) for count in (0, 1, 2)]
        return [*rows, tr("Open"), pgettext("circuit", "Open")]

    assert texts() == ["0 rows", "1 row", "2 rows", "Open", "Open"]
    set_language(Language.CHINESE)
    assert texts() == ["0 行", "1 行", "2 行", "打开", "断开"]


def test_an_update_keeps_a_translators_work_and_lists_what_is_left(edited):
    template = Catalog()
    for text in ("Open", "Guessed", "New"):
        template.add(text)

    assert translations.update(edited, template) == ["Guessed", "New"]
    assert read_po(edited) == {("", "Open"): ["打开"]}
    saved = edited.read_text("utf-8")
    assert "# Was fuzzy." in saved and "猜的" in saved and "已删" not in saved


def is_chinese(text):
    return any("\u4e00" <= character <= "\u9fff" for character in text) and "{" not in text


@pytest.mark.parametrize("kind", ["dvor", "dme"])
def test_every_code_has_words(cleanup, tmp_path, kind):
    rig = Rig(cleanup, tmp_path, kind)
    device = rig.watch.device
    set_language(Language.CHINESE)
    texts = [*map(state_text, LampState), *map(fault_text, LineFault), *map(reason_text, Reason)]
    texts += [alarm_text(Alarm(1, "box", code, Verdict.ALARM, 0), device) for code in AlarmCode]
    texts += [
        consequence_text(name, 1, device, rig.view.readings) for name in device.profile.commands
    ]

    assert [text for text in texts if not is_chinese(text)] == []


@pytest.mark.parametrize("profile", [name for name in shipped_profiles() if name[0] != "_"])
def test_the_shipped_profiles_have_chinese_names(tmp_path, profile):
    protocol = shipped(profile).protocol.replace("modbus", "modbus-tcp")
    if protocol == "snmp":
        station = load_station(snmp_station(tmp_path, "udp://127.0.0.1", profile=profile))
    else:
        station = station_with(tmp_path, profile, protocol=protocol)
    (device,) = station.devices.values()
    set_language(Language.CHINESE)
    names = [
        point_name(name, device) for name in filter(device.is_parameter, device.profile.points)
    ]
    assert all(map(is_chinese, [device.profile.description_zh, *names]))


def test_the_systems_language_is_followed(monkeypatch):
    monkeypatch.setenv("LANGUAGE", "zh_CN")
    assert system_language() is Language.CHINESE
