"""Who is called out, and for what."""

import re
from dataclasses import dataclass
from datetime import time
from pathlib import Path

from pydantic import Field, field_validator

from drivers.profile import Choice, StrictModel
from rmmconsole.support.i18n import Language
from rmmconsole.support.redaction import url_scheme


class NotifySeverity(Choice):
    ALARM = "alarm"
    WARNING = "warning"


class NotifyLanguage(Choice):
    ENGLISH = "en"
    CHINESE = "zh"


class NotifyEntry(StrictModel):
    name: str = Field(default="", max_length=60)
    url: str | None = Field(default=None, max_length=4000, repr=False)
    url_file: str | None = Field(default=None, min_length=1)
    severity: NotifySeverity = NotifySeverity.ALARM
    devices: tuple[str, ...] | None = Field(default=None, min_length=1)
    language: NotifyLanguage | None = None
    wait_minutes: float = Field(default=0, ge=0, le=1440)
    daily_summary: str | None = None

    @field_validator("daily_summary", mode="before")
    @classmethod
    def _time_as_text(cls, value: object) -> object:
        """TOML has times of its own, such as 08:00:00."""
        return f"{value:%H:%M}" if isinstance(value, time) and not value.second else value


@dataclass(frozen=True)
class Recipient:
    """A checked entry. Its file is read for each message, so a missing one stops no monitoring."""

    label: str  # holds no secret
    entry: NotifyEntry
    url_file: Path | None = None
    summary_time: time | None = None

    @property
    def language(self) -> Language | None:
        return Language(self.entry.language) if self.entry.language else None

    def covers(self, device: str) -> bool:
        """The service's own alarms have no device, and go to every recipient."""
        return not device or self.entry.devices is None or device in self.entry.devices


def is_url(text: str) -> bool:
    return bool(url_scheme(text)) and not re.search(r"\s", text) and not text.endswith("://")
