"""Writes the pages of the manual that are made from the profiles and from the commands.

Run it with the project's Python. A test fails while a page is out of date.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

from drivers.equipment_journal import Cause, JournalEventType, RefusalCode
from drivers.modbus.addresses import RegisterTable
from drivers.modbus.data_types import DataType
from drivers.modbus.profile import ModbusCommand, ModbusPoint
from drivers.profile import Poll, Profile
from drivers.protocols import FAMILIES
from rmmconsole.cli.main import cli
from rmmconsole.station.profile_file import load_profile, protocol_of, shipped_profiles

DOCS = Path(__file__).resolve().parent.parent / "docs"
_START, _END = "<!-- generated: {} -->\n", "<!-- end -->"
_KINDS = ("dvor", "cvor", "dme")
_ALARM_BIT = re.compile(r"(mon[12]\.alarm|memory)\.(.+)")
_SHARED_BY = 3  # An option that this many commands have in common is described once.


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (head, ["---"] * len(head), *rows)
    return "".join("| " + " | ".join(str(cell) for cell in line) + " |\n" for line in lines)


def profiles() -> dict[str, Profile]:
    named = ((name, path) for name, path in shipped_profiles().items() if name[0] != "_")
    models = {family.name: family.profile for family in FAMILIES.values()}
    return {name: load_profile(path, models[protocol_of(path)]) for name, path in named}


def _by_kind(part: str) -> list[tuple[str, ModbusPoint | ModbusCommand, str]]:
    """Each point or command once, with the kinds of equipment that have it in that form."""
    shipped = profiles()
    found: dict[tuple[str, str], tuple[ModbusPoint | ModbusCommand, list[str]]] = {}
    for kind in _KINDS:
        for name, item in getattr(shipped[f"reference-{kind}"], part).items():
            found.setdefault((name, item.model_dump_json(exclude={"expect"})), (item, []))[
                1
            ].append(kind.upper())
    rows = [
        (name, item, "All kinds" if len(kinds) == len(_KINDS) else " and ".join(kinds))
        for (name, _), (item, kinds) in found.items()
    ]
    return sorted(rows, key=lambda row: (row[1].address, getattr(row[1], "bit", 0) or 0))


def _step(item: ModbusPoint | ModbusCommand) -> str:
    return f"{item.scale:g} {item.unit}".strip() if item.unit or item.scale != 1 else ""


def _tables(head: Sequence[str], rows: Iterable[tuple[str, Sequence[object]]]) -> str:
    """One table for each set of kinds, from pairs of those kinds and a row."""
    groups: dict[str, list[Sequence[object]]] = {}
    for kinds, row in rows:
        groups.setdefault(kinds, []).append(row)
    return "\n".join(f"{kinds}:\n\n{table(head, group)}" for kinds, group in groups.items())


def _form(point: ModbusPoint) -> str:
    if point.other_bits:
        return "other bits"
    if point.bit is not None:
        return f"bit {point.bit}" + (f"–{point.bit + point.bits - 1}" if point.bits > 1 else "")
    if point.type is DataType.TEXT:
        return f"text, {point.width} registers"
    return f"{point.type.value}, {_step(point)}".removesuffix(", ")


def points(wanted: RegisterTable, poll: Poll) -> str:
    """The points but for the alarm bits. A measurement of both monitors takes one row."""
    found: dict[tuple[str, str, str, str], list[str]] = {}
    for name, point, kinds in _by_kind("points"):
        assert isinstance(point, ModbusPoint)
        if (point.table, point.poll) == (wanted, poll) and not _ALARM_BIT.fullmatch(name):
            shown = re.sub(r"^mon[12]", "monN", name) if poll is Poll.MEASUREMENT else name
            key = (kinds, _form(point), f"`{shown}`", point.note)
            found.setdefault(key, []).append(str(point.address))
    rows = ((kinds, (", ".join(at), *cells)) for (kinds, *cells), at in found.items())
    return _tables(("Address", "Type, step", "Point", "Meaning"), rows)


def alarm_bits() -> str:
    """The three alarm words, which share one layout."""
    found: dict[tuple[str, str, str], list[str]] = {}
    for name, point, kinds in _by_kind("points"):
        if isinstance(point, ModbusPoint) and (match := _ALARM_BIT.fullmatch(name)):
            words = found.setdefault((_form(point), f"`{match[2]}`", kinds), [point.note])
            words.append(f"{point.address} (`{match[1]}.CAUSE`)")
    (registers,) = {", ".join(words[1:]) for words in found.values()}
    rows = ((*cells, words[0].partition(": ")[2]) for cells, words in found.items())
    head = ("Bit", "Cause", "In", "Meaning")
    return f"Registers {registers} have the same bits:\n\n{table(head, rows)}"


def commands() -> str:
    rows = []
    for name, command, kinds in _by_kind("commands"):
        assert isinstance(command, ModbusCommand)
        if command.min is not None and command.max is not None:
            write = f"{command.raw(command.min)} to {command.raw(command.max)} (× {_step(command)})"
        else:
            named = (
                f"{v:g}" if w == f"{v:g}" else f"{v:g} {w}" for w, v in command.choices.items()
            )
            write = ", ".join(named) or f"{command.value:g}"
        shown = ", ".join(f"`{confirm.point}`" for confirm in command.confirm)
        rows.append((kinds, (command.address, f"`{name}`", write, shown, command.note)))
    return _tables(("Address", "Command", "Write", "Confirmed by", "Does"), rows)


def codes() -> str:
    lists = {"Happenings": JournalEventType, "Causes": Cause, "`refusal`": RefusalCode}
    return "".join(
        f"- {title}: {', '.join(f'{int(code)} `{code.word}`' for code in members)}.\n"
        for title, members in lists.items()
    )


def shipped_table() -> str:
    rows = ((f"`{name}`", p.description, p.checked_against) for name, p in profiles().items())
    return table(("Profile", "For", "Checked against"), rows)


def _leaves(group: click.Group, prefix: str = "") -> Iterator[tuple[str, click.Command]]:
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from _leaves(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def _options(command: click.Command) -> list[tuple[str, str]]:
    """Each option as it is typed, with its help."""
    context = click.Context(command)
    options = (each for each in command.params if isinstance(each, click.Option))
    records = (option.get_help_record(context) for option in options)
    return [(record[0], " ".join(record[1].split())) for record in records if record]


def _shared() -> dict[str, str]:
    """The options that are described once. A name has only its commonest meaning here."""
    counts = Counter(option for _, command in _leaves(cli) for option in _options(command))
    shared: dict[str, tuple[str, str]] = {}
    for (typed, text), count in counts.most_common():
        if count >= _SHARED_BY:
            shared.setdefault(typed.split()[0], (typed, text))
    return dict(sorted(shared.values()))


def shared_options() -> str:
    return table(("Option", "Meaning"), ((f"`{typed}`", text) for typed, text in _shared().items()))


def usage() -> str:
    shared, sections = _shared(), []
    for name, command in _leaves(cli):
        words = [name, *command.collect_usage_pieces(click.Context(command))[1:]]
        own = ""
        for typed, text in _options(command):
            if shared.get(typed) == text:
                words.append(f"[{typed.split()[0]}]")
            else:
                own += f"- `{typed}` {text}".rstrip() + "\n"
        summary = " ".join((command.help or "").split())
        sections.append(f"### `{' '.join(words)}`\n\n{summary}\n" + (own and f"\n{own}"))
    return "\n".join(sections)


def pages() -> dict[Path, str]:
    """Each page as it should be, with the text between its markers made anew."""
    parts = {
        "status": points(RegisterTable.INPUT, Poll.STATUS),
        "measurements": points(RegisterTable.INPUT, Poll.MEASUREMENT),
        "settings": points(RegisterTable.HOLDING, Poll.MEASUREMENT),
        "alarm bits": alarm_bits(),
        "commands": commands(),
        "codes": codes(),
        "shipped": shipped_table(),
        "shared options": shared_options(),
        "usage": usage(),
    }
    made = {path: path.read_text(encoding="utf-8") for path in DOCS.glob("*.md")}
    for name, part in parts.items():
        marker = _START.format(name)
        (path,) = (path for path, text in made.items() if marker in text)
        before, _, rest = made[path].partition(marker)
        made[path] = before + marker + part + rest[rest.index(_END) :]
    return made


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8", newline="\n")
