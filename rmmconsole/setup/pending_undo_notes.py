"""Lists the changes that a killed console did not undo, for commands that run no engine."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.events import pending_notes
from rmmconsole.history.storage.log_lock import is_recording
from rmmconsole.interfaces.source import DeviceView
from rmmconsole.messages.events import alarm_text
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import Condition
from rmmconsole.navaid.undo_notes import condition_of, is_seen_undone
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError


class LeftUndone(NamedTuple):
    device: str
    condition: Condition
    text: str


def left_undone(station: Station, views: Mapping[str, DeviceView] = {}) -> list[LeftUndone]:
    """Empty while the log is being recorded, because that engine raises the alarms itself.
    Changes that `views` show to be undone are left out."""
    notes, found = [], []
    with suppress(InputError):  # there is no log yet, or `doctor` says what is wrong with it
        if not is_recording(station.log):
            with open_for_reading(station.log) as db:
                notes = pending_notes(db)
    for logged in notes:
        note = replace(logged, device=station.present_name(logged.device))
        device, view = station.devices.get(note.device), views.get(note.device)
        if not (view and is_seen_undone(note, view.readings)):
            c = condition_of(note, device.profile if device else None)
            alarm = Alarm(0, note.device, c.code, c.severity, 0, c.subject, details=c.details)
            found.append(LeftUndone(note.device, c, alarm_text(alarm, device)))
    return found
