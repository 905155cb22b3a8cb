"""The installed Python and packages, with pytest, and this checkout in the program's place."""

import shutil
import tomllib

from installer.downloads import ROOT, install_wheels
from installer.runtime import PATH_FILE, SITE_PACKAGES

_WITHOUT_COPYFILE2 = (
    "import _winapi; del _winapi.CopyFile2"  # Wine 8 lacks it; shutil can do without
)


class Suite:
    def __init__(self, wine, installed_runtime, root=ROOT):
        self._wine, self._root, self._runtime = wine, root, wine.drive / "suite"
        if self._runtime.exists():
            return
        shutil.copytree(installed_runtime, self._runtime)
        packages = self._runtime / SITE_PACKAGES
        for name in ("rmmconsole", "drivers"):
            shutil.rmtree(packages / name)
        project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
        install_wheels(project["optional-dependencies"]["test"], self._runtime / "tools")
        (self._runtime / PATH_FILE).unlink()  # some tests set PYTHONPATH
        places = (wine.name_of(self._runtime / "tools"), wine.name_of(root))
        (packages / "tests.pth").write_text("\n".join([*places, _WITHOUT_COPYFILE2]), "utf-8")

    def start(self, *arguments, **variables):
        return self._wine.start(
            *(self._runtime / "python.exe", "-m", "pytest", "-p", "no:cacheprovider", *arguments),
            cwd=self._root,
            LC_ALL="C.UTF-8",
            PYTHONIOENCODING="utf-8",
            PYTHONPYCACHEPREFIX=r"C:\bytecode",
            WINEQT_QPA_PLATFORM="offscreen",
            WINEQT_QPA_FONTDIR=r"C:\windows\Fonts",
            **variables,
        )
