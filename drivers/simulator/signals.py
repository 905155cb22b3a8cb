"""What a healthy transmitter radiates: the level, daily drift and noise of a real station."""

import math
import random
from dataclasses import dataclass

from drivers.profile import Kind

DAY_S = 86400.0
_NOISE_CLIP = 2.5  # standard deviations: a healthy station never raises a warning by chance


@dataclass(frozen=True)
class SignalModel:
    mean: float
    daily: float  # amplitude of the swing that follows the temperature
    noise: float  # standard deviation
    mismatch: float = 0.0  # between the two transmitters; a third of it between the monitors
    faulty: float | None = None  # what an injected fault makes it, unless the fault gives a value

    def sample(self, utc_s: float, rng: random.Random, side: float = 0.0) -> float:
        noise = max(-_NOISE_CLIP, min(_NOISE_CLIP, rng.gauss()))
        # Warmest at 14:00 in China, which is 06:00 UTC.
        drift = math.sin(2 * math.pi * (utc_s % DAY_S) / DAY_S)
        return self.mean + self.daily * drift + self.noise * noise + self.mismatch * side


# The spreads are those seen over six days at one DVOR/DME.
VOR_SIGNALS = {
    "bearing": SignalModel(3.14, 0.25, 0.04, 0.12, faulty=4.9),
    "am30": SignalModel(30.55, 0.25, 0.08, 0.25, faulty=23.0),
    "subcarrier": SignalModel(30.1, 0.5, 0.12, 0.5, faulty=23.0),
    "fm_index": SignalModel(15.92, 0.15, 0.05, 0.1),
    "power": SignalModel(102.0, -3.5, 0.4, 4.0, faulty=68.0),
    "am30_tone": SignalModel(30.0, 0.01, 0.005),
    "subcarrier_tone": SignalModel(9960.0, 1.0, 0.5),
    "ident_tone": SignalModel(1020.0, 1.0, 0.5),
    "frequency_error": SignalModel(5.0, 1.5, 0.2, 2.0),
}
DME_SIGNALS = {
    "delay": SignalModel(50.095, 0.035, 0.008, 0.02, faulty=51.7),
    "spacing": SignalModel(12.01, 0.002, 0.003, faulty=13.5),
    "power": SignalModel(990.0, -40.0, 6.0, 36.0, faulty=400.0),
    "efficiency": SignalModel(93.6, -1.5, 1.4, 1.5, faulty=45.0),
    "rate": SignalModel(1000.0, 160.0, 40.0, faulty=560.0),
    "width": SignalModel(3.52, 0.03, 0.01, 0.04),
    "rise": SignalModel(2.2, 0.03, 0.01, 0.04),
    "decay": SignalModel(2.5, 0.03, 0.01, 0.04),
    "frequency_error": SignalModel(-3.0, 1.5, 0.2, 2.0),
}
SHELTER_SIGNALS = {
    "mains.voltage": SignalModel(223.0, -3.0, 0.5),
    "mains.frequency": SignalModel(50.0, 0.02, 0.01),
    "room.temperature": SignalModel(22.5, 2.0, 0.04),
    "room.humidity": SignalModel(46.0, -5.0, 0.2),
    "antenna.vswr": SignalModel(1.14, 0.01, 0.003),
}
AMPLIFIER_HEAT = SignalModel(15.5, 0.5, 0.05)


def signals_of(kind: Kind) -> dict[str, SignalModel]:
    return DME_SIGNALS if kind is Kind.DME else VOR_SIGNALS
