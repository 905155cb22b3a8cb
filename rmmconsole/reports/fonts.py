"""Finds installed fonts. A PDF embeds the glyphs that it uses, so it opens anywhere."""

import os
import sys
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from pathlib import Path


class Script(Enum):
    """In the order in which their fonts are searched for a character."""

    LATIN = auto()
    CHINESE = auto()
    SYMBOLS = auto()


@dataclass(frozen=True)
class Face:
    path: Path
    number: int = 0  # within a collection


# Regular file, bold file, and the index of Simplified Chinese in a collection, by preference.
_FILES = {
    Script.LATIN: (
        ("segoeui.ttf", "segoeuib.ttf", 0),
        ("opensans-regular.ttf", "opensans-bold.ttf", 0),
        ("notosans-regular.ttf", "notosans-bold.ttf", 0),
        ("arial.ttf", "arialbd.ttf", 0),
        ("liberationsans-regular.ttf", "liberationsans-bold.ttf", 0),
        ("dejavusans.ttf", "dejavusans-bold.ttf", 0),
    ),
    Script.CHINESE: (
        ("msyh.ttc", "msyhbd.ttc", 0),
        ("notosanscjk-regular.ttc", "notosanscjk-bold.ttc", 2),
        ("notosanscjksc-regular.otf", "notosanscjksc-bold.otf", 0),
        ("notosanssc-regular.otf", "notosanssc-bold.otf", 0),
        ("notosanssc-regular.ttf", "notosanssc-bold.ttf", 0),
        ("sourcehansanssc-regular.otf", "sourcehansanssc-bold.otf", 0),
        ("sourcehansanscn-regular.otf", "sourcehansanscn-bold.otf", 0),
        ("msyh.ttf", "msyhbd.ttf", 0),
        ("simhei.ttf", "", 0),
        ("simsun.ttc", "", 0),
        ("wqy-microhei.ttc", "", 0),
        ("wqy-zenhei.ttc", "", 0),
        ("droidsansfallbackfull.ttf", "", 0),
        ("hiragino sans gb.ttc", "", 0),
    ),
    Script.SYMBOLS: (
        ("seguisym.ttf", "", 0),
        ("dejavusans.ttf", "dejavusans-bold.ttf", 0),
        ("arial unicode.ttf", "", 0),
    ),
}


def _folders() -> list[Path]:
    if sys.platform == "win32":
        own = Path(os.environ.get("LOCALAPPDATA", ""), "Microsoft", "Windows", "Fonts")
        return [Path(os.environ.get("WINDIR", r"C:\Windows"), "Fonts"), own]
    names = ("/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts")
    own = ("~/.local/share/fonts", "~/.fonts")
    return [Path(os.path.expanduser(name)) for name in (*names, *own)]  # noqa: PTH111  never raises


@cache
def installed() -> dict[str, Path]:
    return {path.name.lower(): path for folder in _folders() for path in folder.rglob("*.*")}


def find_face(script: Script, bold: bool = False) -> Face | None:
    files = installed()
    for regular, heavy, number in _FILES[script]:
        if regular in files:
            return Face(files[heavy if bold and heavy in files else regular], number)
    return None


def is_chinese(letter: str) -> bool:
    return "\u2e80" <= letter <= "\u9fff" or "\uff00" <= letter <= "\uffef"
