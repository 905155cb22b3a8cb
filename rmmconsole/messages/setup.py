"""Texts for the answers to an import's questions, and for a link's traffic."""

from collections.abc import Sequence
from datetime import UTC

from drivers.traffic import Frame, TrafficCounts
from rmmconsole.messages.states import time_text
from rmmconsole.support.clock import iso_utc
from rmmconsole.support.i18n import phrase, tr

_ANSWERS = {
    "decimal": phrase("Decimal"),
    "hex": phrase("Hex"),
    "zero-based": phrase("From 0, as on the wire"),
    "one-based": phrase("From 1"),
    "modicon": phrase("Like 30001 and 40001"),
    "coil": phrase("Coils (function 1)"),
    "discrete": phrase("Discrete inputs (function 2)"),
    "holding": phrase("Holding registers (function 3)"),
    "input": phrase("Input registers (function 4)"),
    "multiplier": phrase("Multiplier: value = register × scale"),
    "divisor": phrase("Divisor: value = register ÷ scale"),
    "exponent": phrase("Power of ten: value = register × 10^scale"),
    "ignore": phrase("Ignore"),
    "by-access": phrase("Writable: holding or coil. Others: input"),
    "by-name": phrase("Yes, those whose names start alike"),
    "registers": phrase("Registers"),
    "bytes": phrase("Bytes"),
    "value": phrase("It is added to the value"),
    "bit": phrase("The number of its lowest bit"),
    "byte": phrase("Its byte: 0 is the high one, 1 the low one"),
    "one": phrase("No scaling"),
    "as-above": phrase("The same as in the row above"),
    "shift": phrase("They scale it: with 1, 2305 is 230.5"),
    "display": phrase("Nothing: 2305 is 2305"),
    "ABCD": phrase("ABCD: high word first"),
    "CDAB": phrase("CDAB: low word first"),
}


def answer_text(word: str) -> str:
    return tr(_ANSWERS[word]) if word in _ANSWERS else str(word)


def counts_text(counts: TrafficCounts) -> str:
    text = tr(
        "Requests {c.requests} · answered {c.answers} · no answer {c.silences} · garbled "
        "{c.garbled} · exceptions {c.exceptions} · stray bytes {c.noise_bytes} · "
        "opened {c.openings}×",
        c=counts,
    )
    if counts.answers:
        mean_ms, most_ms = 1000 * counts.round_trips_s / counts.answers, 1000 * counts.slowest_s
        text += " · " + tr(
            "round trip {mean:.1f} ms, at most {most:.1f} ms", mean=mean_ms, most=most_ms
        )
    return f"{text} · {tr('the adapter echoes')}" if counts.echo else text


def frame_cells(frame: Frame) -> tuple[str, str, str, str, str]:
    """Time, direction, round trip, hex, and the bytes as text."""
    trip = "" if frame.round_trip_s is None else f"{1000 * frame.round_trip_s:.1f} ms"
    return (
        time_text(1000 * frame.utc_s, UTC, "%H:%M:%S.%f")[:-3],
        tr("sent") if frame.sent else tr("heard"),
        tr("no answer") if frame.failed else trip,
        frame.data.hex(" ").upper(),
        "".join(chr(byte) if 32 <= byte < 127 else "." for byte in frame.data),
    )


def traffic_report(link: str, counts: TrafficCounts, frames: Sequence[Frame]) -> str:
    rows = ((iso_utc(round(1000 * frame.utc_s)), *frame_cells(frame)[1:]) for frame in frames)
    lines = ("{}  {:6} {:10} {}  |{}|".format(*row) for row in rows)
    return "\n".join((f"# {link}", f"# {counts_text(counts)}", *lines, ""))
