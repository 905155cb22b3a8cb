"""A fresh Windows 10 under Wine, with a screen of its own."""

import os
import select
import shutil
import subprocess
import threading
from pathlib import Path

import psutil

from installer.downloads import conda_packages

# Libraries that are part of Windows 10, where Wine's own will not do.
SYSTEM_LIBRARIES = ("ucrt 10.0.26100.0 h57928b3_0", "icu 78.3 h5112557_2")
# Wine's WMI crashes Python, which does without it. Its debugger would wait for a person.
_OVERRIDES = "mscoree,mshtml,wbemprox,winemenubuilder.exe,winedbg.exe=;ucrtbase,mscms,cfgmgr32=n,b"
# In place of Segoe UI and Microsoft YaHei, which may not be copied.
_FONTS = ("Open Sans", "Open Sans:bold", "Noto Sans CJK SC", "Noto Sans CJK SC:bold", "DejaVu Sans")
_FONT_KEY = r"HKLM\Software\Microsoft\Windows NT\CurrentVersion\Fonts"
_KEPT_VARIABLES = ("PATH", "HOME", "USER", "TMPDIR")


def _fixed_addresses():
    """Debian's Wine needs one page at a fixed address. At about one start in 10,000 Linux has put
    the heap there, and Wine ends with exit code 1 and no word. A container may forbid the cure."""
    command = ["setarch", "--addr-no-randomize"]
    return command if subprocess.run([*command, "true"]).returncode == 0 else []


class _Output:
    """What a pipe has carried so far. Wine's own processes can keep it open for good."""

    def __init__(self, pipe):
        self._pipe, self._data, self._lock = pipe, bytearray(), threading.Lock()
        os.set_blocking(pipe.fileno(), False)
        threading.Thread(target=self._follow, daemon=True).start()

    def _take(self):
        with self._lock:
            while data := self._pipe.read(65536):
                self._data += data
            return data is None  # rather than empty, which is the end

    def _follow(self):
        while self._take():
            select.select([self._pipe], [], [])

    def text(self):
        self._take()
        return self._data.decode(errors="replace").replace("\r\n", "\n")


class Program:
    def __init__(self, process):
        self.process = process
        self._out, self._err = _Output(process.stdout), _Output(process.stderr)

    @property
    def out(self):
        return self._out.text()

    @property
    def err(self):
        return self._err.text()

    def wait(self, code=0, seconds=600):
        ended = self.process.wait(seconds)
        assert ended == code, (ended, self.process.args, self.out, self.err)
        return self


class Wine:
    def __init__(self, folder, display, core):
        # Each call on a file is a talk with wineserver, which is five times faster on one core.
        self._launcher = ["taskset", "--cpu-list", str(core), *_fixed_addresses()]
        self.folder, self.drive = folder, folder / "prefix" / "drive_c"
        self.env = {name: os.environ[name] for name in _KEPT_VARIABLES if name in os.environ} | {
            "WINEPREFIX": str(self.drive.parent),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": _OVERRIDES,
            "DISPLAY": display,
            "LOCPATH": str(folder),
            "LC_ALL": "zh_CN.UTF-8",  # a Chinese Windows, with the code page GBK
            "LANGUAGE": "en",  # for the program's own words
            "FONTCONFIG_FILE": str(folder / "fonts.conf"),
            # Wine passes a variable of Qt's on only under this prefix.
            "WINEQT_QPA_PLATFORM": "windows:darkmode=0",
        }

    def create(self):
        fonts = self.drive / "windows" / "Fonts"
        cache = f"<cachedir>{self.folder}/font-cache</cachedir>"
        (self.folder / "fonts.conf").write_text(
            f"<fontconfig><dir>{fonts}</dir>{cache}</fontconfig>"
        )
        locale = ["localedef", "-i", "zh_CN", "-f", "UTF-8", self.folder / "zh_CN.UTF-8"]
        subprocess.run(locale, check=True)
        self.run("wineboot", "--init")
        self.run("winecfg", "-v", "win10")
        system = self.drive / "windows" / "system32"
        self.shut_down()
        ucrt, icu = conda_packages(SYSTEM_LIBRARIES)
        for library in (ucrt / "ucrtbase.dll", *icu.glob("Library/bin/icu[ud][ct]*.dll")):
            shutil.copy(library, system)
        source = Path(__file__).with_name("stand_ins.c")
        for name in ("bcryptprimitives", "mscms", "cfgmgr32"):
            options = ["-shared", f"-D{name.upper()}", "-o", system / f"{name}.dll"]
            subprocess.run(["x86_64-w64-mingw32-gcc", *options, source], check=True)
        self.boot()
        for pattern in _FONTS:
            font = Path(subprocess.check_output(["fc-match", "-f%{file}", pattern], text=True))
            (fonts / font.name).symlink_to(font)
            self.run(
                "reg", "add", _FONT_KEY, "/f", "/v", f"{font.stem} (TrueType)", "/d", font.name
            )

    def boot(self, **variables):
        server = [*self._launcher, "wineserver", "--persistent"]
        subprocess.run(server, env=self.env, stderr=subprocess.DEVNULL, check=True)
        self.run("wineboot", **variables)

    def restart(self, has_ports=True):
        """With no COM ports, Wine needs no mount manager, and opens files twice as fast."""
        self.shut_down()
        self.boot(WINEDLLOVERRIDES=_OVERRIDES + ("" if has_ports else ";mountmgr.sys="))

    def shut_down(self):
        """Ends every process of this prefix, as a power cut would."""
        for option in ("--kill", "--wait"):
            subprocess.run(["wineserver", option], env=self.env)

    def delete(self):
        self.shut_down()
        shutil.rmtree(self.drive.parent)

    def has_running_programs(self, names=("python.exe", "pythonw.exe")):
        return any(
            (each.info["environ"] or {}).get("WINEPREFIX") == self.env["WINEPREFIX"]
            for each in psutil.process_iter(["name", "environ"])
            if each.info["name"] in names
        )

    def connect_ports(self, devices):
        for name, device in devices.items():
            self.run("reg", "add", r"HKLM\Software\Wine\Ports", "/f", "/v", name, "/d", device)
        self.restart()  # Wine looks for ports as it starts

    def start(self, *command, cwd=None, **variables):
        process = subprocess.Popen(
            [*self._launcher, "wine", *map(str, command)],
            bufsize=0,
            cwd=cwd or self.folder,
            env=self.env | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        return Program(process)

    def run(self, *command, code=0, **options):
        return self.start(*command, **options).wait(code)

    def name_of(self, path):
        """What Windows calls a file."""
        inside = path.is_relative_to(self.drive)
        name = f"C:/{path.relative_to(self.drive)}" if inside else f"Z:{path}"
        return name.replace("/", "\\")
