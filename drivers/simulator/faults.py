"""The faults that can be injected, and a scenario's steps."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Self

from pydantic import Field, model_validator

from drivers.errors import Problem
from drivers.profile import Choice, Kind, StrictModel


class Fault(Choice):
    BEARING = "bearing"
    AM30 = "am30"
    SUBCARRIER = "subcarrier"
    DELAY = "delay"
    SPACING = "spacing"
    EFFICIENCY = "efficiency"
    RATE = "rate"
    POWER = "power"
    IDENT_LOST = "ident-lost"
    IDENT_CONTINUOUS = "ident-continuous"
    ANTENNA = "antenna"
    ANTENNA_PAIR = "antenna-pair"
    MONITOR = "monitor"
    MONITOR_DRIFT = "monitor-drift"
    MAINS = "mains"
    LOCAL = "local"
    SLOW_CHANGEOVER = "slow-changeover"
    LINE = "line"
    FROZEN = "frozen"
    ACK_LOST = "ack-lost"
    MONITOR_LAX = "monitor-lax"
    MONITOR_STICKY = "monitor-sticky"
    SENSITIVITY = "sensitivity"
    BANDWIDTH = "bandwidth"
    REJECTION = "rejection"
    DECODER_NARROW = "decoder-narrow"
    DECODER_WIDE = "decoder-wide"
    OVERLOAD = "overload"
    DEAD_TIME = "dead-time"
    BATTERY_WEAK = "battery-weak"


class FaultLocation(Enum):
    """The part that a fault sits in."""

    TRANSMITTER = auto()
    ANTENNA = auto()  # shared, unless a transmitter is named: then it is that one's sideband feed
    MONITOR = auto()
    EQUIPMENT = auto()


_VOR = (Kind.DVOR, Kind.CVOR)
_ALL = (*_VOR, Kind.DME)
_RECEIVER_FAULTS = (
    *(Fault.SENSITIVITY, Fault.BANDWIDTH, Fault.REJECTION),
    *(Fault.DECODER_NARROW, Fault.DECODER_WIDE, Fault.OVERLOAD, Fault.DEAD_TIME),
)
# These show in no reading until a test looks for them.
HIDDEN_FAULTS = (
    *(Fault.SLOW_CHANGEOVER, Fault.MONITOR_LAX, Fault.MONITOR_STICKY, Fault.BATTERY_WEAK),
    *_RECEIVER_FAULTS,
)
FAULTS: dict[Fault, tuple[FaultLocation, tuple[Kind, ...]]] = {
    Fault.BEARING: (FaultLocation.TRANSMITTER, _VOR),
    Fault.AM30: (FaultLocation.TRANSMITTER, _VOR),
    Fault.SUBCARRIER: (FaultLocation.TRANSMITTER, _VOR),
    Fault.DELAY: (FaultLocation.TRANSMITTER, (Kind.DME,)),
    Fault.SPACING: (FaultLocation.TRANSMITTER, (Kind.DME,)),
    Fault.EFFICIENCY: (FaultLocation.TRANSMITTER, (Kind.DME,)),
    Fault.RATE: (FaultLocation.TRANSMITTER, (Kind.DME,)),
    Fault.POWER: (FaultLocation.TRANSMITTER, _ALL),
    Fault.IDENT_LOST: (FaultLocation.TRANSMITTER, _ALL),
    Fault.IDENT_CONTINUOUS: (FaultLocation.TRANSMITTER, _ALL),
    Fault.ANTENNA: (FaultLocation.ANTENNA, (Kind.DVOR,)),
    Fault.ANTENNA_PAIR: (FaultLocation.ANTENNA, (Kind.DVOR,)),
    Fault.MONITOR: (FaultLocation.MONITOR, _ALL),
    Fault.MONITOR_DRIFT: (FaultLocation.MONITOR, _ALL),
    Fault.MAINS: (FaultLocation.EQUIPMENT, _ALL),
    Fault.LOCAL: (FaultLocation.EQUIPMENT, _ALL),
    Fault.SLOW_CHANGEOVER: (FaultLocation.EQUIPMENT, _ALL),
    Fault.LINE: (FaultLocation.EQUIPMENT, _ALL),
    Fault.FROZEN: (FaultLocation.EQUIPMENT, _ALL),
    Fault.ACK_LOST: (FaultLocation.EQUIPMENT, _ALL),
    Fault.MONITOR_LAX: (FaultLocation.MONITOR, _ALL),
    Fault.MONITOR_STICKY: (FaultLocation.MONITOR, _ALL),
    **dict.fromkeys(_RECEIVER_FAULTS, (FaultLocation.TRANSMITTER, (Kind.DME,))),
    Fault.BATTERY_WEAK: (FaultLocation.EQUIPMENT, _ALL),
}
# These faults bear the name of the parameter that they move.
PARAMETER_FAULTS = (
    *(Fault.BEARING, Fault.AM30, Fault.SUBCARRIER, Fault.POWER),
    *(Fault.DELAY, Fault.SPACING, Fault.EFFICIENCY, Fault.RATE),
)


class StationDevice(Choice):
    DVOR = "dvor"
    DME = "dme"

    @property
    def kind(self) -> Kind:
        return Kind(self.value)


@dataclass(frozen=True)
class InjectedFault:
    fault: Fault
    part: int = 0  # the transmitter or monitor; 0 where the fault has no side


class Step(StrictModel):
    at_s: float = Field(default=0, ge=0, le=1e8)
    device: StationDevice
    fault: Fault
    transmitter: int | None = Field(default=None, ge=1, le=2)
    monitor: int | None = Field(default=None, ge=1, le=2)
    value: float | None = Field(default=None, ge=0, le=6000)
    clear: bool = False

    @model_validator(mode="after")
    def _suits_the_device(self) -> Self:
        location, kinds = FAULTS[self.fault]
        if self.device.kind not in kinds:
            known = ", ".join(f for f, (_, of) in FAULTS.items() if self.device.kind in of)
            raise Problem(
                "the {device} has no fault {fault}; it has: {known}",
                device=self.device,
                fault=self.fault,
                known=known,
            )
        if self.value is not None and self.fault not in (*PARAMETER_FAULTS, Fault.BATTERY_WEAK):
            raise Problem("the fault {fault} takes no {key}", fault=self.fault, key="value")
        if self.monitor is not None and location is not FaultLocation.MONITOR:
            raise Problem("the fault {fault} takes no {key}", fault=self.fault, key="monitor")
        return self


class Scenario(StrictModel):
    step: tuple[Step, ...] = Field(default=(), max_length=10_000)
