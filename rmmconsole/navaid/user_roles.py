"""The user roles. Each role may do all that the ones before it may."""

from enum import IntEnum

_OPERATING = frozenset({"on", "off", "changeover", "select-main", "reset"})


class Role(IntEnum):
    VIEWER = 0
    OPERATOR = 1
    MAINTAINER = 2
    ADMINISTRATOR = 3

    @property
    def word(self) -> str:
        return self.name.lower()


def role_for(command: str) -> Role:
    """A command that a user's profile adds may do anything, so it takes a maintainer."""
    return Role.OPERATOR if command in _OPERATING else Role.MAINTAINER
