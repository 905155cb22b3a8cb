"""Gathers the licence of everything that the installer carries into one text."""

import re
import sys
from collections.abc import Iterator
from importlib.metadata import Distribution, distribution
from pathlib import Path

from installer.downloads import CONDA_PACKAGES, conda_packages
from installer.runtime import packages_in

_DEBIAN_LICENCES = Path("/usr/share/common-licenses")
_NSIS_LICENCE = Path("/usr/share/doc/nsis-common/copyright")
_LICENCE_FILE = re.compile(r"\.dist-info/(licenses/|LICEN[CS]E|COPYING|NOTICE)", re.IGNORECASE)
_NOT_TEXT = (".RTF", ".DOCX")
_HEADING = """RMM Console carries the software below, each part under its own licence.
RMM Console 随附以下软件，各部分适用其各自的许可证。
"""
_QT = """Qt and Qt for Python are copyright The Qt Company Ltd. and other contributors. They are
used unchanged under the GNU Lesser General Public License, version 3, which is given at the end.
They are separate files in runtime\\Lib\\site-packages, and may be replaced with other builds.
Their source: https://download.qt.io/official_releases/
The works of others within Qt: https://doc.qt.io/qt-6/licenses-used-in-qt.html
"""
_SQLITE = "SQLite is in the public domain."
_PYSERIAL = "Copyright (C) 2001-2020 Chris Liechti <cliechti@gmx.net>. BSD-3-Clause.\n\n"


def notices(runtime: Path) -> str:
    parts = dict(_parts(runtime))
    if unlicensed := [title for title, text in parts.items() if not text.strip()]:
        sys.exit(f"No licence was found for {', '.join(unlicensed)}; see installer/notices.py.")
    rule = "=" * 79
    sections = (f"{rule}\n{title}\n{rule}\n\n{text.strip()}\n" for title, text in parts.items())
    return "\n".join([_HEADING, *parts, "", *sections])


def _parts(runtime: Path) -> Iterator[tuple[str, str]]:
    for spec, folder in zip(CONDA_PACKAGES, conda_packages(CONDA_PACKAGES), strict=True):
        paths = sorted((folder / "info" / "licenses").rglob("*"))
        texts = (_read(path) for path in paths if path.is_file() and path.suffix not in _NOT_TEXT)
        text = _SQLITE if spec.startswith("libsqlite ") else "\n\n".join(texts)
        yield spec.rpartition(" ")[0], text
    for package in (*packages_in(runtime), distribution("distlib")):
        yield f"{package.name} {package.version}", _licence_of(package)
    yield "NSIS, which made the installer", _read(_NSIS_LICENCE)
    for name in ("LGPL-3", "GPL-3"):
        yield f"GNU {name}", _read(_DEBIAN_LICENCES / name)


def _licence_of(package: Distribution) -> str:
    if package.name.lower().startswith(("pyside6", "shiboken6")):
        return _QT  # their wheels hold only the commercial terms
    if package.name == "pyserial":  # its wheel holds none
        bsd = _read(_DEBIAN_LICENCES / "BSD")
        terms = bsd[bsd.index("Redistribution") :].replace("the University", "the copyright holder")
        return _PYSERIAL + terms.replace("REGENTS", "COPYRIGHT HOLDERS")
    paths = (path for path in package.files or () if _LICENCE_FILE.search(str(path)))
    return "\n\n".join(_read(Path(path.locate())) for path in paths)


def _read(path: Path) -> str:
    return path.read_text("utf-8-sig", errors="replace")
