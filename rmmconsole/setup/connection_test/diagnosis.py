"""Tests a connection: reads a device, and finds the cause if that fails."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

from drivers.errors import LineError, LineFault
from drivers.link import DeviceDriver, LinkSettings, TransactionIds, WireProtocol
from drivers.modbus.device import ModbusDevice, ModbusLink
from drivers.modbus.framing_detection import ValidFrame, other_framing_that_answers, valid_frames
from drivers.modbus.polling import ReadRefused
from drivers.modbus.profile import ModbusProfile
from drivers.modbus.read_plan import Block, plan_reads
from drivers.profile import PULSE_PREFIX, Poll, Values
from drivers.snmp.device import SnmpDevice
from drivers.traffic import Frame
from rmmconsole.messages.states import fault_text
from rmmconsole.setup.connection_test.advice import Diagnosis, DiagnosisCode
from rmmconsole.setup.connection_test.line_access import BorrowedLine, LineAccess
from rmmconsole.station.model import Device, Station

_USUAL_UNITS = (1, 2, 3, 4, 5, 10, 100, 247, 254, 255)
_LONGEST_LISTENING_S = 15
_SILENCES = (LineFault.NO_ANSWER, LineFault.GATEWAY)
_NO_VALID_FRAME = (LineFault.NOTHING_HEARD, LineFault.GARBLED, LineFault.UNKNOWN_BYTES)
_MODBUS = (WireProtocol.MODBUS_TCP, WireProtocol.MODBUS_RTU, WireProtocol.MODBUS_ASCII)
_TEXT = re.compile(rb"\s*([ -~]{4,})(?:[\r\n\0]|$)|([ -~]{8,})")
_MOST_QUOTED = 40
_MEGATEC_QUERY = b"Q1\r"

Job = Callable[[], Awaitable[Values]]
_Explanation = tuple[DiagnosisCode, dict[str, object]]


async def diagnose(lines: LineAccess, station: Station, name: str) -> Diagnosis:
    device = station.devices[name]
    settings = station.links[device.link]
    async with lines.borrow(settings) as line:
        period_s = max(device.periods_s[poll] for poll in device.profile.polls)
        driver = line.link.device(device.unit, device.profile, period_s)
        frames: list[Frame] = []
        try:
            raws = await _read_all(line, device, driver, period_s, frames)
        except LineError as error:
            asked = driver.last_asked if isinstance(driver, ModbusDevice) else None
            finding, details = await _explain(line, station, device, error, frames, asked)
            return Diagnosis(finding, details, link=settings)
        points = device.profile.points
        values = {n: None if raw is None else points[n].converter()(raw) for n, raw in raws.items()}
        bad = [name for name, value in values.items() if value is None]
        lacking = driver.lacking if isinstance(driver, SnmpDevice) else set()
        finding = DiagnosisCode.SOME_LACKING if bad else DiagnosisCode.OK
        if failed := [name for name in bad if name not in lacking and not points[name].optional]:
            finding = DiagnosisCode.SOME_INVALID
            bad.sort(key=lambda name: name not in failed)
        if device.is_navaid and (needed := "on_air" if "on_air" in points else "normal") in bad:
            finding = DiagnosisCode.NO_STATUS
            bad.sort(key=lambda name: name != needed)
        closed = [name for name in device.profile.commands if values.get(PULSE_PREFIX + name)]
        details = {
            "commands": ", ".join(closed),
            "count": len(bad or values),
            "total": len(values),
            "point": bad[0] if bad else "",
        }
        finding = DiagnosisCode.ALL_INVALID if len(bad) == len(values) else finding
        finding = DiagnosisCode.RELAY_CLOSED if closed else finding
        code = driver.refusals.get(bad[0]) if bad and isinstance(driver, ModbusDevice) else None
        return Diagnosis(finding, details, values, line.link.traffic.counts.echo, code, settings)


def _frames_since(line: BorrowedLine, utc_s: float) -> list[Frame]:
    return [frame for frame in line.link.traffic.snapshot()[1] if frame.utc_s >= utc_s]


async def _read_all(
    line: BorrowedLine, device: Device, driver: DeviceDriver, period_s: float, frames: list[Frame]
) -> Values:
    """After a LineError, `frames` has what passed during the read that failed."""
    give_up_s = time.monotonic() + min(3 * period_s, _LONGEST_LISTENING_S)
    began_s, counts = time.time(), line.link.traffic.counts

    async def read_once(poll: Poll) -> Values:
        asked_s = time.time()
        try:
            return await driver.read(poll)
        except LineError:
            frames[:] = _frames_since(line, asked_s if counts.requests else began_s)
            raise

    async def read(poll: Poll, turn: Callable[[Job], Awaitable[Values]]) -> Values:
        """A device that is only listened to needs time to be heard."""
        while True:
            try:
                return await turn(partial(read_once, poll))
            except LineError as error:
                if (
                    counts.requests
                    or error.fault not in _NO_VALID_FRAME
                    or time.monotonic() > give_up_s
                ):
                    raise
            await asyncio.sleep(0.1)

    raws: Values = {}
    for poll in device.profile.polls:
        if line.is_shared:  # the polls go on between the tries
            raws |= await read(poll, line.step)
        else:  # the port stays open between the tries
            raws |= await line.step(partial(read, poll, lambda job: job()))
    if isinstance(driver, ModbusDevice) and counts.requests == 1:
        raws |= await read(device.first_poll, line.step)  # a fixed transaction id can fit once
    if device.profile.is_other_device(raws):
        raise LineError(LineFault.WRONG_DEVICE)
    if heartbeat := device.profile.points.get("heartbeat"):
        frozen_s = time.monotonic() + min(device.profile.heartbeat_timeout_s, _LONGEST_LISTENING_S)
        while (await read(heartbeat.poll, line.step))["heartbeat"] == raws["heartbeat"]:
            if time.monotonic() > frozen_s:
                raise LineError(LineFault.FROZEN)
            await asyncio.sleep(0.1)
    return raws


def _unanswered(frames: list[Frame]) -> tuple[list[bytes], bytes, bool]:
    """Since the last answer: the requests, the bytes received less echoes, and if any echoed."""
    answers = [index for index, frame in enumerate(frames) if frame.round_trip_s is not None]
    frames = frames[answers[-1] + 1 :] if answers else frames
    sent = [frame.data for frame in frames if frame.sent]
    received = b"".join(frame.data for frame in frames if not frame.sent)
    echo = bool(sent) and sent[-1] in received
    for data in sent:
        received = received.replace(data, b"", 1)
    return sent, received, echo


async def _explain(
    line: BorrowedLine,
    station: Station,
    device: Device,
    error: LineError,
    frames: list[Frame],
    asked: Block | None,
) -> _Explanation:
    settings, fault = station.links[device.link], error.fault
    if settings.protocol is WireProtocol.SNMP:
        return DiagnosisCode.SNMP, {"fault": fault}
    is_closed = fault is LineFault.DISCONNECTED and settings.address is not None
    if fault not in _SILENCES + _NO_VALID_FRAME and not is_closed:
        return DiagnosisCode.PORT, {"port": settings.port, "why": fault_text(fault)}
    sent, received, echo = _unanswered(frames)
    if received:
        return _explain_bytes(settings, device.unit, fault, sent, received)
    if not is_closed and settings.protocol in _MODBUS:
        began_s = time.time()
        other = await _unit_that_answers(line, station, device)
        if _has_late_reply(_frames_since(line, began_s), device.unit):
            return DiagnosisCode.LATE, {"timeout": settings.timeout_s}
        if asked and (cause := await _explain_one_silence(line, device, asked)):
            return cause
        if other is not None:
            return DiagnosisCode.WRONG_UNIT, {"unit": device.unit, "other": other}
    if fault is LineFault.GATEWAY:
        return DiagnosisCode.GATEWAY, {"unit": device.unit, "why": error.detail}
    if protocol := await _protocol_that_answers(line, settings, device):
        return DiagnosisCode.WRONG_PROTOCOL, {"protocol": settings.protocol, "other": protocol}
    if is_closed:
        return DiagnosisCode.CLOSED, {}
    if sent[-1:] == [_MEGATEC_QUERY]:
        return DiagnosisCode.ONLY_ECHO if echo else DiagnosisCode.NO_ANSWER, {
            "other_profile": "megatec-qs"
        }
    if echo:
        return DiagnosisCode.ONLY_ECHO, {}
    return DiagnosisCode.NO_ANSWER if sent else DiagnosisCode.NOTHING_HEARD, {}


def _explain_bytes(
    settings: LinkSettings, unit: int, fault: LineFault, sent: list[bytes], received: bytes
) -> _Explanation:
    """Something came back, and it was not the answer."""
    protocol, frames = settings.protocol, valid_frames(received)
    details: dict[str, object] = {"protocol": protocol, "unit": unit, "data": _in_hex(received)}
    if frames and frames[0].protocol is not protocol:
        return DiagnosisCode.WRONG_PROTOCOL, details | {"other": frames[0].protocol}
    if frames and sent:
        return _explain_frames(settings, frames, sent[-1], unit, details)
    is_modbus, text = protocol in _MODBUS, _TEXT.match(received)
    if not is_modbus and fault is LineFault.NOTHING_HEARD:
        return DiagnosisCode.NO_VALUES, details
    # A text device's own frames are text too, and so are those of Modbus ASCII.
    is_own = received[:1] == b":" if protocol is WireProtocol.MODBUS_ASCII else not is_modbus
    if text and not (is_own and fault is LineFault.GARBLED):
        quoted = (text[1] or text[2])[:_MOST_QUOTED].decode()
        return DiagnosisCode.FOREIGN_TEXT, details | {"text": quoted}
    is_unframed = not is_modbus and fault is not LineFault.GARBLED
    return DiagnosisCode.UNKNOWN_BYTES if is_unframed else DiagnosisCode.GARBLED, details


def _explain_frames(
    settings: LinkSettings,
    frames: list[ValidFrame],
    request: bytes,
    unit: int,
    details: dict[str, object],
) -> _Explanation:
    """Valid frames of the link's own protocol came back."""
    if any(frame.is_request for frame in frames):
        return DiagnosisCode.OTHER_MASTER, details
    own = [frame for frame in frames if frame.unit == unit]
    if not own:
        return DiagnosisCode.WRONG_UNIT, details | {"other": frames[0].unit}
    got, sent = own[-1].transaction, int.from_bytes(request[:2])
    if got not in (None, sent) and settings.transaction_ids is TransactionIds.CHECK:
        return DiagnosisCode.WRONG_TRANSACTION, details | {"got": got, "sent": sent}
    return DiagnosisCode.WRONG_REPLY, details


