"""Groups points into the fewest Modbus reads."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from drivers.modbus.addresses import RegisterTable
from drivers.modbus.codec import BlockDecoder, block_decoder
from drivers.modbus.profile import ModbusPoint, ModbusProfile

_MAX_BITS = 2000

NamedPoint = tuple[str, ModbusPoint]


@dataclass(frozen=True)
class Block:
    table: RegisterTable
    address: int
    count: int
    points: tuple[NamedPoint, ...]

    @classmethod
    def covering(cls, points: Iterable[NamedPoint]) -> "Block":
        points = tuple(points)
        first = points[0][1]
        end = max(point.address + point.width for _, point in points)
        return cls(first.table, first.address, end - first.address, points)

    @cached_property
    def span(self) -> tuple[str, int, int]:
        return self.table, self.address, self.count

    def halves(self) -> tuple["Block", "Block"]:
        """Two smaller reads, to find out which register a device objects to."""
        starts = sorted({point.address for _, point in self.points})
        middle = starts[len(starts) // 2]
        return (
            Block.covering(named for named in self.points if named[1].address < middle),
            Block.covering(named for named in self.points if named[1].address >= middle),
        )

    @cached_property
    def singles(self) -> list["Block"]:
        """A read for each address, in an order that samples the whole block early."""
        groups = groupby(self.points, lambda named: named[1].address)
        singles = [Block.covering(group) for _, group in groups]
        order = sorted(range(len(singles)), key=lambda index: f"{index:016b}"[::-1])
        return [singles[index] for index in order]

    @cached_property
    def decode(self) -> BlockDecoder:
        return block_decoder(dict(self.points), self.address)


def plan_reads(profile: ModbusProfile, names: Iterable[str]) -> list[Block]:
    """A gap may hide a register that does not exist, so `max_gap` limits it."""
    points = sorted(
        ((name, profile.points[name]) for name in names),
        key=lambda named: (named[1].table, named[1].address),
    )
    runs: list[list[NamedPoint]] = []
    end = 0
    for name, point in points:
        first = runs[-1][0][1] if runs else None
        most = _MAX_BITS if point.table.holds_bits else profile.max_registers
        if (
            first is None
            or first.table is not point.table
            or point.address - end > profile.max_gap
            or point.address + point.width - first.address > most
        ):
            runs.append([])
            end = 0
        runs[-1].append((name, point))
        end = max(end, point.address + point.width)
    return [Block.covering(run) for run in runs]
