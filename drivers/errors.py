"""Errors in settings and on lines, in a form that the console can translate."""

from enum import StrEnum


class Problem(ValueError):
    """A mistake in a user's settings. The template is English and is the translation key."""

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template.format(**values))
        self.template = template
        self.values = values
        self.place: tuple[str, ...] = ()  # the keys that lead to it, where the caller cannot know

    def at(self, *place: str) -> "Problem":
        self.place = place
        return self


class LineFault(StrEnum):
    """Why a device gave nothing that can be trusted."""

    NO_ANSWER = "no-answer"
    NOTHING_HEARD = "nothing-heard"
    GARBLED = "garbled"
    UNKNOWN_BYTES = "unknown-bytes"
    GATEWAY = "gateway"
    BUSY = "busy"
    CONNECTION_REFUSED = "connection-refused"
    UNREACHABLE = "unreachable"
    NO_SUCH_HOST = "no-such-host"
    DISCONNECTED = "disconnected"
    NO_SUCH_PORT = "no-such-port"
    AMBIGUOUS_PORT = "ambiguous-port"
    PORT_IN_USE = "port-in-use"
    NO_PERMISSION = "no-permission"
    PORT_ERROR = "port-error"
    PORT_HUNG = "port-hung"
    WRONG_DEVICE = "wrong-device"
    FROZEN = "frozen"
    NO_SERVICE = "no-service"  # nothing is known of the line itself
    OVERDUE = "overdue"
    UNKNOWN_USER = "unknown-user"
    WRONG_PASSWORD = "wrong-password"
    ACCESS_DENIED = "access-denied"
    NO_SECRET = "no-secret"


class LineError(Exception):
    def __init__(self, fault: LineFault, detail: str = "") -> None:
        super().__init__(f"{fault} {detail}".strip())
        self.fault = fault
        self.detail = detail
