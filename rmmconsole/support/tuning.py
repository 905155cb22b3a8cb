"""Settings that make a process start quickly, and keep its memory flat for months."""

import ctypes
import gc
import os
import sys

_M_ARENA_MAX = -8  # of glibc's malloc.h
# At Python's default of 700, a start searches all that it has loaded for cycles again and again,
# and a large station searches its polls several times a second.
_COLLECT_AFTER_OBJECTS = 20_000


def tune_process() -> None:
    """Call it before numpy is imported, and before any thread is started."""
    gc.set_threshold(_COLLECT_AFTER_OBJECTS)
    # numpy would start a spinning thread for each core, and no matrix here is large enough to gain.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pydantic would read the metadata of every installed package, in search of plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    _share_one_heap()


def _share_one_heap() -> None:
    """glibc gives threads heaps of their own, and each keeps the most that it ever held. Python's
    threads take turns anyway, so they lose nothing by sharing one."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
