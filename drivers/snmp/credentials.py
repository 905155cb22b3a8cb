"""The keys of a link that say who asks an SNMP agent."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from pydantic import Field, PrivateAttr, field_validator

from drivers.errors import LineError, LineFault, Problem
from drivers.profile import Choice, StrictModel

SECRET_KEYS = ("community", "auth_password", "privacy_password")
SECRET_FILE_KEYS = tuple(f"{key}_file" for key in SECRET_KEYS)
_SHORTEST_PASSWORD = 8  # RFC 3414, 11.2
_LONGEST_SECRET = 255


class _Algorithm(Choice):
    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        """Agents' own pages write SHA-256, SHA1 and AES-128."""
        typed = str(value).strip().casefold().replace("-", "")
        return super()._missing_({"sha1": "sha", "aes128": "aes"}.get(typed, typed))


class Auth(_Algorithm):
    SHA = "sha"
    SHA224 = "sha224"
    SHA256 = "sha256"
    SHA384 = "sha384"
    SHA512 = "sha512"
    MD5 = "md5"


class Privacy(_Algorithm):
    AES = "aes"
    AES192 = "aes192"
    AES256 = "aes256"
    AES192C = "aes192c"
    AES256C = "aes256c"
    DES = "des"


@dataclass(frozen=True, repr=False)
class Secrets:
    """Each is empty where the link has none."""

    community: bytes = b""
    auth_password: bytes = b""
    privacy_password: bytes = b""


def _is_usable(key: str, secret: str) -> bool:
    shortest = 1 if key == "community" else _SHORTEST_PASSWORD
    return secret.isprintable() and shortest <= len(secret.encode()) <= _LONGEST_SECRET


class SnmpCredentials(StrictModel):
    """A community means v2c, and a user v3."""

    community: str | None = Field(default=None, repr=False)
    community_file: str | None = Field(default=None, min_length=1, repr=False)
    user: str | None = Field(default=None, min_length=1, max_length=32)
    auth: Auth | None = None
    auth_password: str | None = Field(default=None, repr=False)
    auth_password_file: str | None = Field(default=None, min_length=1, repr=False)
    privacy: Privacy | None = None
    privacy_password: str | None = Field(default=None, repr=False)
    privacy_password_file: str | None = Field(default=None, min_length=1, repr=False)
    context: str | None = Field(default=None, max_length=32)
    _read_file: Callable[[str], str | None] | None = PrivateAttr(default=None)

    @field_validator(*SECRET_KEYS, *SECRET_FILE_KEYS, mode="before")
    @classmethod
    def _is_text(cls, value: object) -> object:
        """The usual message would quote the value."""
        if value is not None and not isinstance(value, str):
            raise Problem("put this in quotes")
        return value

    @property
    def secret_files(self) -> dict[str, str]:
        """By key, as they were typed."""
        return {key: name for key in SECRET_FILE_KEYS if (name := getattr(self, key))}

    def with_reader(self, read_file: Callable[[str], str | None]) -> Self:
        """A copy that can read its secret files. `read_file` gives None on failure."""
        copy = self.model_copy()
        copy._read_file = read_file if self.secret_files else None
        return copy

    def secrets(self) -> Secrets:
        """Reads the files. The error omits a file's name, which may be a misplaced secret."""
        found = {key: getattr(self, key) or "" for key in SECRET_KEYS}
        for file_key, name in self.secret_files.items():
            key = file_key.removesuffix("_file")
            found[key] = ((self._read_file and self._read_file(name)) or "").strip()
            if not _is_usable(key, found[key]):
                raise LineError(LineFault.NO_SECRET, file_key)
        return Secrets(**{key: secret.encode() for key, secret in found.items()})

    def _has(self, key: str) -> bool:
        return getattr(self, key) is not None or getattr(self, f"{key}_file") is not None

    def check_credentials(self) -> None:
        for key in SECRET_KEYS:
            secret = getattr(self, key)
            if secret is not None and getattr(self, f"{key}_file"):
                raise Problem("give {key} or {key}_file, not both", key=key).at(key)
            if secret is not None and not _is_usable(key, secret):
                raise Problem(
                    "this needs {least} to 255 printable characters",
                    least=1 if key == "community" else _SHORTEST_PASSWORD,
                ).at(key)
        if self._has("community") == bool(self.user):
            raise Problem('snmp needs either community = "…" for v2c, or user = "…" for v3')
        needs = (
            ("auth_password", self._has("auth_password"), "auth", self.auth),
            ("privacy_password", self._has("privacy_password"), "privacy", self.privacy),
            ("auth", self.auth, "user", self.user),
            ("context", self.context, "user", self.user),
            ("auth", self.auth, "auth_password", self._has("auth_password")),
            ("privacy", self.privacy, "auth", self.auth),
            ("privacy", self.privacy, "privacy_password", self._has("privacy_password")),
        )
        for key, is_given, other, is_other_given in needs:
            if is_given and not is_other_given:
                raise Problem("{key} needs {other} as well", key=key, other=other)
