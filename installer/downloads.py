"""Fetches Windows builds from conda-forge and PyPI, and keeps them for the next time."""

import asyncio
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import rattler
from rattler.package_streaming import download_and_extract

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "windows"
CONSTRAINTS = ROOT / "scripts" / "constraints.txt"


def lines_of(path: Path) -> list[str]:
    lines = path.read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


CONDA_PACKAGES = lines_of(Path(__file__).with_name("conda-packages.txt"))
PYTHON_VERSION = CONDA_PACKAGES[0].split()[1].rpartition(".")[0]


def conda_packages(specs: Sequence[str]) -> list[Path]:
    """A folder for each "name version build", with that package unpacked in it."""
    folders = {spec: BUILD / "conda" / spec.replace(" ", "-") for spec in specs}
    if missing := {spec: folder for spec, folder in folders.items() if not folder.is_dir()}:
        asyncio.run(_download(missing))
    return list(folders.values())


async def _download(folders: dict[str, Path]) -> None:
    names = [spec.split()[0] for spec in folders]
    found = await rattler.Gateway().query(["conda-forge"], ["win-64"], names, recursive=False)
    records = {f"{r.name.normalized} {r.version} {r.build}": r for group in found for r in group}
    for spec, folder in folders.items():
        if spec not in records:
            sys.exit(f"conda-forge has no win-64 package {spec}.")
        draft = folder.with_name(f"{folder.name}.part")
        shutil.rmtree(draft, ignore_errors=True)
        await download_and_extract(rattler.Client(), records[spec].url, draft, records[spec].sha256)
        draft.rename(folder)


def install_wheels(requirements: Sequence[str], target: Path) -> None:
    """With uv, because pip reads a dependency's conditions for the system that pip runs on."""
    command = [
        *(sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", sys.executable),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON_VERSION),
        *("--only-binary", ":all:", "--no-binary", "rmmconsole", "--refresh-package", "rmmconsole"),
        *("--constraint", os.path.relpath(CONSTRAINTS, ROOT), "--target", str(target)),
    ]
    if subprocess.run([*command, *requirements], cwd=ROOT).returncode:
        sys.exit("The packages for Windows could not be fetched; the cause is above.")
