"""Adds readings from elsewhere, such as a vendor's report, to a log."""

from collections.abc import Mapping

from sqlite_utils import Database

from drivers.profile import Raw
from rmmconsole.history.storage.events import write_checkpoint
from rmmconsole.history.storage.poll_arrays import PollArrays
from rmmconsole.history.storage.records import Record, insert_record
from rmmconsole.history.storage.row_builder import LimitsUpdate, RowBuilder, StatusUpdate, pack
from rmmconsole.history.storage.sealing import SealedChunk
from rmmconsole.history.storage.sessions import IMPORT_LASTS_MS, Origin
from rmmconsole.interfaces.source import DeviceStatus, DeviceView, LinkState
from rmmconsole.navaid.alarms.annunciator import Annunciator
from rmmconsole.navaid.alarms.assessment import Assessment
from rmmconsole.navaid.alarms.lamp_state import lamp
from rmmconsole.navaid.event_state import EventState
from rmmconsole.navaid.limits import Limits
from rmmconsole.navaid.readings import Quality, Reading, Readings
from rmmconsole.station.model import Device, Station
from rmmconsole.support.clock import Instant


def insert_imported_readings(
    db: Database,
    station: Station,
    record: Record,
    raws: Mapping[str, Raw | None],
    limits: Mapping[str, Limits],
) -> bool:
    """One reading of each point of the record's device, at the record's time; a point that is
    left out is invalid. False, with nothing added, if the record's key is known."""
    device, utc_ms = station.devices[record.device], record.utc_ms
    whole = {name: raws.get(name) for name in device.profile.points}
    if insert_record(db, record) is None:
        return False
    builder = RowBuilder(db, station, utc_ms, Origin.IMPORTED)
    status, event_state = _assessed(device, whole, limits, utc_ms)
    builder.write(
        [LimitsUpdate(device.name, utc_ms, limits), StatusUpdate(device.name, utc_ms, status)]
    )
    write_checkpoint(db, builder.session, utc_ms, 0, event_state)
    for poll in device.profile.polls:
        scan = builder.scans[device.name, poll]
        polls = PollArrays.of([(utc_ms, *pack(db, scan, whole))], scan, lambda *_: None)
        SealedChunk.of(db, scan, polls).write(db, builder.session)
    builder.end(utc_ms + IMPORT_LASTS_MS)
    return True


def _assessed(
    device: Device, raws: Mapping[str, Raw | None], limits: Mapping[str, Limits], utc_ms: int
) -> tuple[DeviceStatus, EventState]:
    """The device's status and alarms. No console raised the alarms, so they are not events."""
    readings = Readings()
    for name, raw in raws.items():
        value = None if raw is None else device.profile.points[name].converter()(raw)
        readings[name] = Reading(value, 0, Quality.INVALID if raw is None else Quality.GOOD)
    verdicts = {
        point: each.judge(number)
        for point, each in limits.items()
        if (number := readings.number(point)) is not None
    }
    conditions = Assessment(device.rules, readings, verdicts).conditions()
    state = lamp(device.kind, readings, conditions)
    event_state = EventState()
    alarms = Annunciator(event_state.apply)
    for condition in conditions:
        alarms.raise_transient(device.name, condition, Instant(0, utc_ms))
    return DeviceView(readings, LinkState.UP, None, state, limits, verdicts).status, event_state
