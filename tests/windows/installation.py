"""The program as the installer leaves it on a Windows under Wine."""

import json
import time
from pathlib import Path

import numpy as np
from PIL import ImageGrab

from rmmconsole.ui.theme import Tone, paint
from tests.helpers.common import wait_for

FOLDER = "程序 文件/RMM Console"
UNINSTALLER_COPIES = ("Un.exe", "Un_A.exe")  # as versions of NSIS name it


class Installation:
    def __init__(self, wine, installer):
        self.wine, self.installer = wine, installer
        self.folder = wine.drive / FOLDER
        self.runtime = self.folder / "runtime"
        self.menu = wine.drive / "ProgramData/Microsoft/Windows/Start Menu/Programs/RMM Console"

    def install(self, *options, folder=None, code=0):
        # NSIS takes the rest of the line as the folder, and no quotes, which Wine would add.
        place = f"/D={self.wine.name_of(folder or self.folder)}".split(" ")
        self.wine.run(self.installer, "/S", *options, *place, code=code)

    def uninstall(self):
        """The uninstaller returns at once, and goes on in a copy of itself."""
        self.wine.run(self.folder / "uninstall.exe", "/S")
        assert self.wine.has_running_programs(UNINSTALLER_COPIES)
        wait_for(
            lambda: time.sleep(0.2) or not self.wine.has_running_programs(UNINSTALLER_COPIES), 120
        )

    def start(self, *arguments, **options):
        """Starts the command. A path is given as Windows has it."""
        words = (self.wine.name_of(w) if isinstance(w, Path) else w for w in arguments)
        return self.wine.start(self.runtime / "Scripts" / "rmmconsole.exe", *words, **options)

    def run(self, *arguments, code=0, **options):
        return self.start(*arguments, **options).wait(code)

    def start_python(self, script, *arguments):
        """Runs a script of this folder on the Windows side."""
        path = self.wine.name_of(Path(__file__).with_name(script))
        return self.wine.start(self.runtime / "python.exe", path, *arguments)

    def python(self, script, *arguments):
        return self.start_python(script, *arguments).wait()

    def events(self, log):
        return [json.loads(line) for line in self.run("events", log, "--json").out.splitlines()]

    def open_entry(self, name):
        self.wine.start("start", self.wine.name_of(self.menu / f"{name}.lnk"))

    def close_and_wait(self, title):
        """Until every process of the program has ended. One that failed would leave a box open."""
        assert self.wine.has_running_programs()
        self.windows(closing=[title])
        wait_for(lambda: time.sleep(0.2) or not self.wine.has_running_programs(), 90)

    def windows(self, closing=()):
        """The class of each visible window, by its title."""
        return dict(json.loads(self.python("desktop.py", *closing).out))

    def wait_for_window(self, part):
        return wait_for(lambda: next((t for t in self.windows() if part in t), None), 90)

    def screenshot(self):
        return ImageGrab.grab(xdisplay=self.wine.env["DISPLAY"])

    def shows(self, colour):
        """Whether the screen has a lamp's worth of it."""
        time.sleep(0.2)  # a screenshot is dear
        wanted = tuple(bytes.fromhex(colour[1:]))
        return (np.asarray(self.screenshot()) == wanted).all(axis=2).sum() > 2000

    def shows_green(self):
        return self.shows(paint(Tone.GOOD).strong)
