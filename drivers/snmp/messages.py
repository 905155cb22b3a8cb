"""What is asked of an agent and what it answers, free of the library's types."""

from dataclasses import dataclass
from enum import StrEnum

from drivers.profile import Raw
from drivers.snmp.profile import Oid, oid_text

# Error statuses of RFC 3416
NO_SUCH_NAME = 2
ACCESS_ERRORS = (6, 16)  # noAccess, authorizationError


class Operation(StrEnum):
    GET = "GET"
    GET_NEXT = "GETNEXT"


@dataclass(frozen=True)
class Binding:
    oid: Oid
    value: Raw | None
    is_absent: bool = False  # the agent says that it has no such object

    def __str__(self) -> str:
        return f"{oid_text(self.oid)}={'absent' if self.is_absent else repr(self.value)}"


@dataclass(frozen=True)
class Reply:
    error_status: int
    bindings: list[Binding]

    def __str__(self) -> str:
        if self.error_status:
            return f"error-status {self.error_status}"
        return " ".join(map(str, self.bindings))
