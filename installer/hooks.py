"""Steps that the installer leaves to Python. It runs this file with the Python that it carries."""

import sys

assert sys.platform == "win32"
import winreg  # noqa: E402

_ENVIRONMENT = r"SYSTEM\CurrentControlSet\Control\Session Manager\Environment"


def set_on_path(folder: str, is_wanted: bool) -> None:
    """NSIS's strings end at 1,024 letters, so it would cut a long PATH short."""
    access = winreg.KEY_QUERY_VALUE | winreg.KEY_SET_VALUE
    with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, _ENVIRONMENT, access=access) as key:
        path, kind = winreg.QueryValueEx(key, "Path")
        entries = [entry for entry in path.split(";") if entry.lower() != folder.lower()]
        if is_wanted:
            entries.append(folder)
        winreg.SetValueEx(key, "Path", 0, kind, ";".join(entries))


def main(step: str, subject: str) -> None:
    if step in ("add-to-path", "remove-from-path"):
        set_on_path(subject, step == "add-to-path")


if __name__ == "__main__":
    main(*sys.argv[1:])
