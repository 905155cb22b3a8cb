"""Has the desktop open the tower when this user logs in."""

import re
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import platformdirs

from rmmconsole.support.i18n import language, tr
from rmmconsole.support.paths import data_folder
from rmmconsole.support.text_reader import write_text

_NAME = "rmmconsole-tower"
_RUN_KEY = r"Software\Microsoft\Windows\CurrentVersion\Run"


def open_tower_at_login(urls: Sequence[str], options: Sequence[str] = ()) -> None:
    """The URLs go into a file, because Windows takes no more than 260 characters here."""
    write_text(_url_file(), "\n".join(urls) + "\n")
    words = ["--language", language().value, "tower", "--url-file", str(_url_file()), *options]
    if sys.platform == "win32":
        import winreg

        command = subprocess.list2cmdline(
            [_windowed_python(), "-m", "rmmconsole.cli.windowed", *words]
        )
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
            winreg.SetValueEx(key, _NAME, 0, winreg.REG_SZ, command)
    else:
        command = " ".join(map(_exec_word, [sys.executable, "-P", "-m", "rmmconsole", *words]))
        lines = ("Type=Application", f"Name={tr('Tower repeater')}", f"Exec={command}")
        write_text(_desktop_file(), "\n".join(["[Desktop Entry]", *lines, ""]))


def stop_opening_tower_at_login() -> None:
    with suppress(FileNotFoundError):
        if sys.platform == "win32":
            import winreg

            with winreg.CreateKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
                winreg.DeleteValue(key, _NAME)
        else:
            _desktop_file().unlink()
    _url_file().unlink(missing_ok=True)


def tower_urls_at_login() -> list[str]:
    """Empty if the entry is gone, or starts a program that was installed elsewhere."""
    try:
        return _url_file().read_text("utf-8", "replace").split() if _starts_this_program() else []
    except OSError:
        return []


def _starts_this_program() -> bool:
    if sys.platform == "win32":
        import winreg

        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
            return _windowed_python().lower() in winreg.QueryValueEx(key, _NAME)[0].lower()
    return f"Exec={_exec_word(sys.executable)}" in _desktop_file().read_text("utf-8", "replace")


def _windowed_python() -> str:
    return str(Path(sys.executable).with_name("pythonw.exe"))


def _url_file() -> Path:
    return data_folder().absolute() / "tower-at-login.txt"


def _desktop_file() -> Path:
    return platformdirs.user_config_path() / "autostart" / f"{_NAME}.desktop"


def _exec_word(word: str) -> str:
    """Desktop Entry Specification 7: quoted, and then escaped again as a string value."""
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", word)
    return '"' + quoted.replace("\\", "\\\\").replace("%", "%%") + '"'
