"""Reads a profile's OIDs from an agent."""

from collections.abc import Awaitable, Callable, Sequence

from drivers.equipment_journal import JournalEntry
from drivers.link import Delivery, PollResult, SendReceipt
from drivers.profile import Poll
from drivers.snmp.messages import Binding, Operation
from drivers.snmp.profile import Oid, SnmpProfile, is_under

Fetch = Callable[[Operation, Sequence[Oid]], Awaitable[list[Binding]]]


class SnmpDevice:
    def __init__(self, fetch: Fetch, profile: SnmpProfile) -> None:
        self._fetch = fetch
        self._profile = profile
        self.lacking: set[str] = set()
        self._seen: set[str] = set()  # a point that was there and goes is a fault

    async def read(self, poll: Poll) -> PollResult:
        points = {name: self._profile.points[name] for name in self._profile.polls[poll]}
        found = {
            first_row: await self._bindings(
                [point.numbers for point in points.values() if point.first_row is first_row],
                first_row,
            )
            for first_row in (False, True)
        }
        result = PollResult()
        for name, point in points.items():
            binding = found[point.first_row][point.numbers]
            result[name] = point.raw(binding.value)
            if not binding.is_absent:
                self._seen.add(name)
                self.lacking.discard(name)
            elif name not in self._seen and self._profile.may_lack(name):
                self.lacking.add(name)
        result.lacking = frozenset(self.lacking)
        return result

    async def _bindings(self, oids: list[Oid], first_row: bool) -> dict[Oid, Binding]:
        oids, most = list(dict.fromkeys(oids)), self._profile.max_oids
        operation, found = Operation.GET_NEXT if first_row else Operation.GET, {}
        for start in range(0, len(oids), most):
            asked = oids[start : start + most]
            for oid, binding in zip(asked, await self._fetch(operation, asked), strict=True):
                # What follows an empty column is another object's value.
                is_own = is_under(binding.oid, oid) if first_row else True
                is_refused = binding.oid == oid and binding.value is None
                found[oid] = binding if is_own or is_refused else Binding(oid, None, True)
        return found

    async def read_journal(self, count: int) -> list[JournalEntry]:
        return []

    async def send(self, command: str, value: float) -> SendReceipt:
        return SendReceipt(Delivery.NOT_SENT)

    async def release(self, command: str) -> bool:
        return False
