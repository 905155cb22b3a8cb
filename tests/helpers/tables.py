"""Tables of readings, and what a log holds after importing them."""

from datetime import UTC, datetime, timedelta

from rmmconsole.history.query.samples import Selection, read_samples
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.maintenance.vendors.tables.importing import TableImporter
from rmmconsole.maintenance.vendors.tables.mapping import TableMapping

START = datetime(2024, 1, 13, tzinfo=UTC)


def written(folder, text, name="log.csv", encoding="utf-8"):
    (path := folder / name).write_bytes(text.encode(encoding))
    return path


def series(folder, headings, count, step_s, values, name="log.csv", first=0):
    lines = (
        f"{START + timedelta(seconds=n * step_s):%F %T},{values(n)}\n" for n in range(first, count)
    )
    return written(folder, f"Time,{headings}\n" + "".join(lines), name)


def take(log, path, progress=lambda _: None, **mapping):
    mapping = TableMapping.model_validate({"timezone": "UTC"} | mapping)
    return TableImporter(log, path, mapping).run("me", progress)


def stored(log, device=None):
    """By point: each sample's time in UTC, and its value."""
    found = {}
    with open_for_reading(log) as db:
        for sample in read_samples(db, Selection(devices=[device] if device else ()), None):
            moment = datetime.fromtimestamp(sample.utc_ms / 1000, UTC)
            text = f"{moment:%F %T.%f}".rstrip("0").rstrip(".")
            found.setdefault(sample.point, []).append((text, sample.value))
    return found


def values_in(log, device=None):
    return {point: [v for _, v in samples] for point, samples in stored(log, device).items()}
