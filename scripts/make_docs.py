"""Writes the pages of the manual that are made from the profiles and from the commands.

Run it with the project's Python. A test fails while a page is out of date.
"""

from collections.abc import Iterable, Iterator, Sequence
from inspect import cleandoc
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
        (name, item, "all" if len(kinds) == len(_KINDS) else ", ".join(kinds))
        for (name, _), (item, kinds) in found.items()
    ]
    return sorted(rows, key=lambda row: (row[1].address, getattr(row[1], "bit", 0) or 0))


def _step(item: ModbusPoint | ModbusCommand) -> str:
    return f"{item.scale:g} {item.unit}".strip() if item.unit or item.scale != 1 else ""


def points(wanted: RegisterTable, poll: Poll) -> str:
    rows = []
    for name, point, kinds in _by_kind("points"):
        if isinstance(point, ModbusPoint) and (point.table, point.poll) == (wanted, poll):
            form = point.type.value if point.bit is None else f"bit {point.bit}"
            form = "other bits" if point.other_bits else form
            form += f"–{(point.bit or 0) + point.bits - 1}" if point.bits > 1 else ""
            form += f", {point.width} registers" if point.type is DataType.TEXT else ""
            rows.append((point.address, form, f"`{name}`", _step(point), kinds, point.note))
    return table(("Address", "Type", "Point", "Step", "In", "Meaning"), rows)


def commands() -> str:
    rows = []
    for name, command, kinds in _by_kind("commands"):
        assert isinstance(command, ModbusCommand)
        if command.min is not None and command.max is not None:
            write = f"{command.raw(command.min)}–{command.raw(command.max)} (× {_step(command)})"
        else:
            named = (
                f"{v:g}" if w == f"{v:g}" else f"{v:g} {w}" for w, v in command.choices.items()
            )
            write = ", ".join(named) or f"{command.value:g}"
        shown = ", ".join(f"`{confirm.point}`" for confirm in command.confirm)
        rows.append((command.address, f"`{name}`", write, shown, kinds, command.note))
    return table(("Address", "Command", "Write", "Confirmed by", "In", "Does"), rows)


def codes() -> str:
    columns = [
        {int(code): code.word for code in codes} for codes in (JournalEventType, Cause, RefusalCode)
    ]
    columns[0][0] = "(empty entry)"
    numbers = range(max(map(max, columns)) + 1)
    rows = ([number, *(column.get(number, "") for column in columns)] for number in numbers)
    return table(("Code", "Happening", "Cause", "`refusal`"), rows)


def shipped_table() -> str:
    rows = ((f"`{name}`", p.description, p.checked_against) for name, p in profiles().items())
    return table(("Profile", "For", "Checked against"), rows)


def _leaves(group: click.Group, prefix: str = "") -> Iterator[tuple[str, click.Command]]:
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from _leaves(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def usage() -> str:
    sections = []
    for name, command in _leaves(cli):
        context = click.Context(command)
        words = " ".join(command.collect_usage_pieces(context)[1:])
        records = (parameter.get_help_record(context) for parameter in command.params)
        rows = [
            (f"`{record[0]}`".replace("|", "\\|"), " ".join(record[1].split()))
            for record in records
            if record
        ]
        heading = f"rmmconsole {name} {words}".strip()
        options = table(("Option", "Meaning"), rows)
        sections.append(f"### `{heading}`\n\n{cleandoc(command.help or '')}\n\n{options}")
    return "\n".join(sections)


def pages() -> dict[Path, str]:
    """Each page as it should be, with the text between its markers made anew."""
    parts = {
        "status": points(RegisterTable.INPUT, Poll.STATUS),
        "measurements": points(RegisterTable.INPUT, Poll.MEASUREMENT),
        "settings": points(RegisterTable.HOLDING, Poll.MEASUREMENT),
        "commands": commands(),
        "codes": codes(),
        "shipped": shipped_table(),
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
