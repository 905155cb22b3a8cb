"""Formats a signal check as text and as a report."""

from rmmconsole.maintenance.conformance.clause_rows import ClauseRow, table_of
from rmmconsole.maintenance.field_verdicts import verdict_banner
from rmmconsole.maintenance.records.messages import station_report
from rmmconsole.maintenance.signal.analysis import KEYING_RATE_HZ, SignalAnalysis
from rmmconsole.maintenance.signal.record import SignalCheck
from rmmconsole.maintenance.signal.verdict import HARMONICS
from rmmconsole.messages.points import transmitter_name
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.check_grades import Grade
from rmmconsole.navaid.kinds import vor_kind
from rmmconsole.reports.document import Block, Cell, Facts, Mark, Paragraph, Report
from rmmconsole.reports.plot import Plot, PlotCurve
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import pgettext, tr


def bearing_text(signal: SignalAnalysis) -> str:
    text = f"{round(signal.bearing_deg, 1) % 360:.1f}°"
    doubt_deg = signal.doubt_deg or 0
    return f"{text} ± {doubt_deg:.1f}°" if doubt_deg >= 0.05 else text


def calibration_text(signal: SignalAnalysis) -> str:
    if not signal.offset_deg and signal.am30_depth is None:
        return tr("Uncalibrated: the receiver adds an offset, and 180° if it inverts the audio.")
    if not signal.offset_deg:
        return tr("Uncalibrated: the receiver adds an offset of its own.")
    return tr("With a calibration offset of {offset:+.1f}°.", offset=signal.offset_deg)


def carrier_text(offset_hz: float) -> str:
    return f"{offset_hz / 1000:+z.1f} kHz"


def recording_text(signal: SignalAnalysis) -> str:
    values = {"file": signal.file, "seconds": signal.seconds, "rate": signal.rate_hz}
    parts = [tr("{file}: {seconds:.1f} s at {rate} Hz", **values)]
    if signal.used_s is not None:
        parts.append(tr("{seconds:.1f} s used", seconds=signal.used_s))
    if signal.carrier_hz is not None:
        parts.append(tr("I/Q, carrier at {offset}", offset=carrier_text(signal.carrier_hz)))
    elif signal.inverted:
        parts.append(tr("channel {channel}, inverted", channel=signal.channel))
    else:
        parts.append(tr("channel {channel}", channel=signal.channel))
    return " · ".join(parts)


def cautions(signal: SignalAnalysis, findings: list[ClauseRow]) -> list[Paragraph]:
    failed, texts = [row for row in findings if row.grade is Grade.FAIL], []
    if signal.clipped:
        texts.append(tr("The recording is clipped. Lower the volume."))
    if any(row.unit == "Hz" for row in failed):
        text = tr("A recorder that drops samples or runs off its rate shifts every frequency.")
        texts.append(text)
    if any(row.key in (*HARMONICS, "subcarrier_am") for row in failed):
        texts.append(tr("A receiver that is overloaded or too narrow distorts the subcarrier too."))
    if others := ", ".join(map(carrier_text, signal.other_carriers_hz)):
        texts.append(tr("The recording holds another VOR, at {others}.", others=others))
    return [Paragraph(text, Mark.WARNING) for text in texts]


def keying_plot(signal: SignalAnalysis) -> Plot:
    points = [(at / KEYING_RATE_HZ, level) for at, level in enumerate(signal.keying)]
    label = tr("Ident tone (% of the subcarrier)")
    return Plot(label, tr("Seconds"), [PlotCurve("", points)], height=170)


def signal_report(check: SignalCheck, station: Station) -> Report:
    signal, findings = check.signal, check.findings
    when = moment_text(check.utc_ms, station.timezone)
    side = transmitter_name(check.transmitter, vor_kind()) if check.transmitter else ""
    facts: list[tuple[str, Cell]] = [
        *([(tr("Equipment"), station.title_of(check.device))] if check.device else []),
        (tr("This check"), " · ".join(filter(None, [when, side, check.user]))),
        (pgettext("sound file", "Recording"), recording_text(signal)),
        (tr("Bearing"), f"{bearing_text(signal)}  {calibration_text(signal)}"),
    ]
    blocks: list[Block] = [
        Facts(facts),
        verdict_banner(check.grounds, check.signed),
        *cautions(signal, findings),
        table_of(findings),
        keying_plot(signal),
    ]
    return station_report(tr("VOR signal check"), station, blocks, check.simulated)
