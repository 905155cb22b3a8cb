"""Saves a zip for support: the report, versions, the station's settings and diagnostic logs.

No file that holds secrets is copied. The settings are written anew from the known keys alone, and
all text then loses the station's own secrets and whatever looks like one.
"""

import io
import json
import os
import platform
import re
import typing
import zipfile
from contextlib import suppress
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import tomlkit
from pydantic import BaseModel

from drivers.snmp.credentials import SECRET_FILE_KEYS, SECRET_KEYS
from rmmconsole import __version__
from rmmconsole.doctor.report_lines import ReportLine
from rmmconsole.doctor.run_checks import as_data, as_lines
from rmmconsole.remote.control.endpoints import run_file_of
from rmmconsole.station.model import Station
from rmmconsole.station.profile_file import relative_path
from rmmconsole.station.station_file import ACCOUNTS_FILE, StationFile
from rmmconsole.support.diagnostic_log import MAX_BYTES, diagnostic_files
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.redaction import REMOVED, hide_urls, redact, without_quotations
from rmmconsole.support.text_reader import read_text
from rmmconsole.support.toml_reader import TomlDocument

_MAX_LOGS = 20
_HIDDEN_KEYS = (*SECRET_KEYS, "url")
_SECRET_FILES = (
    ("mqtt", "password_file"),
    ("mqtt", "certificate_file"),
    ("control", "token_file"),
    ("control", "certificate_file"),
)


def save_zip(
    target: Path, station_file: Path, station: Station | None, report: list[ReportLine]
) -> None:
    secrets = _secrets(station_file, station)
    settings = None
    with suppress(InputError):
        settings = _known_keys(TomlDocument.read(station_file).data, StationFile, secrets)

    def clean(line: ReportLine) -> ReportLine:
        text = without_quotations(line.text) if line.quotes_file else line.text
        return replace(line, subject=redact(line.subject, secrets), text=redact(text, secrets))

    report = [clean(line) for line in report]
    parts = {
        "report.txt": "\n".join([*as_lines(report), ""]),
        "report.json": json.dumps(as_data(report), ensure_ascii=False, indent=1),
        "versions.txt": _versions(),
    }
    if settings is not None:
        parts["station.toml"] = tomlkit.dumps(settings)
    unread = []
    for path in diagnostic_files(station_file)[:_MAX_LOGS]:
        try:
            with path.open("rb") as file:
                text = file.read(2 * MAX_BYTES).decode(errors="replace")
            parts.setdefault(f"diagnostics/{path.name}", redact(text, secrets))
        except OSError as error:
            unread.append(f"{path}: {error.strerror}\n")
    if unread:
        parts["diagnostics/not-read.txt"] = "".join(unread)
    _write(target, parts)


def _write(target: Path, parts: dict[str, str]) -> None:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text.encode(errors="replace"))
    try:
        target.write_bytes(packed.getvalue())
    except OSError as error:
        text = tr(
            "{path} cannot be written: {cause}. Name another folder.", path=target, cause=error
        )
        raise InputError(text) from error


def _versions() -> str:
    packages = sorted({f"{each.name} {each.version}" for each in metadata.distributions()})
    system = f"Python {platform.python_version()} on {platform.platform()}"
    return "\n".join([f"rmmconsole {__version__}", system, "", *packages, ""])


def _known_keys(value: Any, kind: Any, secrets: set[str]) -> Any:
    """Removes every part of the value that the station file's model does not define."""
    arguments = typing.get_args(kind)
    if isinstance(value, dict) and typing.get_origin(kind) is dict:
        return {key: _known_keys(each, arguments[1], secrets) for key, each in value.items()}
    if isinstance(value, list) and typing.get_origin(kind) is tuple:
        return [_known_keys(each, arguments[0], secrets) for each in value]
    models = (k for k in (kind, *arguments) if isinstance(k, type) and issubclass(k, BaseModel))
    if model := next(models, None):
        if not isinstance(value, dict):
            return REMOVED
        fields = {key: each for key, each in model.model_fields.items() if key not in _HIDDEN_KEYS}
        return {
            key: _known_keys(each, fields[key].annotation, secrets) if key in fields else REMOVED
            for key, each in value.items()
        }
    if isinstance(value, str):
        return redact(re.sub(r"(?s).*[@＠]|[?？].*", REMOVED, hide_urls(value)), secrets)
    return value if isinstance(value, int | float) else REMOVED


def _secrets(station_file: Path, station: Station | None) -> set[str]:
    """Every secret that can be found, also when the station file is not valid."""
    found = {v for k, v in os.environ.items() if k.startswith("RMMCONSOLE_") and "PASSWORD" in k}
    real = station_file.resolve()
    files = [real.with_name(ACCOUNTS_FILE), run_file_of(real)]
    files += [run_file_of(station.log.resolve())] if station else []
    with suppress(InputError):
        text = read_text(station_file)
        for password in re.findall(r"//[^:/\n]*[:：](.*)[@＠]", text):
            found |= {password, unquote(password)}
        document = TomlDocument.parse(real, text)
        if isinstance(accounts := document.data.get("accounts"), str):
            files.append(relative_path(accounts, document))
        links = document.data.get("links")
        tables = list(links.values()) if isinstance(links, dict) else []
        entries = document.data.get("notify")
        tables += entries if isinstance(entries, list) else [entries]
        given = [pair for table in tables if isinstance(table, dict) for pair in table.items()]
        found |= {str(value) for key, value in given if key in _HIDDEN_KEYS}
        names = [value for key, value in given if key in (*SECRET_FILE_KEYS, "url_file")]
        names += [document.data[t][key] for t, key in _SECRET_FILES if document.has([t, key])]
        for name in map(str, names):
            try:
                found.update(read_text(relative_path(name, document)).split("\n"))
            except InputError:
                found.add(name)  # the secret itself may stand in place of its file's name
    for path in files:
        with suppress(InputError):
            found.update(re.findall(r'"(?:hash|token)":\s*"([^"]+)"', read_text(path)))
    return {secret.strip() for secret in found}
