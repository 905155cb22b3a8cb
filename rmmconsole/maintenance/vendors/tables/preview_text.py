"""Words for the preview of a table."""

import math

from rmmconsole.maintenance.vendors.tables.importing import Preview
from rmmconsole.maintenance.vendors.tables.receipt import remarks_on
from rmmconsole.messages.states import moment_text
from rmmconsole.support.i18n import tr


def preview_heading(preview: Preview) -> str:
    source, device = preview.source, preview.device
    if device is None:
        return preview.problem
    return tr(
        "{format}, into {device} ({kind}). First rows: {times}",
        format=source.format,
        device=device.name,
        kind=device.profile.kind.value,
        times=", ".join(moment_text(row.utc_ms, source.zone) for row in preview.rows[:2]),
    )


def first_values(preview: Preview) -> dict[str, str]:
    """By heading: the first values as they would be stored, or else a cell as it is written."""
    values = {column.heading: column.example[:40] for column in preview.source.columns}
    for place, column in enumerate(preview.source.used):
        numbers = (row.values[place] for row in preview.rows)
        values[column.heading] = "  ".join("–" if math.isnan(n) else f"{n:.10g}" for n in numbers)
    return values


def preview_lines(preview: Preview) -> list[str]:
    values, columns = first_values(preview), preview.source.columns
    points = [
        f"{c.mapping.point} {c.mapping.unit}" if c.mapping.point else tr("not used")
        for c in columns
    ]
    left, middle = max(len(column.heading) for column in columns), max(map(len, points))
    rows = [
        f"{column.heading:{left}}  ->  {point:{middle}}  {values[column.heading]}"
        for column, point in zip(columns, points, strict=True)
    ]
    return [preview_heading(preview), *rows, *remarks_on(preview.source, preview.device)]
