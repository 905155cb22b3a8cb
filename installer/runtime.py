"""Lays out the folder that is installed: Python, the packages and the command."""

import io
import re
import shutil
import sys
import zipfile
from importlib.metadata import Distribution, distributions
from importlib.resources import files
from pathlib import Path

from installer.downloads import (
    CONDA_PACKAGES,
    CONSTRAINTS,
    PYTHON_VERSION,
    ROOT,
    conda_packages,
    install_wheels,
    lines_of,
)

SITE_PACKAGES = Path("Lib", "site-packages")
# With this file beside it, Python ignores PYTHONPATH, the registry and the user's own packages.
PATH_FILE = f"python{PYTHON_VERSION.replace('.', '')}._pth"
_SEARCH_PATH = "DLLs\nLib\nLib\\site-packages\n"
_COMMAND = "from rmmconsole.cli.main import main\n\nmain()\n"


def lay_out(runtime: Path) -> None:
    python, *libraries = conda_packages(CONDA_PACKAGES)
    for name in ("DLLs", "Lib"):
        shutil.copytree(python / name, runtime / name, ignore=shutil.ignore_patterns("*.pyc"))
    # Beside python.exe, Windows finds a library with no help from PATH.
    for package in (python, *libraries):
        for pattern in ("python*.exe", "*.dll", "Library/bin/*.dll"):
            for path in package.glob(pattern):
                shutil.copy2(path, runtime)
    (runtime / PATH_FILE).write_text(_SEARCH_PATH, "ascii")
    install_wheels(["."], runtime / SITE_PACKAGES)
    _write_command(runtime / "Scripts" / "rmmconsole.exe")
    shutil.copy2(ROOT / "installer" / "hooks.py", runtime / "installer-hooks.py")


def packages_in(runtime: Path) -> list[Distribution]:
    found = distributions(path=[str(runtime / SITE_PACKAGES)])
    others = [package for package in found if package.name != "rmmconsole"]
    return sorted(others, key=lambda package: package.name.lower())


def refuse_untested(runtime: Path) -> None:
    def plain(pin: str) -> str:
        return re.sub(r"[-_.]+", "-", pin.partition(";")[0].strip().lower())

    tested = {plain(line) for line in lines_of(CONSTRAINTS)}
    pins = [f"{package.name}=={package.version}" for package in packages_in(runtime)]
    if untested := [pin for pin in pins if plain(pin) not in tested]:
        sys.exit(f"Add these to scripts/constraints.txt: {' '.join(untested)}")


def _write_command(path: Path) -> None:
    """As pip makes a command: distlib's launcher, the place of Python, and a zipped script."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr(zipfile.ZipInfo("__main__.py"), _COMMAND)
    launcher = (files("distlib") / "t64.exe").read_bytes()
    path.parent.mkdir()
    path.write_bytes(launcher + b"#!<launcher_dir>\\..\\python.exe\r\n" + script.getvalue())
