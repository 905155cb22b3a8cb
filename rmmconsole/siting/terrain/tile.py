"""One rectangle of an elevation model, whatever its file format."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmmconsole.siting.site import HIGHEST_M, LOWEST_M

Cells = NDArray[np.uint16]
VOID = 65_535
_STEPS_PER_M = 4  # for heights that are not whole metres


class Heights(NamedTuple):
    """Heights in steps above `LOWEST_M`, north row first.

    A void is stored as a value above `HIGHEST_M`, so the highest of some cells is a void if any is.
    """

    cells: Cells
    steps_per_m: int

    @classmethod
    def of(cls, metres: NDArray[Any], no_data: float | None = None) -> "Heights":
        if metres.dtype.kind == "i" and metres.dtype.itemsize == 2:
            # Whatever is below LOWEST_M wraps round to a value above HIGHEST_M.
            found = cls(np.add(metres, -LOWEST_M, dtype=np.int16).view(np.uint16), 1)
        else:
            is_ground = (metres >= LOWEST_M) & (metres <= HIGHEST_M)
            steps = (
                np.where(is_ground, metres, 0).astype(np.float32) - LOWEST_M
            ) * _STEPS_PER_M + 0.5
            found = cls(np.where(is_ground, steps, VOID).astype(np.uint16), _STEPS_PER_M)
        if no_data is not None and LOWEST_M <= no_data <= HIGHEST_M:
            found.cells[metres == no_data] = VOID
        return found


@dataclass(frozen=True)
class Tile:
    name: str
    north_deg: float  # the centre of the first cell
    west_deg: float
    row_deg: float
    column_deg: float
    rows: int
    columns: int
    read: Callable[[], Heights]
    margin: float = 0.5  # how far it reaches beyond its outer cells' centres, in cells
    is_generated: bool = False


def square_name(south_deg: int, west_deg: int) -> str:
    """SRTM's name for the square degree with this corner, such as N44W072."""
    west_deg = (west_deg + 180) % 360 - 180
    return f"{'NS'[south_deg < 0]}{abs(south_deg):02}{'EW'[west_deg < 0]}{abs(west_deg):03}"
