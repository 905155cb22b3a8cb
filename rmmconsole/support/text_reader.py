"""Reads a user's text file in whatever encoding it was saved, and writes one as UTF-8."""

import codecs
import re
from pathlib import Path

from rmmconsole.support.errors import InputError
from rmmconsole.support.file_sharing import READ_S, despite_sharing
from rmmconsole.support.i18n import tr
from rmmconsole.support.os_errors import held_open_text, is_held_open
from rmmconsole.support.paths import write_atomically

MAX_BYTES = 2_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


# Closing any descriptor of a file drops the process's POSIX locks on it. So the process that
# records lists the log's files here, and a station file that names one of them cannot open it.
never_opened: list[Path] = []


def _is_never_opened(path: Path) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in never_opened)


def read_start(path: Path, size: int) -> bytes:
    try:
        if _is_never_opened(path):
            raise InputError(
                tr("{path} is part of the station's log. Name another file.", path=path)
            )
        with despite_sharing(lambda: path.open("rb"), READ_S) as file:
            return file.read(size)
    except FileNotFoundError as error:
        raise InputError(tr("{path}: there is no such file. Check the path.", path=path)) from error
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(
            tr("{path} cannot be opened: {cause}. Check the path.", path=path, cause=cause)
        ) from error


def read_text(path: Path, max_bytes: int = MAX_BYTES, western: bool = False) -> str:
    """With `western`, Windows-1252 is taken too: for files in which a wrong accent does no harm."""
    if len(data := read_start(path, max_bytes + 1)) > max_bytes:
        raise InputError(
            tr(
                "{path} is larger than {most} MB. Is it the right file?",
                path=path,
                most=max_bytes // 1_000_000,
            )
        )
    text = (
        data.decode(encoding_of(data, path, western=western)).replace("\ufeff", "").rstrip("\x1a")
    )
    return re.sub(r"\r+\n?", "\n", text)


def write_text(path: Path, text: str, private: bool = False) -> None:
    """As UTF-8, and atomically."""
    try:
        write_atomically(path.resolve(), text, private)
    except OSError as error:
        if is_held_open(error):
            raise InputError(held_open_text(path)) from error
        raise InputError(
            tr("{path} cannot be written: {cause}. Name another folder.", path=path, cause=error)
        ) from error


def encoding_of(data: bytes, path: Path, is_cut: bool = False, western: bool = False) -> str:
    """With `is_cut`, the data are the start of a file, and may end within a character."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data:
        if data.count(0) < data.count(b"\n"):  # UTF-16 has one in each line end
            line = data.count(b"\n", 0, data.index(0)) + 1
            raise InputError(
                tr(
                    "{path}, line {line}: there is a NUL character. Take it out.",
                    path=path,
                    line=line,
                )
            )
        little = data[1::2].count(0) > data[0::2].count(0)
        encoding = "utf-16-le" if little else "utf-16-be"
    if is_cut and encoding in (None, "utf-8"):
        data = data[: max(data.rfind(b"\n"), data.rfind(b"\r"), 0)]
    try:
        codecs.getincrementaldecoder(encoding or "utf-8")().decode(data, final=not is_cut)
        return encoding or "utf-8"
    except UnicodeDecodeError as error:
        if encoding is None and _is_chinese(data):
            return "gb18030"
        if encoding is None and (_has_only_units(data) or (western and _is_western(data))):
            return "cp1252"
        raise InputError(
            tr(
                "{path}, line {line}: the text is not UTF-8, UTF-16 or GBK. Save it as UTF-8.",
                path=path,
                line=data.count(b"\n", 0, error.start) + 1,
            )
        ) from error


def _is_chinese(data: bytes) -> bool:
    """Western text often decodes as GBK too (°C does), but only into rare characters."""
    try:
        text = data.decode("gb18030")
    except UnicodeDecodeError:
        return False
    foreign = "".join(character for character in text if not character.isascii())
    common = len(foreign.encode("gb2312", "ignore")) // 2
    return 2 * common > len(foreign)


def _has_only_units(data: bytes) -> bool:
    """Whether it holds only signs that all Western code pages write alike."""
    return {byte for byte in data if byte > 127} <= set("°µ±·–".encode("cp1252"))


def _is_western(data: bytes) -> bool:
    """Accents stand singly, unlike the letters of Cyrillic or Greek. Five bytes have no letter."""
    return not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data)
