"""Reads the report of the Mopiens MARU 220 DVOR. Points are named as in profile `maru-220`."""

from dataclasses import replace
from datetime import datetime

from rmmconsole.maintenance.vendors.maru_layout import MaruSheet
from rmmconsole.maintenance.vendors.point_collector import (
    PointCollector,
    ReportField,
    channel_of,
    number_of,
    unlabelled,
)
from rmmconsole.maintenance.vendors.report import VendorReport
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.navaid.limits import short_way_deg
from rmmconsole.support.i18n import phrase

SECTIONS = ("Main Status", "Transmitter", "Monitor", "MON Alarm Limit", "MISC")
_SIDEBANDS = ("USB SIN", "USB COS", "LSB SIN", "LSB COS")
_RAILS = {"+5V": "5v", "+7V": "7v", "+15V": "15v", "+28V": "28v", "-15V": "minus15v"}
_AT_RATING = 0.15  # a transmitter set this near to a rated power is meant to give it

_BEARING = ReportField("Azimuth", "bearing", "degs", 0.1)
_MONITORED = (
    _BEARING,
    ReportField("30Hz AM Modulation Depth", "am30", "%", 0.1),
    ReportField("9960Hz AM Modulation Depth", "subcarrier", "%", 0.1),
    ReportField("9960Hz FM Index", "fm_index", "", 0.1),
    ReportField("CARRIER Output Power", "power", "W", 0.1),
    ReportField("1020Hz AM Modulation Depth", "ident_depth", "%", 0.1, phrase("1020 Hz depth")),
    ReportField("RF Input Level", "rf_level", "dBm", 0.1, phrase("RF level")),
    ReportField("CARRIER Frequency", "carrier", "MHz", 0.0001, phrase("Carrier frequency")),
    ReportField("USB Frequency", "usb", "MHz", 0.0001, phrase("Upper sideband")),
    ReportField("LSB Frequency", "lsb", "MHz", 0.0001, phrase("Lower sideband")),
)
_SET = (
    ReportField("CARRIER Output Power", "carrier_power", "W", 0.1, phrase("Power setting")),
    ReportField("Azimuth Offset", "bearing_offset", "degs", 0.1, phrase("Bearing offset")),
    ReportField("30Hz AM Modulation Depth", "am30", "%", 0.1),
    ReportField("1020Hz AM Modulation Depth", "ident_depth", "%", 0.1, phrase("1020 Hz depth")),
    ReportField("Voice AM Modulation Depth", "voice_depth", "%", 0.1, phrase("Voice depth")),
    ReportField(
        "Sideband RF Phase Offset", "sideband_phase", "degs", 0.1, phrase("Sideband RF phase")
    ),
)
_SIDEBAND_SET = unlabelled("W", 0.01, phrase("Sideband {number} power setting"))
_SIDEBAND_OUT = unlabelled("W", 0.01, phrase("Sideband {number} power"))
_TEMPERATURE = ReportField("CPA Temperature", "temperature", "degs", 0.1, unit="°C")
_RAIL = unlabelled("V", 0.01, phrase("{number} V rail"))
_GENERATED = ("bearing", "am30", "subcarrier", "fm_index")  # by a monitor's test signal generator
# Settings that the main status has given, the monitors' own checks, and versions.
_UNUSED = (
    r"Operating Frequency|IDENT Mode|(CARRIER|[UL]SB (SIN|COS|SBA)|30Hz|1020Hz|Voice)\s\s"
    r"|(Phase|Azimuth) Offset|MSG Temperature|TSG |TX[12] [-+]\d+V|Door|(LCU|MSG\d|MON\d)\s+\d"
)
# Checked only for the transmitter on air, because a cold standby may show other states.
_ON_AIR_STATES = (
    *(("SYN PLL Status", f"{loop} PLL Lock", "NORMAL") for loop in ("Carrier", "USB", "LSB")),
    ("IDENT", "IDENT Keying", "ON"),
    ("Modulation Control", "CARRIER", "ON"),
    ("Modulation Control", "Sideband", "ON"),
    ("Antenna Control", "Control Mode", "NORMAL"),
)


def is_complete(sheet: MaruSheet) -> bool:
    return sheet.sections["misc"].closed


def read(kind: EquipmentKind, sheet: MaruSheet, saved_at: datetime, text: str) -> VendorReport:
    points = PointCollector(sheet.tally)
    monitors = sheet.group("Main Status", "MON Major Measurement")
    settings = sheet.group("Main Status", "TX Configuration")
    points.add_pairs(monitors, _MONITORED, "mon")
    points.add_pairs(settings, _SET, "tx")
    points.add_pairs(sheet.group("Transmitter", "Temperature"), [_TEMPERATURE], "tx")
    points.add_status_words(monitors, "mon")
    points.add_status_words(settings, "tx")

    on_air = _on_air(sheet)
    side = on_air or 1
    points.add_state(on_air)
    points.add_text("ident", points.text(f"tx{side}.ident") or None)
    row = settings.row("Operating Frequency")
    frequency = row.numbers("MHz")[side - 1] if row else None
    points.check_same(row, [str(number_of(cell)) for cell in points.cells(row, "MHz")], "TX")
    points.add_cell("frequency", frequency, unlabelled("MHz", 0.01))
    points.add_frequency_errors(points.value("frequency"))
    points.add_number("nominal.power", _nominal_power_w(kind, points, side), unlabelled("W", 0.1))
    _check_repeats(sheet, points)
    _add_sidebands(sheet, points, side)
    _add_supplies(sheet, points)
    _check_units(sheet, points, on_air)
    _add_thresholds(kind, sheet, points, side)
    return points.report("MARU 220 DVOR", kind.name, saved_at, channel_of(frequency), _UNUSED)


