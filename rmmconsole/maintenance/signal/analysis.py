"""Analyses a recording: finds the VOR in it, and measures its bearing, modulation and ident."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from rmmconsole.maintenance.signal.audio import (
    RATES_HZ,
    Audio,
    AudioChannel,
    read_audio,
    unreadable,
)
from rmmconsole.maintenance.signal.bands import Bands, Channel, read_bands, sides_of
from rmmconsole.maintenance.signal.bearing import BearingMeasurement, Spread, measure_navigation
from rmmconsole.maintenance.signal.ident import ENVELOPE_RATE_HZ, read_ident
from rmmconsole.maintenance.signal.ident_timing import IdentTiming
from rmmconsole.maintenance.signal.iq import DRIFT_HZ, IqChannel, find_candidates, find_spike
from rmmconsole.maintenance.signal.subcarrier import SEGMENT_S, SubcarrierMeter, ValueRange
from rmmconsole.navaid.limits import short_way_deg

KEYING_RATE_HZ = 40
# Of full scale. A steady level below it may be a sound card's offset and no carrier.
_MIN_CARRIER = 0.099
_STRONGEST_IMAGE = 0.2  # of its station, in amplitude
_IDLE_CHANNEL = 0.02  # of the other one, in amplitude


@dataclass(frozen=True)
class SignalAnalysis:
    file: str
    seconds: float  # the whole recording
    rate_hz: int
    channel: int  # from 1
    uncalibrated_deg: float
    uncertainty_deg: float | None
    fm_index: float
    am30_tone_hz: float
    fm30_tone_hz: float
    subcarrier_tone_hz: float
    am30_depth: float | None  # per cent; None where the carrier's level is not known
    subcarrier_depth: float | None
    ident_depth: float | None
    ident: str | None
    heard: str
    continuous: bool
    ident_tone_hz: float | None
    dot_s: float | None
    ident_period_s: float | None
    clipped: bool
    keying: tuple[int, ...]  # the ident tone's level, in per cent of the subcarrier's
    offset_deg: float = 0.0
    # Records of the first release have none of the following.
    used_s: float | None = None
    is_whole: bool = False  # all of it was analysed, and the signal is there throughout
    spreads: dict[str, Spread] = field(default_factory=dict)
    purity: dict[str, ValueRange] = field(default_factory=dict)
    timing: IdentTiming = field(default_factory=IdentTiming)
    voice_heard: bool = False
    inverted: bool = False  # the audio was upside down, and the bearing allows for it
    carrier_hz: float | None = None  # from the centre of an I/Q recording; None for audio
    other_carriers_hz: tuple[float, ...] = ()  # of other VORs in it
    one_sideband: bool = False  # the other lies beyond the edge of the recording

    @property
    def wander_deg(self) -> float:
        """How far the bearing moves during the recording, beyond what noise explains."""
        spread = self.spreads.get("bearing")
        return spread.highest - spread.lowest if spread else 0

    @property
    def doubt_deg(self) -> float | None:
        """The bearing's uncertainty, or how far it moves if that is more."""
        return None if self.uncertainty_deg is None else max(self.uncertainty_deg, self.wander_deg)

    @property
    def bearing_deg(self) -> float:
        return round(self.uncalibrated_deg + self.offset_deg, 2) % 360

    def offset_for(self, known_deg: float) -> float:
        """The calibration offset that makes the recording read the known bearing."""
        return round(short_way_deg(known_deg - self.uncalibrated_deg), 2)

    def calibrated(self, offset_deg: float) -> "SignalAnalysis":
        return replace(self, offset_deg=offset_deg)


@dataclass(frozen=True)
class _Reception:
    channel: Channel
    bands: Bands
    found: BearingMeasurement
    purity: SubcarrierMeter

    @property
    def quality(self) -> float:
        return int(self.found.used.sum()) * self.found.subcarrier_level

    @property
    def exceeds_dc_offset(self) -> bool:
        return self.found.has_carrier and abs(self.found.mean_level) > _MIN_CARRIER


def _receive(channel: Channel) -> _Reception | None:
    purity = SubcarrierMeter(sides_of(channel))
    bands = read_bands(channel, purity)
    found = measure_navigation(bands)
    return _Reception(channel, bands, found, purity) if found else None


def analyse_file(path: Path, carrier_hz: float | None = None) -> SignalAnalysis | None:
    try:
        return analyse(read_audio(path), path.name, carrier_hz)
    except OSError as error:
        raise unreadable(path, error) from error


