"""Filters the low band and the subcarrier out of a recording, two seconds at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rmmconsole.maintenance.signal.audio import AudioChannel
from rmmconsole.maintenance.signal.iq import IqChannel
from rmmconsole.maintenance.signal.spectrum import SUBCARRIER_HZ, Complexes, Spectrum
from rmmconsole.maintenance.signal.subcarrier import SubcarrierMeter

Channel = AudioChannel | IqChannel

RATE_HZ = 4000
_PIECE_S, _RUN_IN_S = 2, 0.06
_SUBCARRIER_REACH_HZ = 10_600


@dataclass(frozen=True)
class Bands:
    low: Complexes  # to 1500 Hz: the carrier, the 30 Hz and the ident. Its real part is the audio
    subcarrier: Complexes


def sides_of(channel: Channel) -> dict[int, float]:
    """The sidebands that hold the subcarrier, and how far each extends. Audio counts as one."""
    reaches_hz = channel.reaches_hz or {1: channel.rate_hz / 2}
    return {side: hz for side, hz in reaches_hz.items() if hz > _SUBCARRIER_REACH_HZ}


def _pieces(channel: Channel, first: int, last: int) -> Iterator[Spectrum]:
    rate_hz, run_in = channel.rate_hz, round(_RUN_IN_S * channel.rate_hz)
    for start in range(first, last, _PIECE_S * rate_hz):
        lead, stop = min(start, run_in), min(last, start + _PIECE_S * rate_hz + run_in)
        if stop - start >= rate_hz / 1000:
            yield Spectrum(channel.read(start - lead, stop), rate_hz, lead)


def read_bands(
    channel: Channel, purity: SubcarrierMeter | None = None, second_at_s: float | None = None
) -> Bands:
    """Reads the whole channel, or only the second around `second_at_s`."""
    first, last = 0, channel.frames
    if second_at_s is not None:
        first = max(0, min(round((second_at_s - 0.5) * channel.rate_hz), last - channel.rate_hz))
        last = min(last, first + channel.rate_hz)
    low, subcarrier, kept = [], [], slice(_PIECE_S * RATE_HZ)
    for piece in _pieces(channel, first, last):
        low.append(piece.band(0, 1500, 1900, RATE_HZ)[kept] / 2 + piece.mean)
        upright = []
        for side in sides_of(channel):
            band = piece.band(side * SUBCARRIER_HZ, 900, 1040, RATE_HZ)[kept]
            upright.append(band if side > 0 else band.conj())
        subcarrier.append(np.mean(upright, axis=0))
        if purity:
            purity.add(piece, min(_PIECE_S, piece.seconds))
    return Bands(np.concatenate(low), np.concatenate(subcarrier))
