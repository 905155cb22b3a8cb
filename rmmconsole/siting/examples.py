"""Copies the shipped example sites, which are never opened in place."""

import shutil
from pathlib import Path

from rmmconsole.siting.survey.dated_surveys import folder_of
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import resource


def copy_example(name: str, folder: Path) -> Path:
    """Copies the site file and its surveys. Existing files are not overwritten."""
    source = resource("examples", f"site-{name}.toml")
    try:
        for file in (*folder_of(source).glob("*.csv"), source):
            target = folder / file.relative_to(source.parent)
            target.parent.mkdir(parents=True, exist_ok=True)
            if not target.exists():
                shutil.copyfile(file, target)
    except OSError as error:
        raise InputError(
            tr("{path} cannot be written: {cause}. Name another folder.", path=folder, cause=error)
        ) from error
    return folder / source.name
