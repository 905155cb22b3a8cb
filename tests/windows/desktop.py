"""Runs on the Windows side. Prints the visible windows, and closes those with the titles given."""

import ctypes
import json
import sys
from ctypes import wintypes

WM_CLOSE = 0x10
user32 = ctypes.windll.user32
found = []


@ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.HWND, wintypes.LPARAM)
def note(window, _):
    title, kind = ctypes.create_unicode_buffer(500), ctypes.create_unicode_buffer(500)
    user32.GetWindowTextW(window, title, len(title))
    user32.GetClassNameW(window, kind, len(kind))
    if user32.IsWindowVisible(window):
        found.append((title.value, kind.value))
        if title.value in sys.argv[1:]:
            user32.PostMessageW(window, WM_CLOSE, 0, 0)
    return True


user32.EnumWindows(note, 0)
print(json.dumps(found))
