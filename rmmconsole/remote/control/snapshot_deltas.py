"""A snapshot as the difference from the one that went before it on the same connection."""

from collections.abc import Mapping
from dataclasses import replace

from drivers.errors import LineFault
from rmmconsole.interfaces.source import DeviceView, LinkState, Mode, Snapshot, events_after
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.lamp_state import LampState
from rmmconsole.navaid.event_state import SHOWN_EVENTS
from rmmconsole.navaid.events import Event
from rmmconsole.navaid.limits import Limits, Verdict
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.remote.control.protocol import Message, adapter_of, plain, typed

NOTHING = Snapshot(0, Mode.LIVE, {}, (), (), {})
_NO_VIEW = DeviceView(Readings())
# Each is sent when it is another object: nothing in a snapshot is changed in place.
_OF_STATION = {
    "mode": Mode,
    "alarms": tuple[Alarm, ...],
    "changeovers": Mapping[str, Event],
    "holders": Mapping[str, str],
}
_OF_DEVICE = {
    "line": LinkState,
    "fault": LineFault | None,
    "state": LampState,
    "limits": Mapping[str, Limits],
    "verdicts": Mapping[str, Verdict],
}


def prepare_frames() -> None:
    """Builds the validators that the first frame would otherwise wait for."""
    for kind in (*_OF_STATION.values(), *_OF_DEVICE.values(), list[Event]):
        adapter_of(kind)


def frame_of(before: Snapshot, now: Snapshot) -> Message:
    devices = {}
    for name, view in now.devices.items():
        if view is not (old := before.devices.get(name, _NO_VIEW)):
            readings = view.readings.changes_from(old.readings)
            news = old is _NO_VIEW or view.revision != old.revision
            devices[name] = _changed(old, view, _OF_DEVICE) | {"readings": readings, "news": news}
    events = events_after(before.events[-1] if before.events else None, now.events)
    more = {"utc_ms": now.utc_ms, "devices": devices, "events": plain(events)}
    return _changed(before, now, _OF_STATION) | more


def with_frame(before: Snapshot, frame: Message, revision: int) -> Snapshot:
    """`revision` is for the views that have something new to draw."""
    devices = dict(before.devices)
    for name, news in frame["devices"].items():
        old = devices.get(name, _NO_VIEW)
        fresh = {p: Reading(v, at, Quality(q)) for p, (v, at, q) in news["readings"].items()}
        devices[name] = replace(
            old,
            readings=old.readings | fresh,
            revision=revision if news["news"] else old.revision,
            **_read(news, _OF_DEVICE),
        )
    events = before.events
    if frame["events"]:
        events = (*events, *typed(list[Event], frame["events"]))[-SHOWN_EVENTS:]
    return replace(
        before, utc_ms=frame["utc_ms"], devices=devices, events=events, **_read(frame, _OF_STATION)
    )


def _changed(old: object, new: object, parts: Mapping[str, object]) -> Message:
    return {
        part: plain(getattr(new, part))
        for part in parts
        if getattr(new, part) is not getattr(old, part)
    }


def _read(data: Message, parts: Mapping[str, object]) -> Message:
    return {part: typed(kind, data[part]) for part, kind in parts.items() if part in data}
