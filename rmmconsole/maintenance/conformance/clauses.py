"""The measurable clauses of MH/T 4006.2 and 4006.3, in the order of the standards.

A limit that the console also alarms on stands in navaid/standards.py, and is only named here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from drivers.profile import Kind
from rmmconsole.i18n import phrase
from rmmconsole.maintenance.conformance.findings import Bounds
from rmmconsole.maintenance.guided.results import MOST_STRAY_REPLIES
from rmmconsole.navaid.standards import (
    BEARING_ACCURACY_DEG,
    DEAD_TIME_US,
    DECODER_REJECTION_DB,
    LEAST_BATTERY_H,
    LEAST_EFFICIENCY,
    LEAST_MTBF_H,
    MAX_BAND_LOSS_DB,
    MAX_CODE_LOSS_DB,
    MAX_OUTAGE_MS,
    SENSITIVITY_DBW_M2,
)

ANY = float("-inf")
ILS_DOUBT = phrase("this will not do beside an ILS; give the channel in the station's set-up")
OFFSET_HZ = (9960 * 0.99, 9960 * 1.01)  # VOR 6.4 a
IDENTS_A_MINUTE = (5.5, 6.5)  # VOR 6.3 e says 6. The tolerance is our own
_NEVER_FAILS = Bounds(ANY)


@dataclass(frozen=True)
class Item:
    key: str  # what a typed value is given as
    unit: str
    clause: str = ""  # these three are left out where a rule gives them
    subject: str = ""
    bounds: Bounds | None = None
    points: tuple[str, ...] = ()  # that may report it
    least: float = 0  # anything typed below it is a slip of the hand
    # Beyond `bounds` and within these, a value neither passes nor fails; `doubt` says why.
    tolerated: Bounds | None = None
    doubt: str = ""


def _monitored(name: str, unit: str, least: float = 0) -> Item:
    return Item(name, unit, points=(f"mon1.{name}", f"mon2.{name}"), least=least)


def _with_standby(name: str, unit: str) -> Item:
    return Item(name, unit, points=(*_sides("mon", name), *_sides("standby", name)))


def _shelter(name: str, unit: str, *more: str, least: float = 0) -> Item:
    return Item(name, unit, points=(name, *more), least=least)


def _most(key: str, clause: str, subject: str, high: float, unit: str) -> Item:
    return Item(key, unit, clause, subject, Bounds(None, high), least=0 if high > 0 else ANY)


def _least(key: str, clause: str, subject: str, low: float, unit: str) -> Item:
    return Item(key, unit, clause, subject, Bounds(low, None))


def _within(key: str, clause: str, subject: str, amount: float, unit: str) -> Item:
    return Item(key, unit, clause, subject, Bounds(-amount, amount), least=ANY)


def _between(key: str, clause: str, name: str, ends: tuple[float, float], unit: str) -> Item:
    return Item(key, unit, clause, name, Bounds(*ends), least=0 if ends[0] >= 0 else ANY)


def _sides(part: str, name: str) -> tuple[str, ...]:
    return f"{part}1.{name}", f"{part}2.{name}"


def _vswr(key: str, clause: str, subject: str) -> Item:
    return Item(key, "", clause, subject, Bounds(None, 1.5, exclusive=True), (key,), least=1)


def _mtbf(clause: str) -> Item:
    return Item("mtbf", "h", clause, phrase("MTBF"), Bounds(LEAST_MTBF_H, exclusive=True))


def _outage(standard: str) -> Item:
    subject, bounds = phrase("Time off air in a changeover"), Bounds(None, MAX_OUTAGE_MS)
    return Item("outage", "ms", f"{standard} 8.1 e", subject, bounds, ("outage_ms",))


def _withstood(item: Item, rated_subject: str, typed: Mapping[str, float]) -> tuple[Item, Item]:
    """The standard says what the equipment must withstand. The site is held against that."""
    assert item.bounds and item.bounds.high
    rated = _least(f"rated_{item.key}", item.clause, rated_subject, item.bounds.high, item.unit)
    if rated.key in typed:
        return rated, replace(item, bounds=Bounds(None, max(item.bounds.high, typed[rated.key])))
    doubt = phrase("more than the standard asks of equipment; type what this one is rated for")
    return rated, replace(item, tolerated=_NEVER_FAILS, doubt=doubt)


def _site(supply: str, environment: str, typed: Mapping[str, float]) -> tuple[Item, ...]:
    return (
        _least("endurance", f"{supply} f", phrase("Running time on battery"), LEAST_BATTERY_H, "h"),
        _shelter("mains.voltage", "V", *(f"mains.l{phase}.voltage" for phase in (1, 2, 3))),
        _shelter("mains.frequency", "Hz"),
        _shelter("room.temperature", "°C", least=ANY),
        _between("outdoors", f"{environment} a", phrase("Outdoor temperature"), (-40, 70), "°C"),
        _shelter("room.humidity", "%"),
        *_withstood(
            _most("wind", f"{environment} c", phrase("Wind speed at the site"), 160, "km/h"),
            phrase("Wind that the equipment is rated for"),
            typed,
        ),
        *_withstood(
            _most("ice", f"{environment} d", phrase("Ice on the antenna"), 1.5, "cm"),
            phrase("Ice that the antenna is rated for"),
            typed,
        ),
        *_withstood(
            Item(
                "elevation",
                "m",
                f"{environment} e",
                phrase("Elevation"),
                Bounds(None, 3000),
                (),
                ANY,
            ),
            phrase("Elevation that the equipment is rated for"),
            typed,
        ),
    )


def ident_depth(with_voice: bool | None) -> Item:
    """Where it is not known whether there is voice, only a depth that suits both passes."""
    clause, ends = ("VOR 5.6.7", (4, 6)) if with_voice else ("VOR 5.6.6, 6.2 b", (5, 20))
    points = _sides("mon", "ident_depth")
    item = Item("ident_depth", "%", clause, phrase("1020 Hz depth"), Bounds(*ends), points)
    if with_voice is None:
        doubt = phrase("the limit depends on voice; type the voice depth, or 0 for none")
        return replace(item, bounds=Bounds(5, 6), tolerated=Bounds(4, 20), doubt=doubt)
    return item


def _vor(doppler: bool, with_voice: bool | None) -> tuple[Item, ...]:
    voice_clause = "VOR 5.6.2, 6.2 c" if with_voice else "VOR 5.6.2"
    voice = Bounds(10 if with_voice else None, 30)
    return (
        _monitored("frequency_error", "ppm", ANY),
        _within(
            "accuracy", "VOR 5.3.2", phrase("Largest bearing error"), BEARING_ACCURACY_DEG, "°"
        ),
        _least("field_strength", "VOR 5.4", phrase("Field strength in coverage"), 90, "µV/m"),
        _monitored("fm_index", ""),
        _monitored("subcarrier", "%"),
        _monitored("am30", "%"),
        _monitored("am30_tone", "Hz"),
        _monitored("subcarrier_tone", "Hz"),
        _most("subcarrier_am", "VOR 5.5.6", phrase("AM on the subcarrier"), (5, 40)[doppler], "%"),
        _most("harmonic2", "VOR 5.5.7", phrase("9960 Hz second harmonic"), -30, "dB"),
        _most("harmonic3", "VOR 5.5.7", phrase("9960 Hz third harmonic"), -50, "dB"),
        _most("harmonic4", "VOR 5.5.7", phrase("9960 Hz higher harmonics"), -60, "dB"),
        Item("voice", "%", voice_clause, phrase("Voice depth"), voice, _sides("tx", "voice_depth")),
        _within("voice_response", "VOR 5.6.3", phrase("Voice response, 300–3000 Hz"), 3, "dB"),
        _monitored("ident_tone", "Hz"),
        _between("ident_period", "VOR 5.6.5", phrase("Time between idents"), (10, 30), "s"),
        ident_depth(with_voice),
        _mtbf("VOR 5.9"),
        _least("power_range", "VOR 6.1 f", phrase("Range of power adjustment"), 3, "dB"),
        _within("power_stability", "VOR 6.1 g", phrase("Carrier power stability"), 0.5, "%"),
        _between("ident_rate", "VOR 6.3 e", phrase("Idents a minute"), IDENTS_A_MINUTE, ""),
        _between("usb_offset", "VOR 6.4 a", phrase("Upper sideband offset"), OFFSET_HZ, "Hz"),
        _between("lsb_offset", "VOR 6.4 a", phrase("Lower sideband offset"), OFFSET_HZ, "Hz"),
        _within("sideband_stability", "VOR 6.4 c", phrase("Sideband power stability"), 0.5, "dB"),
        _least("carrier_suppression", "VOR 6.4 d", phrase("Carrier suppression"), 60, "dB"),
        _least("sideband_suppression", "VOR 6.4 e", phrase("Sideband suppression"), 50, "dB"),
        _within("carrier_balance", "VOR 6.4 f", phrase("Carrier/sideband power change"), 0.2, "dB"),
        _within("sideband_balance", "VOR 6.4 g", phrase("USB/LSB power change"), 0.2, "dB"),
        _within("phase_change", "VOR 6.4 h", phrase("Carrier/sideband phase change"), 2, "°"),
        _least("phase_range", "VOR 6.4 i", phrase("Range of phase adjustment"), 10, "°"),
        _monitored("bearing", "°"),
        _monitored("power", "W"),
        _outage("VOR"),
        _vswr("antenna.vswr", "VOR 9.1 c", phrase("Antenna VSWR")),
        _within("pattern", "VOR 9.1 e", phrase("Horizontal pattern"), 0.5, "dB"),
        _vswr("monitor_antenna.vswr", "VOR 9.2 c", phrase("Monitor antenna VSWR")),
    )


def _transponder_error(ils: bool | None) -> Item:
    clause, most_us = ("DME 6.5.1", 1) if ils is False else ("DME 6.5.2", 0.5)
    item = _within("transponder_error", clause, phrase("Transponder error"), most_us, "µs")
    return replace(item, tolerated=Bounds(-1, 1), doubt=ILS_DOUBT) if ils is None else item


def _dead_time() -> tuple[Item, ...]:
    shortest_us, longest_us = DEAD_TIME_US
    in_force = _between("dead_time", "DME 6.7", phrase("Dead time"), DEAD_TIME_US, "µs")
    doubt = phrase("unusual, though only the range of adjustment is limited; check the setting")
    return (
        replace(in_force, points=_sides("tx", "dead_time"), tolerated=_NEVER_FAILS, doubt=doubt),
        _most(
            "dead_time_least",
            "DME 6.7",
            phrase("Shortest dead time that can be set"),
            shortest_us,
            "µs",
        ),
        _least(
            "dead_time_most",
            "DME 6.7",
            phrase("Longest dead time that can be set"),
            longest_us,
            "µs",
        ),
    )


def _dme(ils: bool | None) -> tuple[Item, ...]:
    shapes = (
        Item(name, "µs", points=(*_sides("mon", name), *_sides("mon", f"{name}2")))
        for name in ("rise", "width", "decay")
    )
    return (
        _within("range_error", "DME 5.3", phrase("Total range error, 95 %"), 370, "m"),
        _least("aircraft", "DME 5.4", phrase("Aircraft served"), 100, ""),
        _most("ident_period", "DME 5.5.3 a", phrase("Time between idents"), 40, "s"),
        _least("ident_speed", "DME 5.5.3 a", phrase("Ident words a minute"), 6, ""),
        _most("key_down", "DME 5.5.3 b", phrase("Key-down time of an ident"), 5, "s"),
        _between("dot", "DME 5.5.3 b", phrase("Length of a dot"), (0.1, 0.16), "s"),
        _between("mark_gap", "DME 5.5.3 b", phrase("Gap within a letter, in dots"), (0.9, 1.1), ""),
        _least("letter_gap", "DME 5.5.3 b", phrase("Gap between letters, in dots"), 3, ""),
        _most("ident_length", "DME 5.5.3 b", phrase("Length of an ident"), 10, "s"),
        _mtbf("DME 5.6"),
        _monitored("frequency_error", "ppm", ANY),
        *shapes,
        _least("pulse_top", "DME 6.1.5 d", phrase("Lowest point of the pulse top"), 95, "%"),
        _most("spectrum_800khz", "DME 6.1.5 e", phrase("Spectrum at ±0.8 MHz"), 200, "mW"),
        _most("spectrum_2mhz", "DME 6.1.5 e", phrase("Spectrum at ±2 MHz"), 2, "mW"),
        _with_standby("spacing", "µs"),
        _least("power_range", "DME 6.1.7 b", phrase("Range of power adjustment"), 3, "dB"),
        _within("pulse_balance", "DME 6.1.7 d", phrase("Difference within a pulse pair"), 1, "dB"),
        _least("capability", "DME 6.1.8 b", phrase("Highest sustained rate"), 2700 - 90, "pp/s"),
        _least("spurious", "DME 6.1.9 a", phrase("Spurious output, below the peak"), 80, "dB"),
        _most("out_of_band", "DME 6.1.9 b", phrase("Spurious output out of band"), -40, "dBm"),
        _most("harmonics", "DME 6.1.9 c", phrase("Carrier harmonics, EIRP"), -10, "dBm"),
        _within("receiver_error", "DME 6.2.2", phrase("Receiver frequency error"), 20, "ppm"),
        _most(
            "sensitivity",
            "DME 6.2.5 a",
            phrase("Receiver sensitivity"),
            SENSITIVITY_DBW_M2,
            "dBW/m²",
        ),
        _least(
            "strong_signal",
            "DME 6.2.5 b",
            phrase("Reply efficiency at −22 dBW/m²"),
            LEAST_EFFICIENCY,
            "%",
        ),
        _within(
            "load_change", "DME 6.2.5 c", phrase("Sensitivity change up to 90 % load"), 1, "dB"
        ),
        _loss("code_loss", "DME 6.2.5 d", phrase("Sensitivity loss at ±1 µs"), MAX_CODE_LOSS_DB),
        _least("reduction", "DME 6.2.5 e", phrase("Range of sensitivity reduction"), 50, "dB"),
        _most("noise_replies", "DME 6.2.5 f", phrase("Noise pairs, of the highest rate"), 5, "%"),
        _loss("band_loss", "DME 6.2.6 a", phrase("Sensitivity loss at ±100 kHz"), MAX_BAND_LOSS_DB),
        _most("adjacent", "DME 6.2.6 b", phrase("Replies at ±900 kHz"), MOST_STRAY_REPLIES, "%"),
        _least("if_rejection", "DME 6.2.6 b", phrase("IF rejection"), 80, "dB"),
        _least("image_rejection", "DME 6.2.6 b", phrase("Image and spurious rejection"), 75, "dB"),
        _within("recovery", "DME 6.2.7", phrase("Sensitivity change 8 µs after a pulse"), 3, "dB"),
        _least("receiver_spurious", "DME 6.2.8", phrase("Receiver spurious, below peak"), 80, "dB"),
        _least(
            "decoder", "DME 6.3.3", phrase("Decoder rejection at ±2 µs"), DECODER_REJECTION_DB, "dB"
        ),
        _with_standby("delay", "µs"),
        _transponder_error(ils),
        _with_standby("efficiency", "%"),
        _least(
            "loaded_efficiency",
            "DME 6.6",
            phrase("Reply efficiency under load"),
            LEAST_EFFICIENCY,
            "%",
        ),
        *_dead_time(),
        _monitored("power", "W"),
        _monitored("rate", "pp/s"),
        _outage("DME"),
        _vswr("antenna.vswr", "DME 10 d", phrase("Antenna VSWR")),
        _least("gain", "DME 10 e", phrase("Antenna gain"), 9, "dB"),
        _least("isolation", "DME 10 f", phrase("Monitor coupling isolation"), 20 - 3, "dB"),
    )


def _loss(key: str, clause: str, subject: str, most_db: float) -> Item:
    return Item(key, "dB", clause, subject, Bounds(None, most_db), least=ANY)


def items_for(
    kind: Kind, ils: bool | None, with_voice: bool | None, typed: Mapping[str, float]
) -> tuple[Item, ...]:
    """None stands for what is not known."""
    if kind is Kind.DME:
        return *_dme(ils), *_site("DME 11", "DME 13", typed)
    return *_vor(kind is Kind.DVOR, with_voice), *_site("VOR 10", "VOR 12", typed)
