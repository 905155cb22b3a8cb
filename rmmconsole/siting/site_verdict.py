"""The verdict on a whole site, for the window, the terminal, JSON and the report."""

from collections import Counter
from collections.abc import Iterator

from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.siting.labels import label, needs_text
from rmmconsole.siting.report.messages import first_few, met_text
from rmmconsole.siting.report.terrain_tables import finding_text
from rmmconsole.siting.rules.facility_position import position_checks
from rmmconsole.siting.rules.field_checklist import checklist
from rmmconsole.siting.rules.verdict import NEAR_FIELD
from rmmconsole.siting.study import Study
from rmmconsole.siting.terrain.findings import is_range_short
from rmmconsole.support.i18n import ngettext, tr


def site_grounds(study: Study) -> Grounds:
    return _obstacles(study) + grounds_beside_obstacles(study)


def grounds_beside_obstacles(study: Study) -> Grounds:
    """A checklist item counts once it is answered; unanswered ones are left out."""
    return sum(_parts(study), Grounds())


def verdict_text(grounds: Grounds) -> str:
    return tr("The site as a whole: {verdict}", verdict=met_text(grounds.grade))


def grounds_lines(grounds: Grounds) -> list[str]:
    """The worst first."""
    return [
        *(tr("Not met: {what}", what=what) for what in grounds.broken),
        *(tr("Not known: {what}", what=what) for what in grounds.missing),
        *(tr("Met: {what}", what=what) for what in grounds.met),
    ]


def unjudged_lines(study: Study) -> list[str]:
    """What the verdict does not cover."""
    lines = []
    if count := sum(item.verdict is Grade.UNKNOWN for item in checklist(study.site)):
        lines.append(
            tr("Checklist items not yet answered, and not in this verdict: {count}", count=count)
        )
    if study.screening and not study.screening.lines_of_sight:
        lines.append(tr("The site names no points to be seen."))
    return lines


def _graded(grade: Grade, text: str) -> Grounds:
    return Grounds(
        *((text,) if grade is each else () for each in (Grade.PASS, Grade.FAIL, Grade.UNKNOWN))
    )


def _obstacles(study: Study) -> Grounds:
    grounds, total = Grounds(), len(study.judgements)
    for grade, count in Counter(each.verdict for each in study.judgements).items():
        text = tr("obstacles, {count} of {total}", count=count, total=total)
        if grade is not Grade.PASS:
            names = [each.obstacle.name for each in study.judgements if each.verdict is grade]
            text += f" ({first_few(names)})"
        grounds += _graded(grade, text)
    return grounds


def unread_grounds(study: Study) -> Grounds:
    """Names the rows, columns and sheets whose figures were not read."""
    missing = []
    if lines := list(map(str, study.lines_with_unread_figures)):
        text = ngettext(
            "a row with figures was left out (line {lines})",
            "rows with figures were left out (lines {lines})",
            len(lines),
            lines=first_few(lines),
        )
        missing.append(text)
    if study.unread:
        text = tr(
            "figures in {names} were not read. Give them known headings, or take them out",
            names=first_few(study.unread),
        )
        missing.append(text)
    return Grounds(missing=tuple(missing))


def _terrain_parts(study: Study) -> Iterator[Grounds]:
    if not study.terrain or not study.terrain_coverage:
        return
    if study.terrain.source.problem:
        yield Grounds(missing=(study.terrain.source.problem,))
    for finding in study.terrain_findings:
        yield _graded(finding.verdict, finding_text(finding, study.terrain))
    if study.terrain_findings and not study.terrain.is_near_known.all():
        text = tr("the ground within 300 m ({needs})", needs=needs_text((NEAR_FIELD,)))
        yield Grounds(missing=(text,))
    if is_range_short(study.terrain):
        text = tr(
            "the ground beyond {range:g} km. Raise terrain_range_km",
            range=study.site.terrain_range_km,
        )
        yield Grounds(missing=(text,))
    if not study.screening:
        for grade in Grade:
            found = (*study.terrain_coverage.points, *study.terrain_coverage.legs)
            if names := ["–".join(each.names) for each in found if each.verdict is grade]:
                yield _graded(grade, tr("line of sight to {names}", names=first_few(names)))


def _parts(study: Study) -> Iterator[Grounds]:
    if not study.judgements:
        yield Grounds(missing=(tr("the table has no rows, so no obstacle was judged"),))
    yield unread_grounds(study)
    for check in position_checks(study.site):
        text = f"{check.clause} {check.subject} {check.value}".strip()
        if check.needs not in ((), (check.key,)):
            text += f" ({needs_text(check.needs)})"
        yield _graded(check.verdict, text)
    if found := study.screening:
        for grade in Grade:
            points = [each.point.name for each in found.lines_of_sight if each.verdict is grade]
            routes = [each.route.name for each in found.coverage.routes if each.verdict is grade]
            for key, names in (("points", points), ("routes", routes)):
                if names:
                    yield _graded(grade, f"{label(key)} ({first_few(names)})")
    yield from _terrain_parts(study)
    for item in checklist(study.site):
        if item.verdict is not Grade.UNKNOWN:
            yield _graded(item.verdict, f"{item.clause} {item.text}")
