"""A count with its noun, for a sentence that has several counts."""

from rmmconsole.support.i18n import ngettext


def samples_text(count: int) -> str:
    return ngettext("{count:,} sample", "{count:,} samples", count)


def events_text(count: int) -> str:
    return ngettext("{count:,} event", "{count:,} events", count)


def records_text(count: int) -> str:
    return ngettext("{count:,} record", "{count:,} records", count)


def polls_text(count: int) -> str:
    return ngettext("{count:,} poll", "{count:,} polls", count)


def pages_text(count: int) -> str:
    return ngettext("{count:,} page", "{count:,} pages", count)


def rows_text(count: int) -> str:
    return ngettext("{count:,} row", "{count:,} rows", count)
