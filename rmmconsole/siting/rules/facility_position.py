"""Checks the facility's own position, and works out the dimensions of its zones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import inf

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.labels import label, word
from rmmconsole.siting.radar.propagation import interference_dbuv_m, interference_uv
from rmmconsole.siting.rules import glide_path, localizer
from rmmconsole.siting.rules.glide_path_setback import (
    TCH_M,
    Setback,
    least_offset_m,
    setback,
    setback_on_a_plane,
)
from rmmconsole.siting.rules.reference_datum import OFFSET_M, THRESHOLD_M, runway_clearance_m
from rmmconsole.siting.rules.surveillance import INTERFERENCE_COEFFICIENTS, QUASI_PEAK_DB
from rmmconsole.siting.rules.verdict import ACCEPTANCE, AGREEMENT, ROUNDING, Needs, missing_keys
from rmmconsole.siting.site import RADARS, Antenna, BeaconUse, Facility, SensorPurpose, Site
from rmmconsole.support.i18n import tr

_NDB_M = {BeaconUse.OUTER: (6500, 11_100), BeaconUse.INNER: (900, 1200)}  # 3.2.2
_MARKER_M = {
    BeaconUse.OUTER: (6500, 11_100),
    BeaconUse.MIDDLE: (900, 1200),
    BeaconUse.INNER: (75, 450),
}  # 6.2.2
_MARKER_OFFSET_M = {BeaconUse.OUTER: 75, BeaconUse.MIDDLE: 75, BeaconUse.INNER: 30}  # 6.2.5
_MARKER_TO_NDB_M = (10, 30)  # 6.2.1
_RADIATORS_M = 10  # 4.2.3
_OFFSET_DEG = 3  # 4.2.5
_PRECISE_OFFSET_M = 120  # 5.2.1, for categories II and III
_ZONE_LENGTH_M = {1: 600, 2: 900, 3: 900}  # figure 4
_USUAL_SETBACK_M = (200, 400)  # A.2.1
_CROSS_SLOPE_PERCENT = 1  # 5.3.2
_TEST_TRANSPONDER_M = 1000  # 6.2.4
DEPARTURES = _HEIGHT, _OFFSET, _DISTANCE = "4.2.3 height", "4.2.5 offset", "6.2.4 distance"
ANSWERS = {True: Grade.PASS, False: Grade.FAIL, None: Grade.UNKNOWN}


@dataclass(frozen=True)
class PositionCheck:
    clause: str
    key: str
    subject: str
    value: str
    required: str
    verdict: Grade
    needs: Needs = ()
    departure: str = ""  # the checklist's key under which an unusual value is accepted


@dataclass(frozen=True)
class Dimension:
    clause: str
    key: str
    subject: str
    value: float | None
    needs: Needs = ()


def _span_text(least: float, most: float) -> str:
    low, high = f"{round(least, 1):g}", f"{round(most, 1):g}"
    return f"≥ {low}" if most == inf else f"≤ {high}" if least <= 0 else f"{low}–{high}"


def _within(site: Site, clause: str, key: str, least: float, most: float = inf) -> PositionCheck:
    value, required = getattr(site, key), _span_text(least, most)
    if value is None:
        return PositionCheck(clause, key, label(key), "", required, Grade.UNKNOWN, (key,))
    verdict = Grade.PASS if least - ROUNDING <= abs(value) <= most + ROUNDING else Grade.FAIL
    return PositionCheck(clause, key, label(key), f"{value:g}", required, verdict)


def _usual(site: Site, check: PositionCheck, departure: str) -> PositionCheck:
    """Where the standard says "usually" or "should", a person decides about a departure."""
    check = replace(check, required=tr("usually {span}", span=check.required))
    if check.verdict is not Grade.FAIL:
        return check
    verdict = ANSWERS[site.checklist.get(departure)]
    needs = (ACCEPTANCE,) if verdict is Grade.UNKNOWN else ()
    return replace(check, verdict=verdict, needs=needs, departure=departure)


def _unknown(site: Site, clause: str, key: str, needs: Needs) -> PositionCheck:
    value = getattr(site, key)
    shown = "" if value is None else f"{value:g}"
    return PositionCheck(clause, key, label(key), shown, "", Grade.UNKNOWN, needs)


def _ndb(site: Site) -> Iterator[PositionCheck]:
    if site.role is None:
        yield _unknown(site, "3.2.2", "threshold_distance_m", ("role",))
    elif site.role in _NDB_M:
        yield _within(site, "3.2.2", "threshold_distance_m", *_NDB_M[site.role])


def _marker(site: Site) -> Iterator[PositionCheck]:
    if site.ndb_distance_m:  # 0 is the NDB's roof, which 6.2.1 allows
        yield _within(site, "6.2.1", "ndb_distance_m", *_MARKER_TO_NDB_M)
    if site.role is None:
        yield _unknown(site, "6.2.2", "threshold_distance_m", ("role",))
        yield _unknown(site, "6.2.5", "centreline_offset_m", ("role",))
    elif site.role in _MARKER_M:
        yield _within(site, "6.2.2", "threshold_distance_m", *_MARKER_M[site.role])
        yield _within(site, "6.2.5", "centreline_offset_m", 0, _MARKER_OFFSET_M[site.role])


def _localizer(site: Site) -> Iterator[PositionCheck]:
    yield _within(site, "4.2.1", "stop_end_distance_m", *localizer.STOP_END_M)
    yield _within(site, "4.2.2", "threshold_distance_m", THRESHOLD_M)
    yield _usual(site, _within(site, "4.2.3", "antenna_height_m", 0, _RADIATORS_M), _HEIGHT)
    if site.runway_profile:
        clear_m, needs = runway_clearance_m(site)
        verdict = ANSWERS[None if clear_m is None else clear_m > 0]
        subject, value = tr("Line of sight above the runway (m)"), "" if needs else f"{clear_m:.2f}"
        yield PositionCheck("4.2.3", "runway_profile", subject, value, "> 0", verdict, needs)
    yield _usual(site, _within(site, "4.2.5", "centreline_offset_m", 0, OFFSET_M), _OFFSET)
    if site.centreline_offset_m or site.offset_angle_deg:
        angle = _within(site, "4.2.5", "offset_angle_deg", 0, _OFFSET_DEG)
        if angle.verdict is Grade.PASS and 0 in (site.centreline_offset_m, site.offset_angle_deg):
            # Such a course never meets the centreline ahead of the antenna.
            angle = replace(angle, verdict=Grade.UNKNOWN, needs=("centreline_offset_m", AGREEMENT))
        yield angle
        yield _within(site, "4.2.5", "category", 0, 1)


def _glide_path(site: Site) -> Iterator[PositionCheck]:
    offset, category = "centreline_offset_m", site.category
    least_m, most_m = glide_path.OFFSET_M
    loose = _within(site, "5.2.1", offset, least_m, most_m)
    strict = _within(site, "5.2.1", offset, _PRECISE_OFFSET_M, most_m)
    yield _by_category(site, loose, strict)
    if site.mast_height_m is None:
        yield _unknown(site, "A.1", offset, ("mast_height_m",))
    else:
        yield _within(site, "A.1", offset, least_offset_m(site.mast_height_m))
    yield _within(site, "5.2.2", "tch_m", *TCH_M)
    has_plane = (site.reflection_slope_percent, site.threshold_above_plane_m) != (None, None)
    slopes = (site.slope_percent, site.runway_profile or None, site.runway_above_antenna_m)
    if not has_plane or any(each is not None for each in slopes):
        yield _setback(site, "A.2", setback)
    if has_plane:
        yield _setback(site, "A.2.1", setback_on_a_plane)
    loose, strict = (_within(site, "5.3.1", "zone_length_m", _ZONE_LENGTH_M[c]) for c in (1, 2))
    yield _by_category(site, loose, strict)
    yield _within(site, "5.3.2", "cross_slope_percent", 0, _CROSS_SLOPE_PERCENT)
    if category != 1:  # table 5 has only this antenna for categories II and III
        fits = site.antenna is Antenna.CAPTURE_EFFECT
        needs = () if fits else missing_keys(antenna=site.antenna, category=category)
        verdict = Grade.PASS if fits else Grade.UNKNOWN if needs else Grade.FAIL
        shown = (word(site.antenna), word(Antenna.CAPTURE_EFFECT))
        yield PositionCheck("5.3.1", "antenna", label("antenna"), *shown, verdict, needs)


def _setback(site: Site, clause: str, formula: Callable[[Site, float], Setback]) -> PositionCheck:
    nearest, farthest = (formula(site, tch_m) for tch_m in TCH_M)
    if nearest.metres is None or farthest.metres is None:
        return _unknown(site, clause, "threshold_distance_m", farthest.needs or nearest.needs)
    return _within(site, clause, "threshold_distance_m", nearest.metres, farthest.metres)


def _by_category(site: Site, loose: PositionCheck, strict: PositionCheck) -> PositionCheck:
    if site.category is None and loose.verdict is not strict.verdict:
        return _unknown(site, loose.clause, loose.key, ("category",))
    return loose if site.category == 1 else strict


def _secondary_radar(site: Site) -> Iterator[PositionCheck]:
    subject, required = tr("Test transponder (m)"), _span_text(_TEST_TRANSPONDER_M, inf)
    tests = [site.locate(point)[1] for point in site.points if point.purpose is SensorPurpose.TEST]
    for distance_m in tests:
        verdict = Grade.PASS if distance_m >= _TEST_TRANSPONDER_M else Grade.FAIL
        check = PositionCheck("6.2.4", "points", subject, f"{distance_m:g}", required, verdict)
        yield _usual(site, check, _DISTANCE)
    if not tests:
        yield PositionCheck("6.2.4", "points", subject, "", required, Grade.UNKNOWN, ("points",))


def position_checks(site: Site) -> list[PositionCheck]:
    checks = {
        Facility.NDB: _ndb,
        Facility.MARKER: _marker,
        Facility.LOCALIZER: _localizer,
        Facility.GLIDE_PATH: _glide_path,
        Facility.SSR: _secondary_radar,
    }
    return list(checks[site.type](site)) if site.type in checks else []


def _localizer_dimensions(site: Site) -> Iterator[Dimension]:
    needs = missing_keys(stop_end_distance_m=site.stop_end_distance_m)
    length_m = None if needs else localizer.critical_length_m(site)
    radius_m, width_m = localizer.CRITICAL_RADIUS_M, localizer.CRITICAL_WIDTH_M
    yield Dimension("4.3.1.1", "critical_radius_m", tr("Critical area, radius (m)"), radius_m)
    yield Dimension(
        "4.3.1.1", "critical_length_m", tr("Critical area, length (m)"), length_m, needs
    )
    yield Dimension("4.3.1.1", "critical_width_m", tr("Critical area, width (m)"), width_m)
    area, needs = localizer.sensitive_area(site)
    for name in localizer.SensitiveArea._fields:
        subject = tr("Sensitive area, {name} (m)", name=name)
        yield Dimension("4.3.2.1", f"{name}_m", subject, area and getattr(area, name), needs)


def _glide_path_dimensions(site: Site) -> Iterator[Dimension]:
    mast_m, found = site.mast_height_m, setback(site, site.tch_m)
    yield Dimension(
        "A.1",
        "least_offset_m",
        tr("Least distance from the centreline (m)"),
        None if mast_m is None else least_offset_m(mast_m),
        missing_keys(mast_height_m=mast_m),
    )
    subject = tr("Setback (m), usually {span}", span=_span_text(*_USUAL_SETBACK_M))
    yield Dimension(found.formula, "setback_m", subject, found.metres, found.needs)
    found, subject = setback_on_a_plane(site, site.tch_m), tr("Setback by the reflecting plane (m)")
    yield Dimension("A.2.1", "plane_setback_m", subject, found.metres, found.needs)
    for name, value, key in (
        ("D", site.threshold_distance_m, "threshold_distance_m"),
        ("U", glide_path.U_M, ""),
        ("V", site.centreline_offset_m, "centreline_offset_m"),
        ("W", glide_path.W_M, ""),
        ("X", glide_path.X_M, ""),
        ("Y", glide_path.ZONE_A_LENGTH_M[site.antenna] if site.antenna else None, "antenna"),
        ("L", site.zone_length_m, "zone_length_m"),
    ):
        subject = tr("Zones, {name} (m)", name=name)
        yield Dimension("5.3.1", f"{name}_m", subject, value, missing_keys(**{key: value}))
    waves = site.antenna_wavelengths
    yield Dimension(
        "5.3.5",
        "unevenness_m_per_100_m",
        tr("Unevenness Z for each 100 m (m)"),
        waves and glide_path.ROUGHNESS * 100 / waves,
        missing_keys(antenna_wavelengths=waves),
    )


def _radar_dimensions(site: Site) -> Iterator[Dimension]:
    voltages_uv = {kind: interference_uv(c) for kind, c in INTERFERENCE_COEFFICIENTS.items()}
    for kind, voltage_uv in voltages_uv.items():
        subject = tr("Most interference: {kind} (μV)", kind=word(kind))
        yield Dimension("B.2.1", f"{kind}_uv", subject, voltage_uv)
    keys = ("frequency_mhz", "antenna_gain_db", "input_impedance_ohm", "feeder_loss_db")
    receiver = {key: getattr(site, key) for key in keys}
    needs = missing_keys(**receiver)
    for kind, voltage_uv in voltages_uv.items():
        subject = tr("Strongest field: {kind} (dBμV/m)", kind=word(kind))
        field = None if needs else interference_dbuv_m(voltage_uv, QUASI_PEAK_DB[kind], **receiver)
        yield Dimension("B.2.2", f"{kind}_dbuv_m", subject, field, needs)


def dimensions(site: Site) -> list[Dimension]:
    if site.judged_as is Facility.LOCALIZER:
        return list(_localizer_dimensions(site))
    if site.judged_as is Facility.GLIDE_PATH:
        return list(_glide_path_dimensions(site))
    return list(_radar_dimensions(site)) if site.type in RADARS else []
