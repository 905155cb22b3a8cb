"""Formats a time to the second, with its zone."""

from datetime import tzinfo

from rmmconsole.messages.states import time_text, zone_text


def moment_text(utc_ms: int, zone: tzinfo | None) -> str:
    return f"{time_text(utc_ms, zone, '%Y-%m-%d %H:%M:%S')} {zone_text(utc_ms, zone)}"
