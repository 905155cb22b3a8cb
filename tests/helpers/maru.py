"""Reports in the layout of the MARU terminal, for an invented station on channel 87X."""


def _rows(rows, changes):
    lines = []
    for row in rows:
        if isinstance(row, str):
            lines.append(row)
        else:
            first, second = changes.get(row[0], row[1:])
            lines.append(f"{row[0]:35}{first:>15}{second:>15}")
    return "\n".join(lines) + "\n"


def _group(title, first="", second=""):
    return f";▷ {title:31}{first:>15}{second:>15}"


def dvor(when="Tue Mar 3 2026 08:00:05", room="21.5", **changes):
    """A change is a row's two cells, under its label."""
    limits = [
        ("TX1 Azimuth", "359.5degs", "1.5degs"),
        ("TX1 30Hz AM Mod. Depth", "27.0%", "33.0%"),
        ("TX1 CARRIER Output Power", "42.0W", "60.0W"),
        ("TX1 1020Hz AM Mod. Depth", "6.0%", "10.0%"),
        ("TX2 30Hz AM Mod. Depth", "6553.5%", "45.0%"),
    ]
    rows = [
        *(f"# saved at {when}", "[Main Status]", _group("TX Configuration", "TX1", "TX2"), "\x1d"),
        ("Status", "NORMAL", "NORMAL"),
        ("Operating Frequency", "114.00MHz", "114.00MHz"),
        ("IDENT Code", "ABC", "ABC"),
        ("CARRIER Output Power", "50.0W", "49.0W"),
        _group("MON Major Measurement", "MON1", "MON2"),
        ("Status", "NORMAL", "NORMAL"),
        ("CARRIER Frequency", "114.0011MHz", "113.9999MHz"),
        ("Azimuth", "359.9degs", "0.6degs"),
        ("30Hz AM Modulation Depth", "29.1%", "30.2%"),
        *("[END]", "[Transmitter]", _group("Power Amp Control", "TX1", "TX2")),
        ("CPA", "ON", "OFF"),
        *("[END]", "[Monitor]", _group("SIDEBAND Output Power", "TX1", "TX2")),
        ("USB SIN Output Power", "1.10W", "-"),
        *("[END]", "[MON Alarm Limit]", _group("MONITOR1", "LOWER", "UPPER"), *limits),
        *("[END]", "[MISC]", _group("Battery Status", "Voltage", "Current")),
        "   - Battery +24V       27.2 V      0.4 A",
        _group("Shelter"),
        f"   - Door    : Open   - Ambient Temperature    : {room}[END]",
    ]
    return _rows(rows, changes)


def dme(when="2026-03-03 08:01:00", delay="4sec", **changes):
    rows = [
        *("<MARU 310/320 DME>", "#Active TXP\tTXP2", f"#Date\t\t{when}", "[Main Status]"),
        _group("TXP Configuration", "TXP1", "TXP2"),
        ("Status", "NORMAL", "NORMAL"),
        ("Channel", "87 X", "87 X"),
        ("IDENT Code", "ABC", "ABC"),
        ("Output Power", "100W", "100W"),
        ("System Delay", "50.00usec", "50.00usec"),
        _group("MON Major Measurement", "MON1", "MON2"),
        ("Status", "NORMAL", "NORMAL"),
        ("Reply Pulse Spacing", "12.03usec", "11.98usec"),
        ("Reply Efficiency", "81%", "83%"),
        *("[Transponder]", "[Monitor]", "[Alarm Limit]", _group("MON2", "LOWER", "UPPER")),
        ("TXP1 System Delay", "49.20usec", "50.80usec"),
        ("TXP1 Output Power", "50.0W", "130.0W"),
        ("TXP1 Efficiency", "65%", "100%"),
        *("[MISC]", _group("Changeover Configuration", "Alarm Duration", "Mode")),
        ("", delay, "OR"),
        _group("PSS Status", "SYS1", "SYS2"),
        ("Battery Voltage", "26.90V", "26.80V"),
        _group("System Temperature", "SYS1", "SYS2"),
        f"{'HPA Temperature':35}{'40.5':>15}{'31.0':>15}LPA Temperature     30.0     29.0",
        "Ambient Temperature                  -",
    ]
    return _rows(rows, changes)


def saved(path, text, encoding="cp949"):
    path.write_bytes(text.encode(encoding))
    return path
