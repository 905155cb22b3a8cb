"""Checks the computer's clock and its sound."""

import ctypes
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from rmmconsole.doctor.report_lines import Area, Health, ReportLine
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.sessions import read_sessions
from rmmconsole.station.model import Station
from rmmconsole.support.clock import iso_utc, system_clock
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.ui.sound.speaker import play_silence

_TIME_ERROR = 5  # from adjtimex(2): the clock is not synchronised
_SLACK_MS = 5000


def _output_of(*command: str) -> str:
    with suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=5,
            check=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            env=os.environ | {"LC_ALL": "C"},
        )
        return done.stdout.decode(errors="replace")
    return ""


def is_clock_synchronised() -> bool | None:
    """None if the system does not say."""
    if sys.platform == "win32":
        # The first line has the leap indicator in any language. 3 means not synchronised.
        found = re.search(r"[:：]\s*([0-3])\s*\(", _output_of("w32tm", "/query", "/status"))
        return found[1] != "3" if found else None
    with suppress(OSError, AttributeError):
        # A struct timex of zeros changes nothing.
        state = ctypes.CDLL(None).ntp_adjtime(ctypes.create_string_buffer(512))
        return None if state < 0 else bool(state != _TIME_ERROR)
    return None


def check_clock(station: Station | None) -> Iterator[ReportLine]:
    last_ms = 0
    if station:
        with suppress(InputError), open_for_reading(station.log) as db:
            last_ms = max((session.end_ms for session in read_sessions(db)), default=0)
    now_ms, is_synchronised = system_clock().utc_ms, is_clock_synchronised()
    line = partial(ReportLine, Area.CLOCK, iso_utc(now_ms))
    if last_ms > now_ms + _SLACK_MS:
        text = tr(
            "The log has records up to {time}, so the clock is behind or was once ahead.",
            time=iso_utc(last_ms),
        )
        yield line(Health.WARNING if is_synchronised else Health.ERROR, text)
    elif is_synchronised is None:
        yield line(Health.UNKNOWN, tr("The system does not say whether the clock is synchronised."))
    elif is_synchronised:
        yield line(Health.OK, tr("The system says that the clock is synchronised."))
    else:
        text = tr("The clock is not synchronised. Set up a time server, or check it by hand.")
        yield line(Health.WARNING, text)


def check_sound() -> Iterator[ReportLine]:
    """Only a window needs sound, so its lack is a warning."""
    backend = play_silence()
    line = partial(ReportLine, Area.SOUND, backend or "-")
    if backend is None:
        yield line(Health.WARNING, tr("No sound device: alarms are silent"))
        return
    sink = mute = volume = ""
    if backend == "PulseAudio":
        sink = _output_of("pactl", "get-default-sink").strip()
        mute = _output_of("pactl", "get-sink-mute", "@DEFAULT_SINK@")
        volume = _output_of("pactl", "get-sink-volume", "@DEFAULT_SINK@")
    percents = [int(each) for each in re.findall(r"(\d+)%", volume)]
    if sink in ("auto_null", "null"):
        yield line(Health.WARNING, tr("The sound goes to a dummy output: alarms are silent."))
    elif "yes" in mute or (percents and not any(percents)):
        yield line(Health.WARNING, tr("The sound is muted: alarms are silent."))
    elif sink and "no" in mute and percents:
        text = tr("{sink} takes sound, at {volume} %.", sink=sink, volume=max(percents))
        yield line(Health.OK, text)
    else:
        text = tr("A device takes sound, but whether it is muted is not known. Listen to it.")
        yield line(Health.UNKNOWN, text)
