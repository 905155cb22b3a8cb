"""Makes dist/rmmconsole-VERSION-windows-x64.exe and its checksum."""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from PIL import Image

from installer.downloads import BUILD, PYTHON_VERSION, ROOT
from installer.notices import notices
from installer.runtime import lay_out, refuse_untested
from installer.trimming import trim

MOST_BYTES = 80_000_000
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]


def build(fast: bool) -> Path:
    """A `fast` one is larger than may be shipped, and stays out of dist/."""
    folder = BUILD if fast else ROOT / "dist"
    stage, output = BUILD / "stage", folder / f"rmmconsole-{VERSION}-windows-x64.exe"
    runtime = stage / "runtime"
    shutil.rmtree(stage, ignore_errors=True)
    lay_out(runtime)
    trim(runtime)
    refuse_untested(runtime)
    (stage / "THIRD-PARTY-NOTICES.txt").write_text(notices(runtime), "utf-8-sig", newline="\r\n")
    _draw_pictures(stage)
    folder.mkdir(parents=True, exist_ok=True)
    settings = {
        "VERSION": VERSION,
        "PYTHON_DLL": f"python{PYTHON_VERSION.replace('.', '')}.dll",
        "STAGE": stage,
        "OUTPUT": output,
        "COMPRESSOR": "zlib" if fast else "/SOLID lzma",
    }
    defines = [f"-D{name}={value}" for name, value in settings.items()]
    script = str(ROOT / "installer" / "rmmconsole.nsi")
    if subprocess.run(
        ["makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", *defines, script]
    ).returncode:
        sys.exit("The installer could not be made; the cause is above.")
    if (size := output.stat().st_size) > MOST_BYTES and not fast:
        output.unlink()
        sys.exit(f"The installer would have {size:,} bytes, and may have {MOST_BYTES:,}.")
    digest = hashlib.sha256(output.read_bytes()).hexdigest()
    output.with_name(f"{output.name}.sha256").write_text(f"{digest}  {output.name}\n", "ascii")
    return output


def _draw_pictures(stage: Path) -> None:
    icon = Image.open(ROOT / "resources" / "icons" / "app.png")
    sizes = [(side, side) for side in (16, 24, 32, 48, 64, 96)]
    icon.save(stage / "rmmconsole.ico", sizes=sizes, bitmap_format="bmp")
    side = Image.new("RGB", (164, 314), icon.convert("RGB").getpixel((icon.width // 2, 4)))
    side.paste(icon, ((side.width - icon.width) // 2, 60), icon)
    side.save(stage / "side.bmp")


def main() -> None:
    parser = argparse.ArgumentParser("scripts/run.py bundle", description=__doc__)
    parser.add_argument("system", choices=["windows"])
    parser.add_argument("--fast", action="store_true", help="compress little, for a trial")
    arguments = parser.parse_args()
    if not shutil.which("makensis"):
        sys.exit("The installer is made on Debian or Ubuntu, with the package nsis.")
    output = build(arguments.fast)
    print(f"{output} ({output.stat().st_size / 1e6:.1f} MB)")


if __name__ == "__main__":
    main()
