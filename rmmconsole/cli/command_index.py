"""Finds the commands in the task folders, and loads each one when it is first needed."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path

import click

from rmmconsole.support.i18n import phrase

# The folders, with their headings in `--help`.
TASKS = {
    "gui": phrase("Open a window"),
    "equipment": phrase("Poll and control with no window"),
    "configuration": phrase("Set up a station"),
    "logs": phrase("Work with a log"),
    "checks": phrase("Test the equipment"),
    "records": phrase("Keep maintenance records"),
    "siting": phrase("Protect the site"),
}


class CommandIndex(Mapping[str, click.Command]):
    def __init__(self) -> None:
        self._modules = {
            file.stem.rstrip("_").replace("_", "-"): (task, file.stem)
            for task in TASKS
            for file in sorted(Path(__file__).with_name(task).iterdir())
            if file.suffix == ".py" and file.stem[0].isalpha()
        }

    def __getitem__(self, name: str) -> click.Command:
        module = import_module(".".join(("rmmconsole.cli", *self._modules[name])))
        commands = (each for each in vars(module).values() if isinstance(each, click.Command))
        return next(command for command in commands if command.name == name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)

    def names_in(self, task: str) -> list[str]:
        return [name for name, (folder, _) in self._modules.items() if folder == task]
