from itertools import combinations

import pytest

from rmmconsole.reports.picture import TEXT_HEIGHT, text_width
from rmmconsole.siting.report.plan_and_skyline import plan, skyline
from tests.helpers.siting import entry, judged, site


def box(text):
    left = text.at[0] - text.anchor * text_width(text.text)
    half = TEXT_HEIGHT / 2
    return left, text.at[1] - half, left + text_width(text.text), text.at[1] + half


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


@pytest.mark.parametrize("size", [(360, 270), (700, 500)])
def test_no_label_covers_a_label_or_a_mark(size):
    place = site("dvor")
    crowd = (
        entry("building", 120 + 20 * n, 3 + n % 5, azimuth_deg=100 + 7 * n, name=f"Block {n}")
        for n in range(16)
    )
    found = judged(place, *crowd)
    for drawing in (plan(place, found, size, 600), skyline(place, found, size)):
        labels = [box(text) for text in drawing.texts]
        marks = [(x - 4, y - 4, x + 4, y + 4) for x, y in drawing.places.values()]
        assert sum(text.text.startswith("Block") for text in drawing.texts) >= 6
        assert not any(overlap(a, b) for a, b in combinations(labels, 2))
        assert not any(overlap(label, mark) for label in labels for mark in marks)