def _in_hex(data: bytes) -> str:
    return data[:16].hex(" ").upper() + "…" * (len(data) > 16)


def _has_late_reply(frames: list[Frame], unit: int) -> bool:
    """Whether a valid reply from this unit came when no request to it was waiting."""
    # A poll's request may have gone out just before these frames begin.
    is_waiting = bool(frames) and frames[0].round_trip_s is not None
    for frame in frames:
        own = [each for each in valid_frames(frame.data) if each.unit == unit]
        if frame.sent:
            is_waiting = bool(own)
        elif not is_waiting and any(not each.is_request for each in own):
            return True
    return False


def _first_block(device: Device) -> Block:
    assert isinstance(device.profile, ModbusProfile)
    return plan_reads(device.profile, device.profile.polls[device.first_poll])[0]


async def _protocol_that_answers(
    line: BorrowedLine, settings: LinkSettings, device: Device
) -> WireProtocol | None:
    """Over TCP, tries RTU in place of Modbus TCP or the reverse, if nothing has ever answered."""
    if not settings.address or settings.protocol not in _MODBUS or line.link.traffic.counts.answers:
        return None
    block = _first_block(device)

    async def ask() -> WireProtocol | None:
        await line.link.close()  # the device may take one connection only
        return await other_framing_that_answers(settings, device.unit, block, line.link.traffic)

    return await line.step(ask)


