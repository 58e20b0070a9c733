"""Reads a .npz archive, whose arrays are named after the fields of the body."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from app.core.interrupt import checkpoint
from app.document import Document, Numbers, Pairs
from app.errors import Place, RefusalError, listing, pointer_to, quote, refuse, too_large
from app.formats import npy
from app.formats.memory_file import MemoryFile
from app.schemas.arrays import Word, place_at
from app.schemas.limits import require_list_size
from app.schemas.records import FIELDS, REQUIRED, item_numbers, numbered_names
from app.schemas.validate import ARRAY_FIELDS
from app.settings import Settings

_MOST_ARRAYS = 16
_CHUNK = 1 << 20
_BYTES_PER_LABEL = 150
_UNNAMED = "arr_0"
_NUMERIC = {*ARRAY_FIELDS, *FIELDS[2:], "judges", _UNNAMED}
_PLAIN = {"labels", "name", "better", "n", "shrinkage", "weights_id"}


def is_npz(head: bytes) -> bool:
    """Tell it from a workbook, which is a ZIP archive too, by the name of its first file."""
    name = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    return head.startswith(b"PK\x03\x04") and name.endswith(b".npy")


@contextmanager
def _opened(data: memoryview, limits: Settings) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(MemoryFile(data)) as archive:
            _require_size(archive.infolist(), limits)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        detail = "The .npz archive is damaged or cut short. Save it again with numpy.savez."
        raise RefusalError("malformed_body", detail) from None


def _require_size(members: list[zipfile.ZipInfo], limits: Settings) -> None:
    names = [member.filename for member in members]
    if len(names) > _MOST_ARRAYS or len(set(names)) < len(names):
        detail = f"The archive holds {listing(names)}. Keep one array for each field of the body."
        raise RefusalError("invalid_request", detail)
    if any(m.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED} for m in members):
        raise zipfile.BadZipFile  # zipfile would not bound what the other methods unpack
    if (size := sum(member.file_size for member in members)) > limits.max_binary_bytes:
        what, cure = f"The archive unpacks to {size:,} bytes", "Register W apart from the matrix."
        raise too_large(what, limits.max_binary_bytes, "max_binary_bytes", cure)


def _header(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> npy.Header:
    with archive.open(member) as file:
        head = memoryview(file.read(npy.LONGEST_HEADER))
    is_plain = member.filename.removesuffix(".npy") not in _NUMERIC
    return npy.read_header(head, member.file_size, is_plain=is_plain)


def memory_needed(data: memoryview, limits: Settings) -> tuple[int, int, int]:
    """Return what reading takes, and the entries and the rows of the largest array."""
    with _opened(data, limits) as archive:
        members = {member: _header(archive, member) for member in archive.infolist()}
    memory = 0
    for member, header in members.items():
        copies = 4 if member.filename == "confidence.npy" or header.dtype.kind in "SU" else 1
        memory += copies * (member.file_size + header.converted_bytes)
        if member.filename.removesuffix(".npy") not in _NUMERIC:
            memory += _BYTES_PER_LABEL * math.prod(header.shape)
    largest = max((header.shape for header in members.values()), key=math.prod, default=())
    return memory, math.prod(largest), largest[0] if largest else 0


def read_npz(data: memoryview, field: str, limits: Settings) -> Document | Numbers:
    """Return the body's fields, or the one array that was saved without a name as `field`."""
    with _opened(data, limits) as archive:
        arrays = {
            member.filename.removesuffix(".npy"): _unpacked(archive, member)
            for member in archive.infolist()
        }
    if arrays.keys() in ({_UNNAMED}, {field}):
        return _numbers(field, arrays.popitem()[1])
    if _UNNAMED in arrays:
        raise refuse(
            "invalid_request",
            place_at((_UNNAMED,)),
            "The archive has arrays without names. Name each after its field, as in "
            "numpy.savez(file, matrix=A, weights=W).",
        )
    document: Document = {}
    if arrays.keys() >= set(REQUIRED):
        columns = {name: arrays.pop(name) for name in (*FIELDS, "problem") if name in arrays}
        document["comparisons"] = _pairs(columns, limits)
    for name, array in arrays.items():
        if name in _NUMERIC:
            document[name] = _numbers(name, array)
        else:  # the schema names an unknown field, and offers the right one
            document[name] = _plain(name, array, limits) if name in _PLAIN else Word("an array")
    return document


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    header, data = _header(archive, member), np.empty(member.file_size, np.uint8).data
    with archive.open(member) as file:
        for start in range(0, len(data), _CHUNK):
            checkpoint()
            data[start : start + _CHUNK] = file.read(_CHUNK)
    return npy.array_in(data, header)


def _numbers(name: str, array: np.ndarray) -> Numbers:
    return Numbers(np.require(array, np.float64, ["ALIGNED"]), partial(place_at, (name,)))


def _plain(name: str, array: np.ndarray, limits: Settings) -> Any:
    require_list_size(array.size if name == "labels" else 0, array.size, limits)
    try:
        if array.dtype.kind == "U":  # NumPy does not check that the codes are characters
            str(array.astype(array.dtype.newbyteorder("<")).tobytes(), "utf-32-le")
        return (np.strings.decode(array) if array.dtype.kind == "S" else array).tolist()
    except UnicodeError:
        detail = f"The array {quote(name)} is not valid text. Save it as an array of str."
        raise refuse("invalid_request", place_at((name,)), detail) from None


def _pairs(columns: dict[str, np.ndarray], limits: Settings) -> Pairs:
    for name, column in columns.items():
        if column.ndim != 1 or column.shape != columns["a"].shape:
            detail = f"{pointer_to(name)} has the shape {column.shape}."
            cure = f"Give {', '.join(columns)} one entry for each comparison."
            raise refuse("size_mismatch", place_at((name,)), f"{detail} {cure}")
    a, b = (_plain(end, columns[end], limits) for end in "ab")

    def locate_item(at: int, side: int) -> Place:
        return place_at(("ab"[side], at))

    labels, first, second = item_numbers(a, b, locate_item)
    require_list_size(len(labels), 0, limits)
    figures = {name: _numbers(name, columns[name]) for name in columns.keys() & FIELDS[2:]}
    value, confidence, sigma = map(figures.get, FIELDS[2:])
    assert value
    problems = None
    if "problem" in columns:
        names = _plain("problem", columns["problem"], limits)
        problems = numbered_names(names, lambda at: place_at(("problem", at)))
    return Pairs(labels, first, second, value, confidence, locate_item, sigma, problems)
