"""Sets the project up in .venv and runs it. Needs nothing but Python 3.11 or later.

python3 scripts/run.py demo                 the console on a simulated station
python3 scripts/run.py test [ARGS]          the tests; ARGS go to pytest
python3 scripts/run.py lint                 ruff, mypy and the import rules
python3 scripts/run.py bench NAME           benchmarks/NAME.py
python3 scripts/run.py bundle windows       the Windows installer, into dist/
python3 scripts/run.py test-windows [ARGS]  that installer under Wine; --short for the short form
python3 scripts/run.py COMMAND ...          any other rmmconsole command
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "scripts" / "constraints.txt"
OLDEST_PYTHON = (3, 11)
# Programs that others wrote, which the tests talk to, under a file that shows each is there.
TEST_PEERS = {
    "/usr/bin/mbpoll": "mbpoll",
    "/usr/include/modbus/modbus.h": "libmodbus-dev",
    "/usr/bin/gcc": "gcc",
    "/usr/include/stdio.h": "libc6-dev",
    "/lib/nut/nutdrv_qx": "nut-server",
    "/usr/sbin/snmpd": "snmpd",
    "/usr/bin/Xvfb": "xvfb",
    "/usr/sbin/mosquitto": "mosquitto",
    "/usr/bin/mosquitto_sub": "mosquitto-clients",
    "/usr/bin/msgfmt": "gettext",
    "/usr/bin/sqlite3": "sqlite3",
    "/usr/bin/pdftotext": "poppler-utils",
}
INSTALLER_TOOLS = {"/usr/bin/makensis": "nsis"}
WINE_TOOLS = {
    "/usr/bin/wine": "wine",
    "/usr/lib/wine/wine64": "wine64",
    "/usr/bin/x86_64-w64-mingw32-gcc": "gcc-mingw-w64-x86-64-win32",
    "/usr/bin/Xvfb": "xvfb",
    "/usr/share/i18n/locales/zh_CN": "locales",
}
# For each job, the extras of pyproject.toml and the programs that it needs.
NEEDS = {
    "test": ("test", TEST_PEERS),
    "bench": ("test", TEST_PEERS),
    "lint": ("lint", {}),
    "bundle": ("bundle", INSTALLER_TOOLS),
    "test-windows": ("bundle,test", INSTALLER_TOOLS | WINE_TOOLS),
}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def call(command: Sequence[object], cwd: Path | None = None, quiet: bool = False) -> int:
    """With `quiet`, the command's output stays off standard output, which a script may read."""
    words = [str(word) for word in command]
    with subprocess.Popen(words, cwd=cwd, stdout=sys.stderr if quiet else None) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # it has had the Ctrl-C too, and is closing its log
                continue


def has_library(name: str) -> bool:
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True


def has_font(pattern: str) -> bool:
    if not shutil.which("fc-list"):
        return False
    return bool(subprocess.run(["fc-list", pattern], capture_output=True).stdout.strip())


def missing_packages(programs: dict[str, str]) -> list[str]:
    import tomllib

    needs = tomllib.loads((ROOT / "resources" / "system-packages.toml").read_text("utf-8"))
    libraries = needs["qt"] | needs["x11"]
    missing = [package for library, package in libraries.items() if not has_library(library)]
    missing += [package for pattern, package in needs["fonts"].items() if not has_font(pattern)]
    if not shutil.which("fc-list"):
        missing.append("fontconfig")
    if not find_spec("ensurepip"):
        missing.append(f"python3.{sys.version_info.minor}-venv")
    return missing + [package for path, package in programs.items() if not Path(path).exists()]


def install_system_packages(programs: dict[str, str]) -> None:
    if sys.platform != "linux" or not (missing := missing_packages(programs)):
        return
    install = ["apt-get", "install", "-y", "--no-install-recommends", *missing]
    if os.geteuid() == 0 and shutil.which("apt-get"):
        say(f"Installing system packages: {' '.join(missing)}")
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        call(["apt-get", "update", "-qq"], quiet=True)
        if call([*install, "-qq"], quiet=True) == 0:
            return
    say("Some system packages are missing. On Debian or Ubuntu, run:")
    say(f"  sudo apt-get update && sudo {' '.join(install)}")
    say("Going on without them.")


def install_project(extra: str) -> None:
    """Does nothing unless the dependencies have changed or the folder has moved."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + bytes(ROOT)
    digest = hashlib.sha256(recipe).hexdigest()[:16]
    stamp = VENV / f"installed-{digest}-{extra}"
    if PYTHON.exists() and any(VENV.glob(f"{stamp.name}*")):
        return
    if not (PYTHON.exists() and any(VENV.glob("installed-*"))):
        say(f"Making {VENV}")
        if call([sys.executable, "-m", "venv", "--clear", VENV], quiet=True):
            sys.exit(f"{VENV} could not be made; the cause is above.")
    say("Installing the tested versions of the dependencies. The first time takes a few minutes.")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    target = f".[{extra}]" if extra else "."
    if call([*pip, "-c", CONSTRAINTS.relative_to(ROOT), "-e", target], ROOT, quiet=True):
        sys.exit("The dependencies could not be installed; the cause is above.")
    call([PYTHON, "-m", "compileall", "-q", "rmmconsole", "drivers"], ROOT, quiet=True)
    stamp.touch()


def lint() -> int:
    checks: list[list[object]] = [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy"],
        [PYTHON.with_name("lint-imports")],
    ]
    return int(any([call(check, ROOT) for check in checks]))  # noqa: C419 (run them all)


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"Python 3.11 or later is needed; this is {sys.version.split()[0]}.")
    name, rest = arguments[0] if arguments else "", arguments[1:]
    if name in ("", "-h", "--help") or (name == "bench" and not rest):
        print(__doc__)
        return 0
    extra, programs = NEEDS.get(name, ("", {}))
    install_system_packages(programs)
    install_project(extra)
    if name == "lint":
        return lint()
    if name == "test":
        return call([PYTHON, "-m", "pytest", "--numprocesses=3", *rest], ROOT)
    if name == "bench":
        return call([PYTHON, "-m", f"benchmarks.{rest[0]}", *rest[1:]], ROOT)
    if name == "bundle":
        return call([PYTHON, "-m", "installer.build", *rest], ROOT)
    if name == "test-windows":
        options = ["--verbose", "--timeout=0", "--override-ini=testpaths=tests/windows"]
        options += ["--numprocesses=2", "--maxschedchunk=1"]
        return call([PYTHON, "-m", "pytest", *options, *rest], ROOT)
    command = [str(PYTHON), "-m", "rmmconsole", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that a signal reaches the console itself
    return call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
