"""The DME transponder, by MH/T 4006.3."""

from dataclasses import replace
from operator import attrgetter

from drivers.profile import Kind
from rmmconsole.navaid.kinds.clauses import (
    ANY,
    ILS_DOUBT,
    NEVER_FAILS,
    Circumstances,
    ClauseItem,
    at_least,
    at_most,
    between,
    monitored,
    mtbf,
    outage,
    sides,
    site_items,
    vswr,
    within,
)
from rmmconsole.navaid.kinds.description import AlarmLimit, Clauses, EquipmentKind
from rmmconsole.navaid.limits import Bounds
from rmmconsole.navaid.standards import (
    DEAD_TIME_US,
    DECODER_REJECTION_DB,
    LEAST_EFFICIENCY,
    MAX_BAND_LOSS_DB,
    MAX_CODE_LOSS_DB,
    MOST_STRAY_REPLIES,
    SENSITIVITY_DBW_M2,
    Between,
    Down,
    LimitRule,
    Within,
)
from rmmconsole.support.i18n import phrase

_RULES = {
    "delay": LimitRule(
        "DME 6.4.4, 7.1 a", 0.03, None, Within(0.25), Within(1), monitors_agree=0.25
    ),
    "spacing": LimitRule(
        "DME 6.1.6, 7.1 c", 0.02, None, Within(0.1), Within(1), monitors_agree=0.2
    ),
    "power": LimitRule("DME 7.1 d", 2, alarm=Down(100 * (1 - 10**-0.3))),
    "efficiency": LimitRule(
        "DME 6.6, 7.1 e", 2, None, Between(LEAST_EFFICIENCY, None), Between(60, None)
    ),
    "rate": LimitRule("DME 7.1 f", 10, alarm=Between(700, None)),
    "width": LimitRule("DME 6.1.5 b", 0.05, 3.5, Within(0.5)),
    "rise": LimitRule("DME 6.1.5 a", 0.05, tolerance=Between(None, 3)),
    "decay": LimitRule("DME 6.1.5 c", 0.05, tolerance=Between(None, 3.5)),
    "frequency_error": LimitRule("DME 6.1.2", 1, 0, Within(20)),
}
_RULES |= {f"{name}2": _RULES[name] for name in ("width", "rise", "decay")}  # the second pulse


def _with_standby(name: str, unit: str) -> ClauseItem:
    return ClauseItem(name, unit, points=(*sides("mon", name), *sides("standby", name)))


def _transponder_error(ils: bool | None) -> ClauseItem:
    clause, most_us = ("DME 6.5.1", 1) if ils is False else ("DME 6.5.2", 0.5)
    item = within("transponder_error", clause, phrase("Transponder error"), most_us, "µs")
    return replace(item, tolerated=Bounds(-1, 1), doubt=ILS_DOUBT) if ils is None else item


def _dead_time() -> tuple[ClauseItem, ...]:
    shortest_us, longest_us = DEAD_TIME_US
    in_force = between("dead_time", "DME 6.7", phrase("Dead time"), DEAD_TIME_US, "µs")
    doubt = phrase("unusual, though only the range of adjustment is limited; check the setting")
    shortest = phrase("Shortest dead time that can be set")
    longest = phrase("Longest dead time that can be set")
    return (
        replace(in_force, points=sides("tx", "dead_time"), tolerated=NEVER_FAILS, doubt=doubt),
        at_most("dead_time_least", "DME 6.7", shortest, shortest_us, "µs"),
        at_least("dead_time_most", "DME 6.7", longest, longest_us, "µs"),
    )


