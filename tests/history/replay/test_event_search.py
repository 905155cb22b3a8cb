from contextlib import closing
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from rmmconsole.history.query.archive import Archive
from rmmconsole.history.replay import event_search as searching
from rmmconsole.history.replay.event_search import (
    EventCategory,
    EventSearch,
    export_events,
    search,
    searched_text,
)
from rmmconsole.support.i18n import Language, set_language
from tests.helpers.live import logged
from tests.helpers.logs import Played


@pytest.fixture
def played(cleanup, tmp_path, monkeypatch):
    monkeypatch.setattr(searching, "_PAGE", 7)
    played = Played(tmp_path, 1)
    played.archive = cleanup.enter_context(closing(Archive(played.log)))
    return played


def found(played, what):
    return [each.event for page in search(played.archive, played.station, what) for each in page]


@pytest.mark.parametrize("language", Language)
def test_a_search_finds_what_reading_every_event_would(played, language):
    set_language(language)
    events = logged(played.log)
    texts = [searched_text(event, played.station) for event in events]
    typed = {word for text in texts for word in text.split()} | {"%", "'", "1 ALARM", "nowhere"}
    for words in sorted(typed):
        having = [all(word in text for word in words.casefold().split()) for text in texts]
        expected = [event for event, has in zip(events, having, strict=True) if has]
        assert found(played, EventSearch(words, EventCategory.EVERYTHING))[::-1] == expected, words


@pytest.mark.parametrize("category", EventCategory)
def test_filters(played, category):
    events = logged(played.log)
    what = EventSearch("", category, "box", events[5].utc_ms, events[-5].utc_ms, newest_first=False)
    inside = [event for event in events if what.start_ms <= event.utc_ms < what.end_ms]
    assert found(played, what) == [event for event in inside if category.has(event)]
    assert found(played, replace(what, device="other")) == []


def test_events_are_exported_oldest_first_in_words(played, tmp_path):
    target = tmp_path / "events.xlsx"
    alarms = EventSearch(category=EventCategory.ALARMS)
    count = export_events(played.archive, played.station, alarms, target, lambda _: None)
    rows = list(load_workbook(target).active.values)[1:]
    assert count == len(rows) == len(found(played, alarms)) > 0
    assert rows == sorted(rows, key=lambda row: row[0]) and rows[0][4].startswith("Alarm: ")
