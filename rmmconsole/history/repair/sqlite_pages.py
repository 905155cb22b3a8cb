"""Reads rows straight from the pages of an SQLite file, as sqlite.org/fileformat.html has them.

SQLite itself reaches a row only through the header and every page above it, so one bad page can
hide a whole table. This needs only the pages that hold the row.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

Value = int | float | str | bytes | None

_MAGIC = b"SQLite format 3\0"
_PAGE_SIZES = [2**power for power in range(9, 17)]
_INDEX_BRANCH, _TABLE_BRANCH, _INDEX_LEAF, _TABLE_LEAF = 2, 5, 10, 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_BYTES_TRIED = 2**20  # to find the page size by, where the header is lost
_UNREADABLE = (ValueError, IndexError, struct.error)


class PageFile:
    def __init__(self, file: BinaryIO, wal: bytes) -> None:
        self.broken_rows = 0
        self._file = file
        self._newer: dict[int, bytes] = {}
        size = file.seek(0, 2)
        self.page_bytes = self._find_page_size(size)
        self._newer = _committed_pages(wal, self.page_bytes)
        self.count = max([-(-size // self.page_bytes), *self._newer])
        self._free = self._free_pages()
        self._of_trees: set[int] = set()
        self._wanted = {1}

    def rows(self, number: int) -> Iterator[tuple[int, list[Value]]]:
        """The rowids and values of the table rows on a page."""
        page, start = self._page(number), 100 if number == 1 else 0
        kind = page[start]
        is_branch = kind in (_INDEX_BRANCH, _TABLE_BRANCH)
        if number in self._free or not (is_branch or kind in (_INDEX_LEAF, _TABLE_LEAF)):
            return
        try:
            (cells,) = struct.unpack_from(">H", page, start + 3)
            offsets = struct.unpack_from(f">{cells}H", page, start + (12 if is_branch else 8))
            if is_branch:
                self._wanted |= {_number(page, offset) for offset in (start + 8, *offsets)}
        except struct.error:
            return
        self._of_trees.add(number)
        for offset in offsets if kind == _TABLE_LEAF else ():
            try:
                yield self._row(page, offset)
            except _UNREADABLE:
                self.broken_rows += 1

    def expect_tree(self, root: int) -> None:
        self._wanted.add(root)

    def lost_pages(self) -> int:
        """The number of pages that a tree refers to but that are not tree pages. Call it after
        reading all pages."""
        return len(self._wanted - self._of_trees)

    def _page(self, number: int) -> bytes:
        if number in self._newer:
            return self._newer[number]
        page = b""
        with suppress(OSError):  # a bad sector costs only its own page
            self._file.seek((number - 1) * self.page_bytes)
            page = self._file.read(self.page_bytes)
        return page.ljust(self.page_bytes, b"\0")

    def _find_page_size(self, size: int) -> int:
        self.page_bytes = _PAGE_SIZES[0]
        header = self._page(1)
        stated = int.from_bytes(header[16:18])
        stated = 65536 if stated == 1 else stated
        if header.startswith(_MAGIC) and stated in _PAGE_SIZES:
            return stated

        def rows_found(page_bytes: int) -> int:
            self.page_bytes, self.count = page_bytes, size // page_bytes
            self._free, self._of_trees, self._wanted = set(), set(), set()
            starts = {0, size // 2, max(0, size - _BYTES_TRIED)}
            numbers = {
                at // page_bytes + 1
                for start in starts
                for at in range(start, min(size, start + _BYTES_TRIED), page_bytes)
            }
            return sum(1 for number in numbers for _ in self.rows(number))

        best: int = max(_PAGE_SIZES, key=rows_found)
        self.broken_rows = 0
        return best

    def _free_pages(self) -> set[int]:
        """They may still hold rows that were deleted."""
        header, free = self._page(1), set[int]()
        trunk = _number(header, 32) if header.startswith(_MAGIC) else 0
        while 0 < trunk <= self.count and trunk not in free:
            page = self._page(trunk)
            if _number(page, 0) > self.count or (leaves := _number(page, 4)) > len(page) // 4 - 2:
                break
            free |= {trunk, *struct.unpack_from(f">{leaves}I", page, 8)}
            trunk = _number(page, 0)
        return free

    def _row(self, page: bytes, offset: int) -> tuple[int, list[Value]]:
        usable = self.page_bytes
        size, at = _varint(page, offset)
        rowid, at = _varint(page, at)
        if offset < 8 or size > self.count * usable or rowid >= 2**63:
            raise ValueError("not a cell")
        local = size
        if size > usable - 35:
            least = (usable - 12) * 32 // 255 - 23
            local = least + (size - least) % (usable - 4)
            local = local if local <= usable - 35 else least
        parts, left = [page[at : at + local]], size - local
        following = _number(page, at + local) if left else 0
        while left > 0:
            if not 1 < following <= self.count:
                raise ValueError("the row is cut off")
            more = self._page(following)
            parts.append(more[4 : 4 + left])
            following, left = _number(more, 0), left - (usable - 4)
        return rowid, _values(b"".join(parts), size)


def _number(page: bytes, at: int) -> int:
    return int(struct.unpack_from(">I", page, at)[0])


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The value, and the offset after it."""
    value = 0
    for offset in range(at, at + 8):
        value = value << 7 | data[offset] & 0x7F
        if data[offset] < 0x80:
            return value, offset + 1
    return value << 8 | data[at + 8], at + 9


def _values(record: bytes, size: int) -> list[Value]:
    values: list[Value] = []
    header_end, at = _varint(record, 0)
    body = header_end
    while at < header_end:
        kind, at = _varint(record, at)
        width = (kind - 12) // 2 if kind >= 12 else 8 if kind == 7 else _INTEGER_BYTES.get(kind, 0)
        data, body = record[body : body + width], body + width
        if kind >= 12:
            values.append(data.decode() if kind % 2 else data)
        elif kind == 7:
            values.append(struct.unpack(">d", data)[0])
        elif width:
            values.append(int.from_bytes(data, signed=True))
        else:
            values.append({8: 0, 9: 1}.get(kind))
    if not values or not body == size == len(record):
        raise ValueError("the row's parts do not add up")
    return values


def _committed_pages(wal: bytes, page_bytes: int) -> dict[int, bytes]:
    """The latest version of each page in a `-wal` file, up to its last whole commit."""
    pages: dict[int, bytes] = {}
    if len(wal) < 32 or _number(wal, 8) != page_bytes:
        return pages
    order = ">" if _number(wal, 0) & 1 else "<"
    sums, pending = _checksum(wal[:24], (0, 0), order), {}
    for at in range(32, len(wal) - page_bytes - 23, page_bytes + 24):
        page = wal[at + 24 : at + 24 + page_bytes]
        sums = _checksum(wal[at : at + 8] + page, sums, order)
        if wal[at + 8 : at + 16] != wal[16:24] or sums != struct.unpack_from(">II", wal, at + 16):
            break
        pending[_number(wal, at)] = page
        if _number(wal, at + 4):
            pages |= pending
            pending = {}
    return pages


def _checksum(data: bytes, sums: tuple[int, int], order: str) -> tuple[int, int]:
    first, second = sums
    for one, other in struct.iter_unpack(f"{order}II", data):
        first = (first + one + second) & 0xFFFF_FFFF
        second = (second + other + first) & 0xFFFF_FFFF
    return first, second
