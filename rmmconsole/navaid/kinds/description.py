"""All that differs between kinds of equipment. Other code reads this and names no kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter

from drivers.profile import Kind
from rmmconsole.navaid.channels import Channel
from rmmconsole.navaid.kinds.clauses import Circumstances, ClauseItem
from rmmconsole.navaid.limits import Bounds
from rmmconsole.navaid.standards import Down, LimitRule, Within
from rmmconsole.support.i18n import phrase


@dataclass(frozen=True)
class AlarmLimit:
    """A parameter on which the monitors must alarm, by 7.1 of either standard."""

    parameter: str
    unit: str
    step: float  # our own: how finely a test looks for the limit. For power, as a part of it
    clause: str
    loosest: Down | None = None  # setting that passes an audit, if that is not the rule's limit


@dataclass(frozen=True)
class Clauses:
    """Where the two standards ask the same thing under different numbers."""

    frequency: str = ""
    ident: str = ""
    rating: str = ""
    most_power: str = ""  # cited after the clause of the power's rule
    report: str = ""
    records: str = ""
    battery: str = ""
    endurance: str = ""
    mtbf: str = ""


@dataclass(frozen=True, eq=False)
class EquipmentKind:
    name: Kind
    # It radiates, and the standard names of points and commands have their meaning on it.
    is_navaid: bool = True
    standard: str = ""  # as a clause is cited

    # Points and limits. Rules are by the parameter that a monitor measures.
    rules: Mapping[str, LimitRule] = field(default_factory=dict)
    rules_beside_ils: Mapping[str, LimitRule] = field(default_factory=dict)  # empty: serves no ILS
    frequency_mhz: Callable[[Channel], float | None] = attrgetter("vhf_mhz")
    band_mhz: Bounds = field(default_factory=Bounds)
    ident_letters: range = range(0)
    rated_powers_w: tuple[float, ...] = ()
    most_of_rated: float = 1  # our own: how far above its rating a transmitter may read
    doppler: bool = False  # the 30 Hz AM is the reference, and the FM carries the bearing

    # Causes of alarm. Each alarm limit also has a command `test-PARAMETER`.
    alarm_limits: tuple[AlarmLimit, ...] = ()
    primary_causes: tuple[str, ...] | None = None  # on which it must leave the air. None: all

    # Checks
    guided_tests: tuple[str, ...] = ()
    items: Callable[[Circumstances], tuple[ClauseItem, ...]] = lambda _: ()  # in clause order
    clauses: Clauses = Clauses()
    flag_clauses: Mapping[str, str] = field(default_factory=dict)  # of flags that must be off

    # Pages
    transmitter_name: str = phrase("Transmitter {number}")
    parameter_names: Mapping[str, str] = field(default_factory=dict)  # where not the usual ones
    is_known_by_channel: bool = False  # to a controller, rather than by its frequency
    overview_rows: int = 5

    def clause(self, number: str) -> str:
        return f"{self.standard} {number}"

    def measures(self, parameter: str) -> bool:
        return parameter in self.rules

    def has_upper_limit(self, parameter: str) -> bool:
        """Every alarm limit has a lower side."""
        return isinstance(self.rules[parameter].alarm, Within)