def analyse(audio: Audio, name: str, carrier_hz: float | None = None) -> SignalAnalysis | None:
    """None where there is no VOR signal. `carrier_hz` chooses among the VORs in I/Q."""
    starts = np.linspace(0, audio.frames - 1000, 50).astype(int)
    excerpt = np.concatenate([audio.samples[start : start + 1000] for start in starts])
    columns = [
        at
        for at in range(audio.channels)
        if not at or not np.array_equal(excerpt[:, at], excerpt[:, 0])
    ]
    swing = excerpt.std(axis=0)
    may_be_iq = len(columns) == audio.channels == 2 and swing.min() > _IDLE_CHANNEL * swing.max()
    is_too_fast = audio.rate_hz > RATES_HZ[1]
    if (may_be_iq or is_too_fast) and (signal := _from_iq(audio, name, carrier_hz)):
        return signal
    if is_too_fast or carrier_hz is not None:
        return None
    best = None  # channels are never mixed, as they may cancel
    for column in columns:
        reception = _receive(AudioChannel(audio, column))
        # A later channel must be clearly better: it may be crosstalk, or the first upside down.
        if reception and (best is None or reception.quality > 2 * best[1].quality):
            best = column, reception
    if best is None:
        return None
    column, reception = best
    signal = _analysis_of(audio, name, reception, reception.exceeds_dc_offset)
    return replace(signal, channel=column + 1, clipped=audio.is_clipped(slice(column, column + 1)))


def _from_iq(audio: Audio, name: str, near_hz: float | None) -> SignalAnalysis | None:
    spike, levels = find_spike(audio), dict[float, float]()
    for offset_hz, best_s in find_candidates(audio, spike.level, near_hz):
        channel = IqChannel(audio, offset_hz, spike.level)
        found = sides_of(channel) and measure_navigation(read_bands(channel, second_at_s=best_s))
        if isinstance(found, BearingMeasurement) and found.has_carrier:
            # Unequal gains in I and Q leave a weak mirror image of each station.
            mirrored = (level for hz, level in levels.items() if abs(hz + offset_hz) < DRIFT_HZ)
            if found.mean_level > _STRONGEST_IMAGE * max(mirrored, default=0):
                levels[offset_hz] = found.mean_level
    vors = [IqChannel(audio, offset_hz, spike.level) for offset_hz in levels]
    if not vors or not (reception := _receive(vors[0])):
        return None
    is_on_spike = spike.under_carrier and abs(vors[0].offset_hz) < DRIFT_HZ
    is_known = not is_on_spike or (reception.exceeds_dc_offset and not spike.is_askew)
    return replace(
        _analysis_of(audio, name, reception, is_known and reception.found.has_carrier),
        clipped=audio.is_clipped(slice(2)),
        carrier_hz=vors[0].offset_hz,
        other_carriers_hz=tuple(vor.offset_hz for vor in vors[1:]),
        one_sideband=len(sides_of(vors[0])) == 1,
    )


def _analysis_of(
    audio: Audio, name: str, reception: _Reception, knows_carrier: bool
) -> SignalAnalysis:
    found, figures, meter = reception.found, reception.found.figures, reception.purity
    ident, envelope = read_ident(reception.bands.low, found)
    keying = 100 * envelope[:: ENVELOPE_RATE_HZ // KEYING_RATE_HZ] / found.subcarrier_level
    is_inverted = found.has_carrier and found.mean_level < 0
    spreads, ident_depth = dict(found.spreads), None
    if ident.tones_hz:
        spreads["ident_tone"] = Spread(min(ident.tones_hz), max(ident.tones_hz), 0)
    if not knows_carrier:
        del spreads["am30"], spreads["subcarrier"]
    elif ident.level:
        scale = 100 / abs(found.mean_level)
        ident_depth, error = scale * ident.level, scale * ident.noise
        depths = [scale * level for level in ident.levels]
        spreads["ident_depth"] = Spread(
            min([ident_depth, *(each + 2 * error for each in depths)]),
            max([ident_depth, *(each - 2 * error for each in depths)]),
            error / 2,
        )
    analysed_s = audio.frames / audio.rate_hz
    middles_s = SEGMENT_S * (np.arange(meter.segments) + 0.5)
    steady = [found.holds_signal(middles_s + by_s) for by_s in (-SEGMENT_S, 0, SEGMENT_S)]
    segments, purity = np.flatnonzero(np.all(steady, axis=0)), {}
    if len(segments) >= 3:
        am = meter.subcarrier_am(segments)
        purity = ({"subcarrier_am": am} if am else {}) | meter.harmonics(segments)
    return SignalAnalysis(
        file=name,
        seconds=audio.seconds,
        rate_hz=audio.rate_hz,
        channel=1,
        uncalibrated_deg=(figures["bearing"] + 180 * is_inverted) % 360,
        uncertainty_deg=found.uncertainty_deg,
        fm_index=figures["fm_index"],
        am30_tone_hz=figures["am30_tone"],
        fm30_tone_hz=figures["fm30_tone"],
        subcarrier_tone_hz=figures["subcarrier_tone"],
        am30_depth=figures["am30"] if knows_carrier else None,
        subcarrier_depth=figures["subcarrier"] if knows_carrier else None,
        ident_depth=ident_depth,
        ident=ident.letters,
        heard=ident.heard,
        continuous=ident.continuous,
        ident_tone_hz=ident.tone_hz,
        dot_s=ident.dot_s,
        ident_period_s=ident.period_s,
        clipped=False,
        keying=tuple(round(level) for level in keying),
        used_s=analysed_s * float(found.used.mean()),
        is_whole=found.is_unbroken and analysed_s == audio.seconds,
        spreads=spreads,
        purity=purity,
        timing=ident.timing,
        voice_heard=meter.hears_voice(segments),
        inverted=is_inverted,
    )
