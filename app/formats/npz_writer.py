"""Writes named arrays as an npz archive, front to back.

`zipfile` cannot seek in a stream, so it puts each entry's size and CRC after the data, which
readers of streams such as Java's ZipInputStream refuse. Here the data are walked twice instead:
once for the CRC, and once to be sent. The records are those of PKWARE's APPNOTE, section 4.3.
"""

import io
import math
import struct
import zlib
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib import format as npy_format

from app.core.arrays import Indices, row_blocks
from app.document import TextColumn

_CHUNK_BYTES = 1 << 20
_TEXTS_BYTES = 1 << 24
_BLOCKS_BETWEEN_PAUSES = 8

# Some readers take the 32-bit fields as signed, so zip64 starts at 2 GiB, as in `zipfile`.
_LARGEST_PLAIN = (1 << 31) - 1
_SEE_ZIP64 = 0xFFFFFFFF
_MOST_ENTRIES = 0xFFFF
_PLAIN_VERSION, _ZIP64_VERSION = 20, 45
_ON_UNIX = 3 << 8
_OWNER_READS_AND_WRITES = 0o600 << 16
_UTF8_NAME = 1 << 11
_STORED = 0
_MIDNIGHT, _FIRST_DAY_OF_1980 = 0, 0x21


def archive_chunks(arrays: Iterable[tuple[str, Any]]) -> Iterator[bytes]:
    """Yield the archive. An empty chunk is a pause, in which the caller can do other work."""
    directory, offset = [], 0
    for name, value in arrays:
        content = _NpyFile(value)
        crc = yield from _checksum(content)
        entry = _Entry(f"{name}.npy".encode(), content.size, crc, offset)
        header = entry.local_header()
        yield header
        yield from map(bytes, content.blocks())
        directory.append(entry.directory_record())
        offset += len(header) + entry.size
    yield from directory
    yield _end_records(len(directory), sum(map(len, directory)), offset)


class _NpyFile:
    """A value as a .npy file, which can be walked more than once."""

    def __init__(self, value: Any) -> None:
        self._codes: Indices | None = None
        if isinstance(value, TextColumn):
            self._codes, shape, value = value.codes, value.codes.shape, value.texts
            dtype = value.dtype
            if dtype.kind != "U":
                value = np.array([text or "" for text in value], object)
                dtype = np.dtype(f"<U{max(1, *map(len, value))}")
            if dtype.itemsize * len(value) <= _TEXTS_BYTES:
                value = value.astype(dtype, copy=False)
        elif isinstance(value, list) and value and isinstance(value[0], str):
            # One long label widens them all, so labels are converted a block at a time.
            dtype, shape = np.dtype(f"<U{max(1, *map(len, value))}"), (len(value),)
        else:
            value = np.asarray(value)
            dtype, shape = value.dtype, value.shape
            is_stack = value.ndim > 2 and value.size
            value = value.reshape(-1, *shape[-1:]) if is_stack else np.atleast_1d(value)
        header = io.BytesIO()
        npy_format.write_array_header_1_0(
            header, {"descr": dtype.str, "fortran_order": False, "shape": shape}
        )
        self._header, self._rows, self._dtype = header.getvalue(), value, dtype
        self._data_size = dtype.itemsize * math.prod(shape)
        self.size = len(self._header) + self._data_size

    def blocks(self) -> Iterator[bytes | memoryview]:
        yield self._header
        if not self._data_size:
            return
        count = len(self._rows if self._codes is None else self._codes)
        for rows in row_blocks(count, self._data_size // count, _CHUNK_BYTES):
            part = self._rows[rows] if self._codes is None else self._rows.take(self._codes[rows])
            yield np.ascontiguousarray(part, self._dtype).data


def _checksum(content: _NpyFile) -> Generator[bytes, None, int]:
    crc = 0
    for count, block in enumerate(content.blocks(), 1):
        crc = zlib.crc32(block, crc)
        if count % _BLOCKS_BETWEEN_PAUSES == 0:
            yield b""
    return crc


@dataclass(frozen=True, slots=True)
class _Entry:
    name: bytes
    size: int
    crc: int
    offset: int

    def local_header(self) -> bytes:
        extra = _zip64_extra(self.size, self.size)
        return b"PK\x03\x04" + self._shared_fields(extra) + self.name + extra

    def directory_record(self) -> bytes:
        extra = _zip64_extra(self.size, self.size, self.offset)
        made_by = struct.pack("<H", _ON_UNIX | _ZIP64_VERSION)
        # The zeros are the comment's length, the disk, and the internal attributes.
        place = struct.pack("<3H2I", 0, 0, 0, _OWNER_READS_AND_WRITES, _plain(self.offset))
        return b"PK\x01\x02" + made_by + self._shared_fields(extra) + place + self.name + extra

    def _shared_fields(self, extra: bytes) -> bytes:
        is_zip64 = max(self.size, self.offset) > _LARGEST_PLAIN
        version = _ZIP64_VERSION if is_zip64 else _PLAIN_VERSION
        return struct.pack(
            "<5H3I2H",
            *(version, _UTF8_NAME, _STORED, _MIDNIGHT, _FIRST_DAY_OF_1980),
            *(self.crc, _plain(self.size), _plain(self.size)),
            *(len(self.name), len(extra)),
        )


def _plain(number: int) -> int:
    return number if number <= _LARGEST_PLAIN else _SEE_ZIP64


def _zip64_extra(*numbers: int) -> bytes:
    """Return the extra field for those of the numbers that outgrow their own fields."""
    large = [number for number in numbers if number > _LARGEST_PLAIN]
    return struct.pack(f"<2H{len(large)}Q", 1, 8 * len(large), *large) if large else b""


def _end_records(count: int, size: int, offset: int) -> bytes:
    """Return what follows a directory of `count` entries and `size` bytes at `offset`."""
    few = min(count, _MOST_ENTRIES)
    end = b"PK\x05\x06" + struct.pack("<4H2IH", 0, 0, few, few, _plain(size), _plain(offset), 0)
    if count < _MOST_ENTRIES and max(size, offset) <= _LARGEST_PLAIN:
        return end
    fields = struct.pack(
        "<2H2I4Q", _ZIP64_VERSION, _ZIP64_VERSION, 0, 0, count, count, size, offset
    )
    zip64_end = b"PK\x06\x06" + struct.pack("<Q", len(fields)) + fields
    locator = b"PK\x06\x07" + struct.pack("<IQI", 0, offset + size, 1)
    return zip64_end + locator + end
