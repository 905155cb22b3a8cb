"""Reads the report of the Mopiens MARU 310/320 DME. Points are named as in profile `maru-310`."""

import re
from dataclasses import replace
from datetime import datetime

from rmmconsole.maintenance.vendors.maru_layout import MaruSheet
from rmmconsole.maintenance.vendors.point_collector import (
    PointCollector,
    ReportField,
    channel_of,
    unlabelled,
)
from rmmconsole.maintenance.vendors.report import VendorReport
from rmmconsole.navaid.kinds.description import EquipmentKind
from rmmconsole.support.i18n import phrase

SECTIONS = ("Main Status", "Transponder", "Monitor", "Alarm Limit", "MISC")

_MONITORED = (
    ReportField("System Delay", "delay", "usec", 0.01),
    ReportField("Reply Pulse Spacing", "spacing", "usec", 0.01),
    ReportField("Output Power", "power", "W", 0.1),
    ReportField("Reply Efficiency", "efficiency", "%", 1),
    ReportField("Reply Pulse Rate", "rate", "pp/s", 1),
    ReportField("Reply Pulse Duration", "width", "usec", 0.01),
    ReportField("Reply Pulse Rise Time", "rise", "usec", 0.01),
    ReportField("Reply Pulse Decay Time", "decay", "usec", 0.01),
    ReportField("Frequency", "carrier", "MHz", 0.0001, phrase("Carrier frequency")),
)
_STANDBY = {
    "delay": phrase("Standby reply delay, monitor {number}"),
    "spacing": phrase("Standby pulse spacing, monitor {number}"),
    "efficiency": phrase("Standby reply efficiency, monitor {number}"),
}
_SET = (
    ReportField("Output Power", "power_setting", "W", 1, phrase("Power setting")),
    ReportField("System Delay", "delay_setting", "usec", 0.01, phrase("Delay setting")),
    ReportField("Dead Time", "dead_time", "usec", 0.01, phrase("Dead time")),
    ReportField("Squitter Pulse", "squitter", "pp/s", 1, phrase("Squitter rate")),
)
_NOMINAL = {"power": _SET[0], "delay": _SET[1]}
_SUPPLIES = (  # the terminal's label, the point's name, its unit and its title
    ("Battery Voltage", "battery{side}.voltage", "V", phrase("Battery {number} voltage")),
    ("Battery Current", "battery{side}.current", "A", phrase("Battery {number} current")),
    ("AC/DC Voltage", "rectifier{side}.voltage", "V", phrase("AC/DC {number} voltage")),
    ("AC/DC Current", "rectifier{side}.current", "A", phrase("AC/DC {number} current")),
    ("DC/DC Voltage", "converter{side}.voltage", "V", phrase("DC/DC {number} voltage")),
    ("DC/DC Current", "converter{side}.current", "A", phrase("DC/DC {number} current")),
)
# Settings that the main status has given or no clause limits, and the rest of the standby's signal.
_UNUSED = (
    r"(Active|Standby)\s+(Active|Standby)$|[SL]DES|(Squitter|Equalizer|Gaussian) Pulse|Channel"
    r"|Frequency|IDENT (Mode|Code)|System Delay|Dead Time|DC/DC\s\s|Output Power|Reply Pulse"
    r"|LPA Temperature"
)
_TEMPERATURE = ReportField("HPA Temperature", "temperature", "", 0.1, unit="°C")


def is_complete(sheet: MaruSheet) -> bool:
    """The report has no closing mark, so this looks for its last row."""
    return sheet.group("MISC", "System Temperature").row("Ambient Temperature") is not None


def read(kind: EquipmentKind, sheet: MaruSheet, saved_at: datetime, text: str) -> VendorReport:
    points = PointCollector(sheet.tally)
    monitors = sheet.group("Main Status", "MON Major Measurement")
    settings = sheet.group("Main Status", "TXP Configuration")
    points.add_pairs(monitors, _MONITORED, "mon")
    points.add_pairs(settings, _SET, "tx")
    temperatures = sheet.group("MISC", "System Temperature")
    points.add_pairs(temperatures, [_TEMPERATURE], "tx")
    points.add_status_words(monitors, "mon")
    points.add_status_words(settings, "tx")

    active = re.search(r"^\s*#\s*Active\s+TXP\s+TXP\s?([12])", text, re.MULTILINE | re.IGNORECASE)
    side = int(active[1]) if active else 1
    points.add_state(side if active else None)
    points.add_text("ident", points.text(f"tx{side}.ident") or None)
    row = settings.row("Channel")
    channel = channel_of(row.words()[side - 1] if row else None)
    points.check_same(row, row.words() if row else (), "TXP")
    points.add_number("frequency", channel.reply_mhz if channel else None, unlabelled("MHz", 0.01))
    points.add_frequency_errors(points.value("frequency"))
    for name, field in _NOMINAL.items():
        points.add_number(
            f"nominal.{name}", points.value(f"tx{side}.{field.name}"), replace(field, title="")
        )
    standby = sheet.group("Monitor", f"TXP{3 - side} Measurement")
    for field in _MONITORED:
        if active and field.name in _STANDBY:
            titled = replace(field, title=_STANDBY[field.name])
            points.add_pair(standby, titled, "standby{side}.{name}", optional=True)
    supplies = sheet.group("MISC", "PSS Status")
    for label, name, unit, title in _SUPPLIES:
        points.add_pair(supplies, ReportField(label, "", unit, 0.01, title), name)
    points.check_units(settings, "Status", "TXP", (1, 2))
    for supply in ("AC/DC", "DC/DC", "Battery"):
        points.check_units(supplies, f"{supply} Status", "SYS", (1, 2))
    if active:
        points.check_units(sheet.group("Transponder", "IDENT"), "IDENT Keying", "TXP", [side], "ON")
    points.add_room_temperature(temperatures.row("Ambient Temperature"))
    _check_repeats(sheet, points, side if active else None)
    _add_changeover(sheet, points)
    _add_thresholds(sheet, points)
    return points.report("MARU 310/320 DME", kind.name, saved_at, channel, _UNUSED)


def _check_repeats(sheet: MaruSheet, points: PointCollector, on_air: int | None) -> None:
    monitors = sheet.group("Monitor", f"TXP{on_air} Measurement")
    for field in _MONITORED if on_air else ():
        points.check_repeat(monitors, field, "mon{side}.{name}")
    points.check_repeated_word(sheet.group("Transponder", "IDENT"), "IDENT Code", "tx{side}.ident")
    for section, part in (("Transponder", "tx"), ("Monitor", "mon")):
        points.check_repeated_word(
            sheet.group(section, "General Status"), "Status", part + "{side}.status"
        )


def _add_changeover(sheet: MaruSheet, points: PointCollector) -> None:
    if row := sheet.group("MISC", "Changeover Configuration").only_row():
        points.add_cell("alarm_delay", points.cells(row, "sec", 1)[0], unlabelled("sec", 0.1))
        points.add_number("vote_or", {"AND": 0, "OR": 1}.get(row.text.split()[-1].upper()))


def _add_thresholds(sheet: MaruSheet, points: PointCollector) -> None:
    for monitor in (1, 2):
        group = sheet.group("Alarm Limit", f"MON{monitor}")
        for field in _MONITORED:
            for side in (1, 2):
                setting = _NOMINAL.get(field.name)
                nominal = points.value(f"tx{side}.{setting.name}") if setting else None
                row = group.row(f"TXP{side} {field.label.removeprefix('Reply ')}")
                points.add_threshold(row, field, monitor, side, nominal)