def _check_repeats(sheet: MaruSheet, points: PointCollector) -> None:
    monitors = sheet.group("Monitor", "Major Measurement")
    for field in _MONITORED:
        points.check_repeat(monitors, field, "mon{side}.{name}")
    points.check_repeated_word(monitors, "IDENT Code", "mon{side}.ident")
    points.check_repeated_word(sheet.group("Transmitter", "IDENT"), "IDENT Code", "tx{side}.ident")
    for section, part in (("Transmitter", "tx"), ("Monitor", "mon")):
        points.check_repeated_word(
            sheet.group(section, "General Status"), "Status", part + "{side}.status"
        )


def _on_air(sheet: MaruSheet) -> int | None:
    """The transmitter on air, which the report does not state: the one whose amplifier is on or, if
    both are, the one whose sidebands are measured."""
    row = sheet.group("Transmitter", "Power Amp Control").row("CPA")
    states = [(word or "").upper() for word in row.words()] if row else []
    if states == ["OFF", "OFF"]:
        return 0
    sides = [side for side, state in enumerate(states, 1) if state == "ON"]
    row = sheet.group("Monitor", "SIDEBAND Output Power").row("USB SIN Output Power")
    if len(sides) != 1 and row:
        sides = [side for side, cell in enumerate(row.numbers("W"), 1) if number_of(cell)]
    return sides[0] if len(sides) == 1 else None


def _nominal_power_w(kind: EquipmentKind, points: PointCollector, side: int) -> float | None:
    set_w = points.value(f"tx{side}.carrier_power")
    if not set_w:
        return None
    return next((w for w in kind.rated_powers_w if abs(set_w / w - 1) <= _AT_RATING), set_w)


def _add_sidebands(sheet: MaruSheet, points: PointCollector, on_air: int) -> None:
    for number, label in enumerate(_SIDEBANDS, 1):
        row = sheet.group("Main Status", "TX Configuration").row(f"{label} Output Power")
        for side, cell in enumerate(points.cells(row, "W"), 1):
            points.add_cell(f"tx{side}.sideband{number}", cell, _SIDEBAND_SET, number=number)
        row = sheet.group("Monitor", "SIDEBAND Output Power").row(f"{label} Output Power")
        if row and (cell := points.cells(row, "W")[on_air - 1]):
            points.add_cell(f"sideband{number}.power", cell, _SIDEBAND_OUT, number=number)


def _add_supplies(sheet: MaruSheet, points: PointCollector) -> None:
    for label, name in _RAILS.items():
        if row := sheet.group("MISC", "DC/DC Status").row(f"DC {label}"):
            points.add_cell(
                f"rail.{name}", points.cells(row, "V", 1)[0], _RAIL, number=int(label[:-1])
            )
    for title, label, name, titles in (
        ("AC/DC", "AC +28V", "rectifier", (phrase("AC/DC voltage"), phrase("AC/DC current"))),
        ("Battery", "Battery +24V", "battery", ("", "")),
    ):
        if row := sheet.group("MISC", f"{title} Status").row(label):
            volts, amperes = points.cells(row, "V", 1)[0], row.last_number("A")
            points.add_cell(f"{name}.voltage", volts, unlabelled("V", 0.01, titles[0]))
            points.add_cell(f"{name}.current", amperes, unlabelled("A", 0.01, titles[1]))
    points.add_room_temperature(sheet.group("MISC", "Shelter").row("Ambient Temperature"))


def _check_units(sheet: MaruSheet, points: PointCollector, on_air: int | None) -> None:
    points.check_units(sheet.group("Main Status", "TX Configuration"), "Status", "TX", (1, 2))
    for title, label, usual in _ON_AIR_STATES if on_air else ():
        points.check_units(sheet.group("Transmitter", title), label, "TX", [on_air or 1], usual)
    for title in ("Communication", "Unit"):
        for name, word in sheet.group("MISC", title).listed():
            points.check_unit(name, word)
    if row := sheet.group("MISC", "Shelter").row("Fire Alarm"):
        points.check_unit("Fire Alarm", row.text[row.start :].strip().partition(" ")[0])


def _add_thresholds(
    kind: EquipmentKind, sheet: MaruSheet, points: PointCollector, on_air: int
) -> None:
    references = []
    for monitor in (1, 2):
        group = sheet.group("MON Alarm Limit", f"MONITOR{monitor}")
        for field in _MONITORED:
            label = field.label.replace("Modulation", "Mod.")
            for side in (1, 2):
                nominal = _nominal_power_w(kind, points, side) if field.name == "power" else None
                row = group.row(f"TX{side} {label}", f"TX{side} {field.label}")
                found = points.add_threshold(row, field, monitor, side, nominal)
                if field is _BEARING and found and found.low is not None and found.high is not None:
                    middle = found.low + short_way_deg(found.high - found.low) / 2
                    references.append((side != on_air, monitor, middle % 360))
            if field.name in _GENERATED:
                own = replace(field, name=f"TSG {label}")
                points.add_threshold(group.row(own.name), own, monitor, 0)
        for label in _RAILS:
            points.add_threshold(
                group.row(f"TX {label}"), ReportField("", f"TX {label}", "V", 1), monitor, 0
            )
    # The reference bearing is not printed: it lies midway between the alarm limits.
    reference = min(references)[2] if references else None
    points.add_number("nominal.bearing", reference, replace(_BEARING, scale=0.01))
