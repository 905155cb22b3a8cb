"""What Doppler and conventional VORs have in common, by MH/T 4006.2."""

from dataclasses import replace
from functools import partial

from drivers.profile import Kind
from rmmconsole.navaid.kinds.clauses import (
    ANY,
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
    BEARING_ACCURACY_DEG,
    IDENTS_A_MINUTE,
    Down,
    LimitRule,
    Within,
)
from rmmconsole.support.i18n import phrase

_OFFSET_HZ = (9960 * 0.99, 9960 * 1.01)  # VOR 6.4 a
_RULES = {
    "bearing": LimitRule("VOR 7.1 a", 0.05, alarm=Within(1), monitors_agree=0.5),
    "am30": LimitRule("VOR 5.5.3, 7.1 b", 0.2, 30, Within(2), Down(15), monitors_agree=2),
    "subcarrier": LimitRule("VOR 5.5.2, 7.1 c", 0.2, 30, Within(2), Down(15), monitors_agree=2),
    "fm_index": LimitRule("VOR 5.5.1.1", 0.1, 16, Within(1), monitors_agree=1),
    "power": LimitRule("VOR 7.1 d", 1, alarm=Down(20)),
    "am30_tone": LimitRule("VOR 5.5.4", 0.03, 30, Within(0.3)),
    "subcarrier_tone": LimitRule("VOR 5.5.5", 10, 9960, Within(99.6)),
    "ident_tone": LimitRule("VOR 5.6.5", 5, 1020, Within(50)),
    "frequency_error": LimitRule("VOR 5.2.2", 1, 0, Within(20)),
}


def _ident_depth(with_voice: bool | None) -> ClauseItem:
    """Where it is not known whether there is voice, only a depth that suits both passes."""
    clause, ends = ("VOR 5.6.7", (4, 6)) if with_voice else ("VOR 5.6.6, 6.2 b", (5, 20))
    points = sides("mon", "ident_depth")
    item = ClauseItem("ident_depth", "%", clause, phrase("1020 Hz depth"), Bounds(*ends), points)
    if with_voice is None:
        doubt = phrase("the limit depends on voice; type the voice depth, or 0 for none")
        return replace(item, bounds=Bounds(5, 6), tolerated=Bounds(4, 20), doubt=doubt)
    return item


def _items(most_subcarrier_am: float, given: Circumstances) -> tuple[ClauseItem, ...]:
    with_voice = given.with_voice
    voice_clause = "VOR 5.6.2, 6.2 c" if with_voice else "VOR 5.6.2"
    voice = Bounds(10 if with_voice else None, 30)
    return (
        monitored("frequency_error", "ppm", ANY),
        within("accuracy", "VOR 5.3.2", phrase("Largest bearing error"), BEARING_ACCURACY_DEG, "°"),
        at_least("field_strength", "VOR 5.4", phrase("Field strength in coverage"), 90, "µV/m"),
        monitored("fm_index", ""),
        monitored("subcarrier", "%"),
        monitored("am30", "%"),
        monitored("am30_tone", "Hz"),
        monitored("subcarrier_tone", "Hz"),
        at_most(
            "subcarrier_am", "VOR 5.5.6", phrase("AM on the subcarrier"), most_subcarrier_am, "%"
        ),
        at_most("harmonic2", "VOR 5.5.7", phrase("9960 Hz second harmonic"), -30, "dB"),
        at_most("harmonic3", "VOR 5.5.7", phrase("9960 Hz third harmonic"), -50, "dB"),
        at_most("harmonic4", "VOR 5.5.7", phrase("9960 Hz higher harmonics"), -60, "dB"),
        ClauseItem(
            "voice", "%", voice_clause, phrase("Voice depth"), voice, sides("tx", "voice_depth")
        ),
        within("voice_response", "VOR 5.6.3", phrase("Voice response, 300–3000 Hz"), 3, "dB"),
        monitored("ident_tone", "Hz"),
        between("ident_period", "VOR 5.6.5", phrase("Time between idents"), (10, 30), "s"),
        _ident_depth(with_voice),
        mtbf("VOR 5.9"),
        at_least("power_range", "VOR 6.1 f", phrase("Range of power adjustment"), 3, "dB"),
        within("power_stability", "VOR 6.1 g", phrase("Carrier power stability"), 0.5, "%"),
        between("ident_rate", "VOR 6.3 e", phrase("Idents a minute"), IDENTS_A_MINUTE, ""),
        between("usb_offset", "VOR 6.4 a", phrase("Upper sideband offset"), _OFFSET_HZ, "Hz"),
        between("lsb_offset", "VOR 6.4 a", phrase("Lower sideband offset"), _OFFSET_HZ, "Hz"),
        within("sideband_stability", "VOR 6.4 c", phrase("Sideband power stability"), 0.5, "dB"),
        at_least("carrier_suppression", "VOR 6.4 d", phrase("Carrier suppression"), 60, "dB"),
        at_least("sideband_suppression", "VOR 6.4 e", phrase("Sideband suppression"), 50, "dB"),
        within("carrier_balance", "VOR 6.4 f", phrase("Carrier/sideband power change"), 0.2, "dB"),
        within("sideband_balance", "VOR 6.4 g", phrase("USB/LSB power change"), 0.2, "dB"),
        within("phase_change", "VOR 6.4 h", phrase("Carrier/sideband phase change"), 2, "°"),
        at_least("phase_range", "VOR 6.4 i", phrase("Range of phase adjustment"), 10, "°"),
        monitored("bearing", "°"),
        monitored("power", "W"),
        outage("VOR"),
        vswr("antenna.vswr", "VOR 9.1 c", phrase("Antenna VSWR")),
        within("pattern", "VOR 9.1 e", phrase("Horizontal pattern"), 0.5, "dB"),
        vswr("monitor_antenna.vswr", "VOR 9.2 c", phrase("Monitor antenna VSWR")),
        *site_items("VOR 10", "VOR 12", given.typed),
    )


def describe_vor(name: Kind, doppler: bool, most_subcarrier_am: float) -> EquipmentKind:
    return EquipmentKind(
        name=name,
        standard="VOR",
        doppler=doppler,
        rules=_RULES,
        alarm_limits=(
            AlarmLimit("bearing", "°", 0.05, "VOR 7.1 a"),
            AlarmLimit("am30", "%", 0.2, "VOR 7.1 b"),
            AlarmLimit("subcarrier", "%", 0.2, "VOR 7.1 c"),
            AlarmLimit("power", "W", 0.01, "VOR 7.1 d"),
        ),
        band_mhz=Bounds(108, 117.975),  # 5.2.1
        ident_letters=range(2, 4),  # "usually" three
        rated_powers_w=(50, 100),  # 6.1 e
        most_of_rated=1.2,
        guided_tests=("changeover", "monitors", "battery"),
        items=partial(_items, most_subcarrier_am),
        clauses=Clauses(
            frequency="VOR 5.2.1, 6.1 c",
            ident="VOR 5.6.5",
            rating="VOR 6.1 e, f",
            most_power="6.1 e",
            report="VOR 7.3",
            records="VOR 11.3",
            battery="VOR 10 a, b",
            endurance="VOR 10 f",
            mtbf="MH/T 4006.2 5.9",
        ),
        flag_clauses={
            "fault": "4.5 d",
            "shutdown": "8.1 e",
            "ident-lost": "7.1 e",
            "ident-continuous": "7.1 e",
            "antenna-pair": "7.1 f",
            "monitor": "7.1 g",
            "bypass": "7.4",
            "rotation_stopped": "8.1 h",
            "test.monitor": "8.2 e",
        },
    )
