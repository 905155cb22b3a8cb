"""A curve ready to be drawn: the log's part of it, continued by what has come in since."""

from dataclasses import dataclass, replace

import numpy as np

from drivers.profile import Encoding
from rmmconsole.history.query.curves import Envelope, envelope_of
from rmmconsole.history.storage.min_max_cells import MinMaxCells, Numbers, concatenated, merged
from rmmconsole.history.storage.state_spans import LimitsSpan
from rmmconsole.interfaces.source import Source
from rmmconsole.messages.points import number_text, value_text, with_unit
from rmmconsole.station.model import Device


@dataclass(frozen=True)
class Trace:
    device: Device
    point: str
    envelope: Envelope
    limits: list[LimitsSpan]

    @property
    def is_circular(self) -> bool:
        return self.device.name_parts(self.point).parameter == "bearing"

    @property
    def lifetime_ms(self) -> float:
        return 1000 * self.device.lifetime_s(self.device.profile.points[self.point].poll)

    def continued(self, source: Source, start_ms: int, end_ms: int) -> "Trace":
        cells, cell_ms = self.envelope.cells, self.envelope.cell_ms
        since_ms = int(cells.starts_ms[-1]) if len(cells.starts_ms) else start_ms
        times_s, values = source.series(self.device.name, self.point, since_ms)
        turn, times_ms = 360 * self.is_circular, np.rint(times_s * 1000).astype(np.int64)
        live = MinMaxCells.of(times_ms, values, self.lifetime_ms, turn).between(
            since_ms, end_ms + 1
        )
        if not len(live.starts_ms):
            return self
        tail = merged([cells.part(slice(-1, None)), live], cell_ms, turn)
        tail = envelope_of(tail, cell_ms, self.lifetime_ms).cells
        whole = concatenated([cells.part(slice(-1)), tail])
        return replace(self, envelope=Envelope(whole, cell_ms))

    def around(self, centre: float) -> "Trace":
        """A bearing, moved by whole turns to lie near another."""
        cells = self.envelope.cells
        shifts = np.round((centre - (cells.lows + cells.highs) / 2) / 360) * 360
        moved = replace(cells, lows=cells.lows + shifts, highs=cells.highs + shifts)
        return replace(self, envelope=replace(self.envelope, cells=moved))

    def lone(self) -> tuple[Numbers, Numbers]:
        """Times and values of the samples that no line reaches."""
        cells = self.envelope.cells
        cut = np.concatenate(([True], cells.flags[:-1] != 0, [True]))
        alone = (cut[:-1] & cut[1:])[: len(cells.flags)]
        return cells.starts_ms[alone].astype(float) + self.envelope.cell_ms / 2, cells.highs[alone]

    def text_at(self, utc_ms: float) -> str | None:
        """The value in force, or the range of those in that pixel. None in a gap."""
        cells = self.envelope.cells
        index = int(np.searchsorted(cells.starts_ms, utc_ms, "right")) - 1
        if index < 0:
            return None
        past_ms = utc_ms - cells.starts_ms[index] - self.envelope.cell_ms
        is_last = index == len(cells.starts_ms) - 1
        if past_ms > 0 and (cells.flags[index] or (is_last and past_ms > self.lifetime_ms)):
            return None
        low, high = cells.lows[index], cells.highs[index]
        return self.text(low) if low == high else f"{self.number(low)} … {self.text(high)}"

    def number(self, value: float) -> str:
        return number_text(self._plain(value), self.device.profile.points[self.point])

    def text(self, value: float) -> str:
        return value_text(self._plain(value), self.device.profile.points[self.point])

    def fine_text(self, value: float, sign: str = "") -> str:
        """For a mean or a difference, which is no code and may lie between two steps."""
        point = self.device.profile.points[self.point]
        digits = min(point.decimals + (not sign), 7) if point.encoding is Encoding.INTEGER else 3
        return with_unit(f"{value:{sign}.{digits}f}", point.unit)

    def _plain(self, value: float) -> float:
        return round(float(value), 9) % 360 if self.is_circular else float(value)
