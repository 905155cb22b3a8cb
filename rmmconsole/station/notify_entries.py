"""Checks the `[[notify]]` entries of a station file."""

import re
from collections.abc import Collection, Sequence
from datetime import time

from rmmconsole.station.profile_file import relative_path
from rmmconsole.station.recipient import NotifyEntry, Recipient, is_url
from rmmconsole.support.errors import InputError, suggestion
from rmmconsole.support.i18n import tr
from rmmconsole.support.redaction import hide_urls, url_scheme
from rmmconsole.support.toml_reader import TomlDocument

# Some Apprise URLs name a file to read, such as a template or a key. These never do.
_REMOTE_SCHEMES = (
    *("mailto", "mailtos", "json", "jsons", "form", "forms", "xml", "xmls"),
    *("wecombot", "dingtalk", "feishu", "lark"),
)
_REMOTE_OPTIONS = (
    *("to", "cc", "bcc", "from", "name", "reply", "smtp", "mode", "user", "pass"),
    *("key", "token", "secret", "method", "format", "verify", "cto", "rto"),
)


def recipients_in(
    entries: Sequence[NotifyEntry], devices: Collection[str], document: TomlDocument
) -> tuple[Recipient, ...]:
    found: list[Recipient] = []
    for index, entry in enumerate(entries):
        recipient = recipient_of(entry, index, devices, document)
        if any(recipient.label == other.label or entry == other.entry for other in found):
            text = tr("an earlier entry is the same, or has this name. Change or remove one.")
            raise document.error(["notify", index], text)
        found.append(recipient)
    return tuple(found)


def recipient_of(
    entry: NotifyEntry, index: int, devices: Collection[str], document: TomlDocument
) -> Recipient:
    def error(key: str, text: str) -> InputError:
        return document.error(["notify", index, key], text)

    if (entry.url is None) == (entry.url_file is None):
        raise error("url", tr("give either url or url_file."))
    if entry.url is not None and not is_url(entry.url.strip()):
        example = "json://centre.example/hook"
        raise error("url", tr("write one URL with no spaces, like {example}", example=example))
    for key, text in (("name", entry.name), ("url_file", entry.url_file or "")):
        if "://" in text:
            raise error(key, tr("this looks like a URL. A URL goes in the key url."))
    for device in entry.devices or ():
        if device not in devices:
            given, mend = repr(hide_urls(device)), suggestion(device, devices)
            raise error("devices", tr("{given} is not known. {mend}", given=given, mend=mend))
    summary_time = None
    if (typed := entry.daily_summary) is not None:
        if not (found := re.fullmatch(r"\s*([01]?\d|2[0-3])[:：]([0-5]\d)(:00)?\s*", typed)):
            raise error("daily_summary", tr('write a time of day, like "08:00".'))
        summary_time = time(int(found[1]), int(found[2]))
    url_file = relative_path(entry.url_file, document) if entry.url_file else None
    return Recipient(entry.name.strip() or f"#{index + 1}", entry, url_file, summary_time)


def check_remote_entry(entry: NotifyEntry, in_file: Sequence[NotifyEntry]) -> None:
    """Refuses an entry from another computer that could make the service read a new file."""
    if any((entry.url, entry.url_file) == (each.url, each.url_file) for each in in_file):
        return
    url = (entry.url or "").strip()
    options = filter(None, re.split(r"[?&;]", url.partition("?")[2]))
    if (
        entry.url_file is not None
        or url_scheme(url) not in _REMOTE_SCHEMES
        or any(option.partition("=")[0] not in _REMOTE_OPTIONS for option in options)
    ):
        raise InputError(
            tr(
                "From another computer, only a plain URL for e-mail, a webhook, WeCom, DingTalk or "
                "Feishu can be entered. Enter other URLs, and files, on the station's computer."
            )
        )
