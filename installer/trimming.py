"""Leaves out what the program never loads, and checks that no library it needs is missing."""

import shutil
import sys
from pathlib import Path

import pefile

from installer.runtime import SITE_PACKAGES

_UNUSED_OF_PYTHON = (
    *("Lib/test", "Lib/idlelib", "Lib/tkinter", "Lib/turtle*", "Lib/ensurepip", "Lib/venv"),
    *("Lib/pydoc_data", "DLLs/_tkinter.pyd", "DLLs/_test*", "DLLs/_ctypes_test.pyd", "DLLs/*.ico"),
    *("**/__pycache__", "**/*.pdb", "**/*.lib", "**/*.pyi", "**/*.pyx", "**/*.pxd", "**/*.[ch]"),
)
_UNUSED_OF_PACKAGES = (
    *("bin", ".lock", "pip", "pip-*", "*.dist-info/sboms", "*.dist-info/direct_url.json"),
    *("*.dist-info/uv_*.json", "numpy/**/tests", "numpy/f2py", "numpy/distutils"),
    *("pyqtgraph/examples", "PIL/_avif.*", "PIL/_imagingtk.*", "shiboken6/include"),
)
# All that is kept of PySide6, with the libraries that these link to. pyqtgraph imports OpenGL.
_QT_MODULES = ("Core", "Gui", "Widgets", "OpenGL", "OpenGLWidgets", "Svg", "Test")
_KEPT_OF_QT = (
    *("*.py", "*.dll", "support/*.py", "translations/qtbase_zh_CN.qm"),
    *("plugins/platforms/qwindows.dll", "plugins/platforms/qoffscreen.dll"),
    *(f"plugins/imageformats/q{name}.dll" for name in ("ico", "jpeg")),
    *(f"Qt{name}.pyd" for name in _QT_MODULES),
)
# Every Windows 10 from version 1809 has these, and the api-ms-win-* sets.
_OF_WINDOWS = """
    advapi32 authz bcrypt bcryptprimitives comctl32 comdlg32 crypt32 d3d9 d3d11 d3d12 dwmapi dwrite
    dxgi gdi32 icuuc imm32 iphlpapi kernel32 mpr mscms msvcrt netapi32 ntdll ole32 oleaut32 propsys
    rpcrt4 secur32 setupapi shell32 shlwapi uiautomationcore user32 userenv uxtheme version winmm
    ws2_32 wtsapi32
"""


def trim(runtime: Path) -> None:
    packages = runtime / SITE_PACKAGES
    for folder, patterns in ((runtime, _UNUSED_OF_PYTHON), (packages, _UNUSED_OF_PACKAGES)):
        for pattern in patterns:
            for path in list(folder.glob(pattern)):
                _delete(path)
    qt = packages / "PySide6"
    kept = {path for pattern in _KEPT_OF_QT for path in qt.glob(pattern)}
    for path in sorted(qt.rglob("*"), reverse=True):
        if path not in kept and (path.is_file() or not any(path.iterdir())):
            _delete(path)
    shared = (runtime, qt, packages / "shiboken6")
    _drop_unlinked(runtime, {path for folder in shared for path in folder.glob("*.dll")})


def _delete(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _drop_unlinked(runtime: Path, optional: set[Path]) -> None:
    """Wine has its own copy of many a library that Windows lacks, so no test would miss one."""
    binaries = [path for path in runtime.rglob("*") if path.suffix in (".exe", ".pyd", ".dll")]
    of_windows = {f"{name}.dll" for name in _OF_WINDOWS.split()}
    waiting = [path for path in binaries if path not in optional]
    needed = set(waiting)
    while waiting:
        binary = waiting.pop()
        for name in linked_libraries(binary):
            found = {path for path in binaries if path.name.lower() == name}
            if not (found or name in of_windows or name.startswith("api-ms-win-")):
                sys.exit(f"{binary} needs {name}, which is neither shipped nor part of Windows.")
            waiting += found - needed
            needed |= found
    for path in optional - needed:
        path.unlink()


def linked_libraries(binary: Path) -> list[str]:
    with pefile.PE(binary, fast_load=True) as image:
        imports = pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]
        image.parse_data_directories([imports], import_dllnames_only=True)
        entries = getattr(image, "DIRECTORY_ENTRY_IMPORT", ())
        return [entry.dll.decode().lower() for entry in entries]
