"""Formats the verdict of a ground check or a signal check, as a banner and as JSON."""

from dataclasses import asdict

from rmmconsole.navaid.check_grades import Grade, Grounds
from rmmconsole.reports.document import Mark, Paragraph
from rmmconsole.support.i18n import phrase, tr

_WORDS = {
    Grade.PASS: ("pass", phrase("PASS"), Mark.PASS),
    Grade.FAIL: ("fail", phrase("FAIL"), Mark.FAIL),
    Grade.UNKNOWN: ("incomplete", phrase("INCOMPLETE"), Mark.WARNING),
}


def verdict_json(grounds: Grounds) -> dict[str, object]:
    return {"verdict": _WORDS[grounds.grade][0], **asdict(grounds)}


def verdict_banner(grounds: Grounds, signed: Grade | None = None) -> Paragraph:
    """`signed` is the verdict of a saved record. It comes first if today's rules differ."""
    _, word, mark = _WORDS[grounds.grade]
    reasons = " ".join(grounds.broken + grounds.missing or grounds.met)
    text = tr("{side}: {name}", side=tr(word), name=reasons)
    if signed is None or signed is grounds.grade:
        return Paragraph(text, mark)
    then = tr(_WORDS[signed][1])
    text = tr("Signed as {signed}. Today's rules give {verdict}", signed=then, verdict=text)
    return Paragraph(text, Mark.FAIL if Grade.FAIL in (signed, grounds.grade) else Mark.WARNING)
