"""Formats a ground check, compared with the previous one."""

from dataclasses import dataclass

from rmmconsole.maintenance.field_verdicts import verdict_banner
from rmmconsole.maintenance.groundcheck.error_curve import ErrorCurve, rounded_error
from rmmconsole.maintenance.groundcheck.record import GroundCheck
from rmmconsole.maintenance.records.messages import station_report
from rmmconsole.messages.points import transmitter_name
from rmmconsole.messages.states import moment_text
from rmmconsole.navaid.kinds import vor_kind
from rmmconsole.navaid.limits import short_way_deg
from rmmconsole.navaid.standards import BEARING_ACCURACY_DEG
from rmmconsole.reports.document import Cell, Facts, Number, Paragraph, Report, ReportTable
from rmmconsole.reports.picture import Ink
from rmmconsole.reports.plot import CurveStyle, Level, Plot, PlotCurve
from rmmconsole.station.model import Station
from rmmconsole.support.i18n import pgettext, phrase, tr

_NAMES = {
    "bias": phrase("Bias"),
    "spread": phrase("Spread, peak to peak"),
    "largest": phrase("Largest bearing error"),
    "duantal": phrase("Duantal error"),
    "duantal_phase": phrase("Duantal phase"),
    "quadrantal": phrase("Quadrantal error"),
    "quadrantal_phase": phrase("Quadrantal phase"),
    "octantal": phrase("Octantal error"),
    "octantal_phase": phrase("Octantal phase"),
    "residual": phrase("Left by the fit, RMS"),
}


def figures_of(curve: ErrorCurve) -> dict[str, float | None]:
    """In degrees."""
    figures: dict[str, float | None] = {
        "bias": curve.bias_deg,
        "spread": curve.spread_deg,
        "largest": curve.largest_deg,
    }
    for name, harmonic in curve.harmonics.items():
        figures |= {name: harmonic.amplitude_deg, f"{name}_phase": harmonic.phase_deg}
    return figures | {"residual": curve.residual_deg}


@dataclass(frozen=True)
class Comparison:
    check: GroundCheck
    last: GroundCheck | None
    station: Station
    rows_read: str = ""  # what was read of the file, and what was left out

    def changes(self) -> dict[str, float | None]:
        if self.last is None:
            return {}
        now, before = figures_of(self.check.curve), figures_of(self.last.curve)
        return {
            name: None if new is None or old is None else short_way_deg(new - old)
            for (name, new), old in zip(now.items(), before.values(), strict=True)
        }

    def verdict(self) -> Paragraph:
        return verdict_banner(self.check.grounds, self.check.signed)

    def figures(self) -> ReportTable:
        columns = [tr("Item"), tr("This check")]
        sets = [figures_of(self.check.curve)]
        if self.last:
            columns += [tr("Last check"), pgettext("difference", "Change")]
            sets += [figures_of(self.last.curve), self.changes()]
        rows = [
            [tr(words), *(_degrees(name, each[name]) for each in sets)]
            for name, words in _NAMES.items()
        ]
        return ReportTable(columns, rows)

    def plot(self) -> Plot:
        curve = self.check.curve
        points = [(a, e) for (a, _), e in zip(curve.bearings, curve.errors_deg, strict=True)]
        curves = [
            PlotCurve(tr("Measured"), points, Ink.FIRST, CurveStyle.DOTS),
            PlotCurve(tr("Fitted"), _fitted(curve), Ink.FIRST),
        ]
        if self.last:
            last = _fitted(self.last.curve)
            curves.append(PlotCurve(tr("Last check"), last, Ink.SECOND, CurveStyle.DASHED))
        levels = [Level("", sign * BEARING_ACCURACY_DEG) for sign in (-1, 1)]
        return Plot(tr("Error (°)"), tr("Azimuth (°)"), curves, levels, x_step=45)

    def described(self, check: GroundCheck) -> str:
        when = None if check.utc_ms is None else moment_text(check.utc_ms, self.station.timezone)
        side = check.transmitter and transmitter_name(check.transmitter, vor_kind())
        return " · ".join(part for part in (when, side, check.user, check.file) if part)

    def facts(self) -> Facts:
        check, pairs = self.check, []
        if check.device:
            pairs.append((tr("Equipment"), self.station.title_of(check.device)))
        pairs.append((tr("This check"), self.described(check)))
        if self.rows_read:
            pairs.append((tr("Table"), self.rows_read))
        pairs.append((tr("Last check"), self.described(self.last) if self.last else tr("None")))
        return Facts(pairs)

    def report(self) -> Report:
        curve = self.check.curve
        points = ReportTable(
            [tr("Azimuth (°)"), tr("Measured (°)"), tr("Error (°)"), tr("Fitted")],
            [
                [Number(each, 2) for each in (*bearing, error, curve.fitted_deg(bearing[0]))]
                for bearing, error in zip(curve.bearings, curve.errors_deg, strict=True)
            ],
        )
        method = tr(
            "Error = measured − azimuth. It is fitted as bias + Σ amplitude · sin(n · azimuth + "
            "phase), with n = 1 (duantal), 2 (quadrantal) and 4 (octantal)."
        )
        head = self.facts(), self.verdict(), self.plot(), self.figures()
        blocks = (*head, Paragraph(method, small=True), points)
        return station_report(tr("VOR ground check"), self.station, blocks, self.check.simulated)


def _degrees(name: str, value: float | None) -> Cell:
    if value is None:
        return None
    if "phase" in name:
        return Number(0 if round(value) == 360 else value, 0, "°")
    places = len(f"{rounded_error(value)}".partition(".")[2]) if name == "largest" else 2
    return Number(value, max(2, places), "°")


def _fitted(curve: ErrorCurve) -> list[tuple[float, float]]:
    return [(azimuth, curve.fitted_deg(azimuth)) for azimuth in range(0, 361, 3)]
