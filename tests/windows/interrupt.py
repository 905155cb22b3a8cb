"""Runs on the Windows side. Gives `serve` a console event, and prints its exit code.

Wine's console can only send Ctrl-C. So the event is given as Windows' console gives it: by a new
thread in the program, which starts at CtrlRoutine.
"""

import ctypes
import subprocess
import sys
import time
from pathlib import Path

event = {"ctrl-c": 0, "ctrl-break": 1, "close": 2}[sys.argv[1]]
station = Path(sys.argv[2])
kernel32 = ctypes.windll.kernel32
kernel32.SetConsoleCtrlHandler(None, False)  # a child would inherit the ignoring of Ctrl-C
arguments = ["serve", station, "--feed", "127.0.0.1:0", "--seconds", "100"]
service = subprocess.Popen(
    [sys.executable, "-m", "rmmconsole", *arguments], creationflags=subprocess.CREATE_NEW_CONSOLE
)
while service.poll() is None and not station.with_name(f".{station.name}.running").exists():
    time.sleep(0.1)
routine, process = ctypes.windll.kernelbase.CtrlRoutine, ctypes.c_void_p(service._handle)
assert kernel32.CreateRemoteThread(process, None, None, routine, ctypes.c_void_p(event), 0, None)
print(service.wait(30))
