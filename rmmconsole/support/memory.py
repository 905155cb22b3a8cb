"""Keeps resident memory flat in a program that runs for months."""

import ctypes
import sys

_M_ARENA_MAX = -8  # of glibc's malloc.h


def share_one_heap() -> None:
    """glibc gives threads heaps of their own, and each keeps the most that it ever held. Python's
    threads take turns anyway, so they lose nothing by sharing one."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
