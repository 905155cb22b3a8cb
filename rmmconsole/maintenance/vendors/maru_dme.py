"""The report of the Mopiens MARU 310/320 DME. Points are named as in the profile `maru-310`."""

import re
from dataclasses import replace
from datetime import datetime

from rmmconsole.maintenance.vendors.cell_values import PointCollector, ReportField, channel_of
from rmmconsole.maintenance.vendors.maru_layout import MaruSheet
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
_SUPPLIES = (
    ReportField(
        "Battery Voltage", "battery{}.voltage", "V", 0.01, phrase("Battery {number} voltage")
    ),
    ReportField(
        "Battery Current", "battery{}.current", "A", 0.01, phrase("Battery {number} current")
    ),
    ReportField(
        "AC/DC Voltage", "rectifier{}.voltage", "V", 0.01, phrase("AC/DC {number} voltage")
    ),
    ReportField(
        "AC/DC Current", "rectifier{}.current", "A", 0.01, phrase("AC/DC {number} current")
    ),
    ReportField(
        "DC/DC Voltage", "converter{}.voltage", "V", 0.01, phrase("DC/DC {number} voltage")
    ),
    ReportField(
        "DC/DC Current", "converter{}.current", "A", 0.01, phrase("DC/DC {number} current")
    ),
)
# Settings that the main status has given or no clause limits, and the rest of the standby's signal.
_UNUSED = (
    r"(Active|Standby)\s+(Active|Standby)$|[SL]DES|(Squitter|Equalizer|Gaussian) Pulse|Channel"
    r"|Frequency|IDENT (Mode|Code)|System Delay|Dead Time|DC/DC\s\s|Output Power|Reply Pulse"
    r"|LPA Temperature"
)
_TEMPERATURE = ReportField("HPA Temperature", "temperature", "", 0.1, unit="°C")


def is_whole(sheet: MaruSheet) -> bool:
    """It has no closing mark. This is its last row."""
    return sheet.group("MISC", "System Temperature").row("Ambient Temperature") is not None


def read(kind: EquipmentKind, sheet: MaruSheet, saved_at: datetime, text: str) -> VendorReport:
    got = PointCollector(sheet.tally)
    monitors = sheet.group("Main Status", "MON Major Measurement")
    settings = sheet.group("Main Status", "TXP Configuration")
    for field in _MONITORED:
        got.pair(monitors, field, "mon{side}.{name}")
    for field in _SET:
        got.pair(settings, field, "tx{side}.{name}")
    temperatures = sheet.group("MISC", "System Temperature")
    got.pair(temperatures, _TEMPERATURE, "tx{side}.{name}")
    for part, group in (("mon", monitors), ("tx", settings)):
        got.words(group, "Status", part + "{side}.status", phrase("Equipment says"))
        got.words(group, "IDENT Code", part + "{side}.ident")

    active = re.search(r"^\s*#\s*Active\s+TXP\s+TXP\s?([12])", text, re.MULTILINE | re.IGNORECASE)
    side = int(active[1]) if active else 1
    got.verdict(side if active else None)
    got.put_text("ident", got.text(f"tx{side}.ident") or None)
    row = settings.row("Channel")
    channel = channel_of(row.words()[side - 1] if row else None)
    got.alike(row, row.words() if row else (), "TXP")
    got.put("frequency", channel.reply_mhz if channel else None, ReportField("", "", "MHz", 0.01))
    got.frequency_errors(got.value("frequency"))
    for name, field in _NOMINAL.items():
        got.put(f"nominal.{name}", got.value(f"tx{side}.{field.name}"), replace(field, title=""))
    standby = sheet.group("Monitor", f"TXP{3 - side} Measurement")
    for field in _MONITORED:
        if active and field.name in _STANDBY:
            titled = replace(field, title=_STANDBY[field.name])
            got.pair(standby, titled, "standby{side}.{name}", optional=True)
    for field in _SUPPLIES:
        got.pair(sheet.group("MISC", "PSS Status"), field, field.name.format("{side}"))
    got.units(settings, "Status", "TXP", (1, 2))
    for supply in ("AC/DC", "DC/DC", "Battery"):
        got.units(sheet.group("MISC", "PSS Status"), f"{supply} Status", "SYS", (1, 2))
    if active:
        got.units(sheet.group("Transponder", "IDENT"), "IDENT Keying", "TXP", [side], "ON")
    got.room(temperatures.row("Ambient Temperature"))
    _repeats(sheet, got, side if active else None)
    _changeover(sheet, got)
    _thresholds(sheet, got)
    return got.report("MARU 310/320 DME", kind.name, saved_at, channel, _UNUSED)


def _repeats(sheet: MaruSheet, got: PointCollector, on_air: int | None) -> None:
    monitors = sheet.group("Monitor", f"TXP{on_air} Measurement")
    for field in _MONITORED if on_air else ():
        got.repeated(monitors, field, "mon{side}.{name}")
    got.repeated_words(sheet.group("Transponder", "IDENT"), "IDENT Code", "tx{side}.ident")
    for section, part in (("Transponder", "tx"), ("Monitor", "mon")):
        got.repeated_words(sheet.group(section, "General Status"), "Status", part + "{side}.status")


def _changeover(sheet: MaruSheet, got: PointCollector) -> None:
    if row := sheet.group("MISC", "Changeover Configuration").only_row():
        got.take("alarm_delay", got.cells(row, "sec", 1)[0], ReportField("", "", "sec", 0.1))
        got.put("vote_or", {"AND": 0, "OR": 1}.get(row.text.split()[-1].upper()))


def _thresholds(sheet: MaruSheet, got: PointCollector) -> None:
    for monitor in (1, 2):
        group = sheet.group("Alarm Limit", f"MON{monitor}")
        for field in _MONITORED:
            for side in (1, 2):
                setting = _NOMINAL.get(field.name)
                nominal = got.value(f"tx{side}.{setting.name}") if setting else None
                row = group.row(f"TXP{side} {field.label.removeprefix('Reply ')}")
                got.threshold(row, field, monitor, side, nominal)
