"""Takes passwords, tokens, hashes and keys out of text that may be sent to others."""

import json
import re
from collections.abc import Iterable
from urllib.parse import quote

REMOVED = "[removed]"
_NAMES = (
    r"pass(?:word|wd|phrase)|pwd|token|secret|community|"
    r"(?:api|private)[_ -]?key|\bkey|hash|密码|口令"
)
_PATTERNS = (
    re.compile(r"()-----BEGIN [A-Z ]*PRIVATE KEY-----(?s:.*?)(?:-----END [A-Z ]+-----|\Z)"),
    re.compile(r"(://)[^\n]*(?=[@＠])"),  # a URL's user and password
    re.compile(r"(://[^\s?]{1,300}\?)\S+"),  # and its query
    re.compile(r"""(^|[\s"'=(])[^\s"':/]{1,200}:(?!//)[^\s"']{1,200}(?=[@＠])"""),
    re.compile(rf"""(?i)((?:{_NAMES})\\?["']?[ \t]*[=:：＝][ \t]*)[^\n]+"""),
    re.compile(r"(?i)(\b(?:Bearer|Authorization: \w+) )\S+"),
    re.compile(r"""()\$argon2[^\s"']+"""),
    re.compile(r"()(?<![\w-])(?=[\w-]*[A-Z])[\w-]{43}(?![\w-])", re.ASCII),  # one of our tokens
)


def redact(text: str, secrets: Iterable[str] = ()) -> str:
    """Removes the `secrets` that are known, and whatever has the look of one."""
    forms = {
        form
        for secret in secrets
        for form in (secret, quote(secret, ""), repr(secret)[1:-1], json.dumps(secret)[1:-1])
    }
    if known := sorted(filter(str.strip, forms), key=len, reverse=True):
        text = re.sub("|".join(map(re.escape, known)), REMOVED, text)
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\1{REMOVED}", text)
    return text


def without_secret_value(line: str) -> str:
    """A line of a settings file, which need not be valid, up to any key that names a secret."""
    return re.sub(r"(?i)((?:comm?unit|passw|\burl)\w*).+", rf"\1 = {REMOVED}", line)


def without_quotations(message: str) -> str:
    """A message about a user's file may quote any line of it."""
    return re.sub(r"""(?s)(?<!\w)["'].*["']""", REMOVED, message)


def url_scheme(text: str) -> str:
    """In lower case. Empty if the text does not begin as a URL does."""
    found = re.match(r"\s*([A-Za-z0-9]{1,32})://", text)
    return found[1].lower() if found else ""


def hide_urls(text: str) -> str:
    """Cuts the text after a call-out URL's scheme, since any part of such a URL may be a secret."""
    return re.sub(r"(?is)(?<!tcp)(?<!mqtt)(?<!mqtts)([:：]//).+", rf"\1{REMOVED}", text)
