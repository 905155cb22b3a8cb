"""Commands are found by name and loaded on demand; help and usage errors are in both languages."""

import re
import subprocess
import sys
from unicodedata import east_asian_width

import click
import pytest
from click.testing import CliRunner

from rmmconsole.cli.command_index import TASKS
from rmmconsole.cli.main import cli
from rmmconsole.cli.translation import paragraphs, translate_click
from rmmconsole.support.i18n import Language, chinese, set_language
from rmmconsole.support.preferences import Preferences
from tests.helpers.common import console


def walk(command, *words):
    yield words, command
    for name, each in getattr(command, "commands", {}).items():
        yield from walk(each, *words, name)


def run(*words):
    return CliRunner().invoke(cli, words, prog_name="rmmconsole", terminal_width=78)


def squeezed(text):
    return "".join(text.split())


def test_each_module_in_a_task_folder_holds_the_command_of_its_name():
    assert {"import", "import-map", "open", "site"} <= set(cli.commands)
    assert [command.name for command in cli.commands.values()] == list(cli.commands)


def test_a_command_loads_no_other_command():
    program = "import sys; from rmmconsole.cli.main import cli\n"
    program += "cli(['channel', '110X'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    folders = tuple(f"rmmconsole.cli.{task}." for task in TASKS)
    assert [name for name in loaded if name.startswith(folders)] == [
        "rmmconsole.cli.configuration.channel"
    ]


def test_help_lists_every_command_once_under_its_task():
    sections = [part.split(":\n", 1) for part in run("--help").output.split("\n\n")[-len(TASKS) :]]
    listed = {heading: re.findall(r"^  (\S+)", rows, re.MULTILINE) for heading, rows in sections}
    assert list(listed) == list(TASKS.values())
    assert [name for names in listed.values() for name in names] == list(cli.commands)
    assert "export" in listed["Work with a log"]


@pytest.mark.parametrize(("language", "ending"), [("en", r".*?[.?](?= |$)"), ("zh", ".*?[。？]")])
def test_no_summary_is_cut_off(language, ending):
    for words, group in walk(cli):
        for command in getattr(group, "commands", {}).values():
            first = paragraphs(command.help)[0]
            summary = re.match(ending, first if language == "en" else chinese(first, "help"))[0]
            shown = run("--language", language, *words, "--help").output
            assert squeezed(command.name + summary) in squeezed(shown)


def test_every_help_page_is_in_chinese_and_fits_the_terminal():
    for words, command in walk(cli):
        shown = run("--language", "zh", *words, "--help").output
        options = [each.help for each in command.params if getattr(each, "help", None)]
        for text in (*paragraphs(command.help), *options, "Show this message and exit."):
            assert squeezed(chinese(text, "help")) in squeezed(shown)
        assert not re.search(r"Usage|Options|Commands|default:|required|\0", shown)
        for line in shown.splitlines():
            assert sum(1 + (east_asian_width(letter) in "WF") for letter in line) < 80
            assert not re.search(r"^\s*[，。；：、）]|[一-鿿] [一-鿿]", line)


@pytest.mark.parametrize(
    ("typed", "english", "translated"),
    [
        ("chanel", "No such command", "没有命令"),
        ("--nonesuch", "No such option", "没有选项"),
        ("read --jsn", "Did you mean", "是否想输入"),
        ("read", "Missing argument", "缺少参数"),
        ("simulate", "Missing option", "缺少选项"),
        ("channel 1X 2X 3X", "extra arguments (2X 3X)", "有多余的参数（2X 3X）"),
        ("read --json=1", "does not take a value", "不带值"),
        ("record --db", "requires an argument", "需要 1 个值"),
        ("signal --reference a", "requires 2 arguments", "需要 2 个值"),
        ("record a --seconds soon", "'soon' is not a valid", "'soon' 不是有效的数值"),
        ("record a --seconds nan", "nan is not a number", "nan 不是数字"),
        ("drift a --days 0", "0 is not in the range", "0 不在"),
        ("site example ndb", "'ndb' is not one of", "'ndb' 不在"),
        ("site example", "Choose from", "可选"),
    ],
)
def test_usage_errors_are_in_the_chosen_language(typed, english, translated):
    done = run("--language", "zh", *typed.split())
    assert (done.exit_code, translated in done.stderr, "错误：" in done.stderr) == (2, True, True)
    assert not re.search("Usage|Try|Error|Invalid", done.stderr)
    done = run(*typed.split())
    assert (done.exit_code, english in done.stderr, done.stderr.isascii()) == (2, True, True)


def test_prompts_answer_in_chinese():
    @click.command()
    def ask():
        click.confirm("?")
        click.prompt("?", hide_input=True, confirmation_prompt="?")

    set_language(Language.CHINESE)
    translate_click()
    shown = CliRunner().invoke(ask, input="maybe\ny\na\nb\na\na\n").output
    assert "错误：输入无效" in shown and "错误：两次输入不一致。" in shown


def test_help_follows_the_option_then_the_last_choice_then_the_system(monkeypatch):
    assert console("-h", "--language=ZH").stdout.startswith("用法:")
    monkeypatch.setenv("LANGUAGE", "zh_CN")
    assert run("-h").output.startswith("用法:")
    Preferences.remember(language=Language.ENGLISH)
    assert run("-h").output.startswith("Usage:")
    assert run("--language", "zh", "-h").output.startswith("用法:")
    assert run("--language", "fr", "channel", "1X").exit_code == 2