def _items(given: Circumstances) -> tuple[ClauseItem, ...]:
    shapes = (
        ClauseItem(name, "µs", points=(*sides("mon", name), *sides("mon", f"{name}2")), least=0.01)
        for name in ("rise", "width", "decay")
    )
    return (
        within("range_error", "DME 5.3", phrase("Total range error, 95 %"), 370, "m"),
        at_least("aircraft", "DME 5.4", phrase("Aircraft served"), 100, ""),
        at_most("ident_period", "DME 5.5.3 a", phrase("Time between idents"), 40, "s"),
        at_least("ident_speed", "DME 5.5.3 a", phrase("Ident words a minute"), 6, ""),
        at_most("key_down", "DME 5.5.3 b", phrase("Key-down time of an ident"), 5, "s"),
        between("dot", "DME 5.5.3 b", phrase("Length of a dot"), (0.1, 0.16), "s"),
        between("mark_gap", "DME 5.5.3 b", phrase("Gap within a letter, in dots"), (0.9, 1.1), ""),
        at_least("letter_gap", "DME 5.5.3 b", phrase("Gap between letters, in dots"), 3, ""),
        at_most("ident_length", "DME 5.5.3 b", phrase("Length of an ident"), 10, "s"),
        mtbf("DME 5.6"),
        monitored("frequency_error", "ppm", ANY),
        *shapes,
        at_least("pulse_top", "DME 6.1.5 d", phrase("Lowest point of the pulse top"), 95, "%"),
        at_most("spectrum_800khz", "DME 6.1.5 e", phrase("Spectrum at ±0.8 MHz"), 200, "mW"),
        at_most("spectrum_2mhz", "DME 6.1.5 e", phrase("Spectrum at ±2 MHz"), 2, "mW"),
        _with_standby("spacing", "µs"),
        at_least("power_range", "DME 6.1.7 b", phrase("Range of power adjustment"), 3, "dB"),
        within("pulse_balance", "DME 6.1.7 d", phrase("Difference within a pulse pair"), 1, "dB"),
        at_least("capability", "DME 6.1.8 b", phrase("Highest sustained rate"), 2700 - 90, "pp/s"),
        at_least("spurious", "DME 6.1.9 a", phrase("Spurious output, below the peak"), 80, "dB"),
        at_most("out_of_band", "DME 6.1.9 b", phrase("Spurious output out of band"), -40, "dBm"),
        at_most("harmonics", "DME 6.1.9 c", phrase("Carrier harmonics, EIRP"), -10, "dBm"),
        within("receiver_error", "DME 6.2.2", phrase("Receiver frequency error"), 20, "ppm"),
        at_most(
            "sensitivity",
            "DME 6.2.5 a",
            phrase("Receiver sensitivity"),
            SENSITIVITY_DBW_M2,
            "dBW/m²",
        ),
        at_least(
            "strong_signal",
            "DME 6.2.5 b",
            phrase("Reply efficiency at −22 dBW/m²"),
            LEAST_EFFICIENCY,
            "%",
        ),
        within("load_change", "DME 6.2.5 c", phrase("Sensitivity change up to 90 % load"), 1, "dB"),
        _loss("code_loss", "DME 6.2.5 d", phrase("Sensitivity loss at ±1 µs"), MAX_CODE_LOSS_DB),
        at_least("reduction", "DME 6.2.5 e", phrase("Range of sensitivity reduction"), 50, "dB"),
        at_most("noise_replies", "DME 6.2.5 f", phrase("Noise pairs, of the highest rate"), 5, "%"),
        _loss("band_loss", "DME 6.2.6 a", phrase("Sensitivity loss at ±100 kHz"), MAX_BAND_LOSS_DB),
        at_most("adjacent", "DME 6.2.6 b", phrase("Replies at ±900 kHz"), MOST_STRAY_REPLIES, "%"),
        at_least("if_rejection", "DME 6.2.6 b", phrase("IF rejection"), 80, "dB"),
        at_least(
            "image_rejection", "DME 6.2.6 b", phrase("Image and spurious rejection"), 75, "dB"
        ),
        within("recovery", "DME 6.2.7", phrase("Sensitivity change 8 µs after a pulse"), 3, "dB"),
        at_least(
            "receiver_spurious", "DME 6.2.8", phrase("Receiver spurious, below peak"), 80, "dB"
        ),
        at_least(
            "decoder", "DME 6.3.3", phrase("Decoder rejection at ±2 µs"), DECODER_REJECTION_DB, "dB"
        ),
        _with_standby("delay", "µs"),
        _transponder_error(given.beside_ils),
        _with_standby("efficiency", "%"),
        at_least(
            "loaded_efficiency",
            "DME 6.6",
            phrase("Reply efficiency under load"),
            LEAST_EFFICIENCY,
            "%",
        ),
        *_dead_time(),
        monitored("power", "W"),
        monitored("rate", "pp/s"),
        outage("DME"),
        vswr("antenna.vswr", "DME 10 d", phrase("Antenna VSWR")),
        at_least("gain", "DME 10 e", phrase("Antenna gain"), 9, "dB"),
        at_least("isolation", "DME 10 f", phrase("Monitor coupling isolation"), 20 - 3, "dB"),
        *site_items("DME 11", "DME 13", given.typed),
    )


def _loss(key: str, clause: str, subject: str, most_db: float) -> ClauseItem:
    return ClauseItem(key, "dB", clause, subject, Bounds(None, most_db), least=ANY)


DME = EquipmentKind(
    name=Kind.DME,
    standard="DME",
    rules=_RULES,
    rules_beside_ils={
        "delay": replace(_RULES["delay"], clause="DME 6.4.4, 7.1 b", alarm=Within(0.5))
    },
    alarm_limits=(
        AlarmLimit("delay", "µs", 0.05, "DME 7.1 a, b"),
        AlarmLimit("spacing", "µs", 0.05, "DME 7.1 c"),
        # Half is what everyone means by 3 dB, which is exactly 49.88 per cent down.
        AlarmLimit("power", "W", 0.01, "DME 7.1 d", loosest=Down(50)),
        AlarmLimit("efficiency", "%", 1, "DME 7.1 e"),
        AlarmLimit("rate", "pp/s", 10, "DME 7.1 f"),
    ),
    primary_causes=("delay", "spacing"),  # 7.2
    frequency_mhz=attrgetter("reply_mhz"),
    band_mhz=Bounds(962, 1213),  # 6.1.1
    ident_letters=range(3, 5),
    rated_powers_w=(100, 1000),  # 6.1.7 a
    most_of_rated=1.5,
    guided_tests=("changeover", "monitors", "interrogation", "battery"),
    items=_items,
    clauses=Clauses(
        frequency="DME 5.1, 6.1.1",
        ident="DME 5.5.1",
        rating="DME 6.1.7 a, b",
        most_power="6.1.7 a",
        report="DME 7.5",
        records="DME 12.3",
        battery="DME 11 a, b",
        endurance="DME 11 f",
        mtbf="MH/T 4006.3 5.6",
    ),
    flag_clauses={
        "fault": "4.5 d",
        "shutdown": "8.1 e",
        "degraded": "8.1 e",
        "ident-lost": "7.1 g",
        "ident-continuous": "7.1 g",
        "monitor": "7.1 h",
        "bypass": "7.6",
        "test.monitor": "8.2 e",
        "test.interrogator": "8.2 e",
    },
    transmitter_name=phrase("Transponder {number}"),
    parameter_names={"power": phrase("Peak power")},
    is_known_by_channel=True,
)
