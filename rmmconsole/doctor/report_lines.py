"""One line of the doctor's report."""

from dataclasses import dataclass
from enum import StrEnum


class Health(StrEnum):
    OK = "ok"
    UNKNOWN = "unknown"
    WARNING = "warning"
    ERROR = "error"


class Area(StrEnum):
    FILES = "files"
    PORTS = "ports"
    RIGHTS = "rights"
    DISK = "disk"
    CLOCK = "clock"
    SOUND = "sound"


@dataclass(frozen=True)
class ReportLine:
    area: Area
    subject: str
    level: Health
    text: str
    quotes_file: bool = False  # the text may repeat a line of a user's file
