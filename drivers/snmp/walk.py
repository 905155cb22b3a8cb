"""Lists what an agent has under an OID, a part at a time."""

import time
from dataclasses import dataclass
from enum import StrEnum

from drivers.errors import LineError, LineFault
from drivers.snmp.device import Fetch
from drivers.snmp.messages import Binding, Operation
from drivers.snmp.profile import Oid, is_under

MOST_ROWS = 500
_LONGEST_S = 5.0


class WalkEnd(StrEnum):
    COMPLETE = "complete"
    MORE = "more"
    STUCK = "stuck"  # the agent refuses the next object, or goes round in a ring


@dataclass(frozen=True)
class WalkResult:
    rows: list[Binding]
    end: WalkEnd
    fault: LineFault | None = None  # that cut it short


async def walk(fetch: Fetch, root: Oid, after: Oid | None = None) -> WalkResult:
    """`after` is the last row of the part before."""
    rows: dict[Oid, Binding] = {}
    last, give_up_s = after or root, time.monotonic() + _LONGEST_S
    try:
        while len(rows) < MOST_ROWS and time.monotonic() < give_up_s:
            (row,) = await fetch(Operation.GET_NEXT, [last])
            if row.is_absent or not (row.oid == last or is_under(row.oid, root)):
                if last == root:  # it may be an object itself
                    rows = {r.oid: r for r in await fetch(Operation.GET, [root]) if not r.is_absent}
                return WalkResult([*rows.values()], WalkEnd.COMPLETE)
            if row.oid == last or row.oid in rows:
                return WalkResult([*rows.values()], WalkEnd.STUCK)
            rows[row.oid], last = row, row.oid
    except LineError as error:
        return WalkResult([*rows.values()], WalkEnd.MORE, error.fault)
    return WalkResult([*rows.values()], WalkEnd.MORE)
