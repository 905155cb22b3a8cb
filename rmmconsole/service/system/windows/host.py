"""Runs this process as a service: reports to the service control manager, and obeys its stop."""

import ctypes
import logging
import os
import sys
import threading
from collections.abc import Callable
from ctypes import c_void_p
from ctypes.wintypes import DWORD

from rmmconsole.service.system.manager import STOP_S
from rmmconsole.service.system.windows import api
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

assert sys.platform == "win32"

_STOP, _INTERROGATE, _SHUTDOWN, _PRESHUTDOWN = 1, 4, 5, 15
_ACCEPTED = 0x1 | 0x4 | 0x100  # stop, shutdown and preshutdown
_NOT_IMPLEMENTED, _ABORTED = 120, 1067
_KEEP_SYSTEM_AWAKE = 0x8000_0001
_logger = logging.getLogger(__name__)


def run_as_service(name: str, work: Callable[[Callable[[], bool]], None]) -> None:
    """`work` is given a function that says when to stop. If it ends before that, the service
    reports a failure, which Windows answers with a restart."""
    stopping, handle = threading.Event(), c_void_p()

    def report(state: int, exit_code: int = 0) -> None:
        status = api.ServiceStatus(api.OWN_PROCESS, state, exit_code=exit_code)
        status.accepted = _ACCEPTED if state == api.RUNNING else 0
        status.wait_hint_ms = 1000 * STOP_S if state == api.STOP_PENDING else 0
        api.SetServiceStatus(handle, ctypes.byref(status))

    @ctypes.WINFUNCTYPE(DWORD, DWORD, DWORD, c_void_p, c_void_p)
    def on_control(control: int, *_: object) -> int:
        if control not in (_STOP, _SHUTDOWN, _PRESHUTDOWN):
            return 0 if control == _INTERROGATE else _NOT_IMPLEMENTED
        if not stopping.is_set():
            report(api.STOP_PENDING)
            stopping.set()
        return 0

    def run() -> None:
        api.SetThreadExecutionState(_KEEP_SYSTEM_AWAKE)
        try:
            work(stopping.is_set)
        except (InputError, SystemExit):
            pass  # `work` has logged it
        except BaseException:
            _logger.exception("The service failed")

    @ctypes.WINFUNCTYPE(None, DWORD, c_void_p)
    def service_main(*_: object) -> None:
        handle.value = api.RegisterServiceCtrlHandlerEx(name, on_control, None)
        report(api.RUNNING)
        worker = threading.Thread(target=run, name="station", daemon=True)
        worker.start()
        while worker.is_alive() and not stopping.is_set():
            worker.join(0.2)
        if not stopping.is_set():
            report(api.STOPPED, _ABORTED)
            os._exit(1)
        worker.join(STOP_S)
        report(api.STOPPED)

    text = ctypes.create_unicode_buffer(name)
    table = (c_void_p * 4)(ctypes.addressof(text), ctypes.cast(service_main, c_void_p))
    try:
        api.StartServiceCtrlDispatcher(table)
    except OSError as error:
        raise InputError(tr("Only Windows runs this. Use `rmmconsole serve`.")) from error