async def _unit_that_answers(line: BorrowedLine, station: Station, device: Device) -> int | None:
    """Tries the usual factory numbers, leaving out those that the station has given to others."""
    block = _first_block(device)
    taken = {other.unit for other in station.devices.values() if other.link == device.link}
    for unit in (unit for unit in _USUAL_UNITS if unit not in taken):
        try:
            if await _answers(line, unit, block):
                return unit
        except LineError:
            return None
    return None


async def _explain_one_silence(
    line: BorrowedLine, device: Device, asked: Block
) -> _Explanation | None:
    """None unless the device answers a shorter read, or one in another place."""
    profile = device.profile
    assert isinstance(profile, ModbusProfile)
    blocks = [block for names in profile.polls.values() for block in plan_reads(profile, names)]
    blocks.sort(key=lambda block: (block.span == asked.span, block.table is asked.table))
    others = {block.span: block for block in (blocks[0].singles[0], asked.singles[0])}
    with suppress(LineError):
        for block in others.values():
            if await _answers(line, device.unit, block):
                if await _answers(line, device.unit, asked):
                    return DiagnosisCode.INTERMITTENT, {"unit": device.unit}
                place = {"table": asked.table, "first": asked.address}
                place |= {"last": asked.address + asked.count - 1, "point": asked.points[0][0]}
                return DiagnosisCode.IGNORED_READ, {"unit": device.unit, **place}
    return None


async def _answers(line: BorrowedLine, unit: int, block: Block) -> bool:
    """A refusal is an answer too. Any fault but silence is raised."""
    assert isinstance(line.link, ModbusLink)
    try:
        with suppress(ReadRefused):
            await line.step(partial(line.link.read, unit, block.table, block.address, block.count))
    except LineError as error:
        if error.fault in _SILENCES:
            return False
        raise
    return True
