"""The Modbus link and device driver: polls points, reads the journal and writes commands."""

from drivers.equipment_journal import JournalEntry
from drivers.errors import LineError, LineFault
from drivers.link import Delivery, LinkSettings, SendReceipt
from drivers.modbus.addresses import RegisterTable
from drivers.modbus.codec import decode_journal
from drivers.modbus.master import Master, frame_gap_s, framing_of
from drivers.modbus.polling import PollReader, ReadRefused
from drivers.modbus.profile import JOURNAL_ENTRY_REGISTERS, ModbusProfile
from drivers.modbus.read_plan import Block, plan_reads
from drivers.modbus.requests import EXCEPTION_FLAG, read_request, write_request
from drivers.modbus.scale_factors import ScaledPollReader
from drivers.profile import Poll, Profile, Values
from drivers.traffic import Traffic

_READ_FAULTS = {0x06: LineFault.BUSY, 0x0A: LineFault.GATEWAY, 0x0B: LineFault.GATEWAY}
# After the other exceptions (device failure, "in progress", gateway time-out) it may have acted.
_NOT_CARRIED_OUT = (0x01, 0x02, 0x03, 0x06, 0x0A)


class ModbusDevice:
    def __init__(self, link: "ModbusLink", unit: int, profile: ModbusProfile) -> None:
        self._link = link
        self._master = link.master
        self._unit = unit
        self._profile = profile
        self.last_asked: Block | None = None
        self._readers = {
            poll: ScaledPollReader(profile, names, self._fetch)
            if any(profile.points[name].scale_from for name in names)
            else PollReader(plan_reads(profile, names), self._fetch)
            for poll, names in profile.polls.items()
        }

    @property
    def refusals(self) -> dict[str, int]:
        """The exception code of each point that was refused when it was last polled."""
        return {n: code for each in self._readers.values() for n, code in each.refusals.items()}

    async def read(self, poll: Poll) -> Values:
        try:
            return await self._readers[poll].read()
        except LineError:  # the device may be restarting, or being replaced
            for reader in self._readers.values():
                reader.rejoin()
            raise

    async def _fetch(self, block: Block) -> bytes:
        self.last_asked = block
        return await self._link.read(self._unit, block.table, block.address, block.count)

    async def read_journal(self, count: int) -> list[JournalEntry]:
        journal = self._profile.journal
        if journal is None:
            return []
        registers = min(count, journal.entries) * JOURNAL_ENTRY_REGISTERS
        try:
            return decode_journal(
                await self._link.read(self._unit, RegisterTable.INPUT, journal.address, registers)
            )
        except ReadRefused:
            return []

    async def send(self, command: str, value: float) -> SendReceipt:
        request = write_request(self._unit, self._profile.commands[command], value)
        if not self._master.is_open:
            return SendReceipt(Delivery.NOT_SENT)
        try:
            reply = await self._master.write(request)
        except LineError as error:
            return SendReceipt(Delivery.UNANSWERED, error.detail)
        if not reply[0] & EXCEPTION_FLAG:
            return SendReceipt(Delivery.ACKNOWLEDGED)
        delivery = Delivery.REJECTED if reply[1] in _NOT_CARRIED_OUT else Delivery.UNANSWERED
        return SendReceipt(delivery, f"Modbus exception {reply[1]}")

    async def release(self, command: str) -> bool:
        try:
            await self._master.open()
            request = write_request(self._unit, self._profile.commands[command], 0)
            return not (await self._master.write(request))[0] & EXCEPTION_FLAG
        except LineError:
            return False


class ModbusLink:
    def __init__(self, settings: LinkSettings) -> None:
        self.traffic = Traffic()
        self.master = Master(settings, self.traffic)

    def device(self, unit: int, profile: Profile, period_s: float = 1) -> ModbusDevice:
        assert isinstance(profile, ModbusProfile)
        return ModbusDevice(self, unit, profile)

    async def read(self, unit: int, table: RegisterTable, address: int, count: int) -> bytes:
        reply = await self.master.read(read_request(unit, table, address, count))
        if not reply[0] & EXCEPTION_FLAG:
            return reply[2:]
        if reply[1] in _READ_FAULTS:
            raise LineError(_READ_FAULTS[reply[1]], f"Modbus exception {reply[1]}")
        raise ReadRefused(reply[1])

    async def close(self) -> None:
        await self.master.close()


def wire_time_s(settings: LinkSettings, profile: Profile, poll: Poll) -> float:
    """How long one poll holds a serial line, if the device answers at once."""
    assert isinstance(profile, ModbusProfile)
    framing, gaps_s = framing_of(settings), 2 * frame_gap_s(settings) + settings.gap_s
    blocks = plan_reads(profile, profile.polls[poll])
    requests = (read_request(1, block.table, block.address, block.count) for block in blocks)
    return sum(framing.wire_bytes(r) * settings.character_s + gaps_s for r in requests)
