"""Reads a .npy array without copying it. numpy.load would allocate whatever a header asks for."""

import math
import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from app.document import Numbers
from app.errors import RefusalError, quote
from app.schemas.arrays import place_at

MAGIC = b"\x93NUMPY"

LONGEST_HEADER = 10_000
_TYPE = re.compile(r"""['"]descr['"]\s*:\s*(?:['"]([^'"]{1,20})['"]|\[)""")
_ORDER = re.compile(r"""['"]fortran_order['"]\s*:\s*(True|False)""")
_SHAPE = re.compile(
    r"""['"]shape['"]\s*:\s*\(((?:\s*[0-9]{1,18}L?\s*,){0,3}\s*(?:[0-9]{1,18}L?\s*)?)\)"""
)
_REAL = re.compile(r"[<>|=]?(?:[iu][1248]|f[248]|f16)")
_TEXT = re.compile(r"[<>|=]?[SU][1-9][0-9]{0,5}")


@dataclass(frozen=True, slots=True)
class Header:
    dtype: np.dtype
    shape: tuple[int, ...]
    fortran_order: bool
    offset: int

    @property
    def converted_bytes(self) -> int:
        """The memory that reading takes beside the body: none for doubles."""
        is_double = self.dtype.kind == "f" and self.dtype.itemsize == 8
        return 0 if is_double and self.offset % 8 == 0 else 8 * math.prod(self.shape)


def read_header(data: memoryview, size: int | None = None, *, is_plain: bool = False) -> Header:
    """Parse the header, and check it against the file's size, by default that of `data`.

    A plain array is no matrix: it may be one value, and it may hold text.
    """
    size = len(data) if size is None else size
    version = int.from_bytes(data[6:7])
    start = 10 if version == 1 else 12
    length = int.from_bytes(data[8:start], "little")
    text = str(data[start : start + min(length, LONGEST_HEADER)], "latin-1")
    kind, order, shape = _TYPE.search(text), _ORDER.search(text), _SHAPE.search(text)
    if not (kind and order and shape) or version not in {1, 2, 3}:
        raise RefusalError(
            "malformed_body",
            "The .npy header is damaged or cut short. Save the array again with numpy.save.",
        )
    name = kind[1] or "structured"
    is_real = _REAL.fullmatch(name) and (hasattr(np, "float128") or not name.endswith("f16"))
    if is_plain and not (is_real or _TEXT.fullmatch(name)):
        detail = f"An array of labels has the type {quote(name)}. Save numpy.array(labels, str)."
        raise RefusalError("invalid_request", detail)
    if not (is_plain or is_real):
        raise RefusalError(
            "invalid_entry",
            f"The array has the type {quote(name)}, and only real and integer "
            "types are read. Save array.astype(float).",
        )
    sizes = tuple(map(int, re.findall("[0-9]+", shape[1])))
    header = Header(np.dtype(kind[1]), sizes, order[1] == "True", start + length)
    expected = header.offset + math.prod(sizes) * header.dtype.itemsize
    if expected != size:
        raise RefusalError(
            "malformed_body",
            f"The .npy header claims the shape {sizes}, which takes {expected:,} bytes, but the "
            f"file has {size:,}. Send the whole file, with one array in it.",
        )
    if not (sizes or is_plain) or 0 in sizes:
        raise RefusalError("not_square", f"The array has the shape {sizes}. Send one with entries.")
    return header


def array_in(data: memoryview, header: Header) -> np.ndarray:
    flat = np.frombuffer(data, header.dtype, offset=header.offset)
    return flat.reshape(header.shape, order="F" if header.fortran_order else "C")


def read_npy(data: memoryview, field: str) -> Numbers:
    """Return the array as doubles. It shares the body's memory where it can."""
    header = read_header(data)
    array = array_in(data, header)
    if header.converted_bytes or data.readonly or not array.flags.aligned:
        array = array.astype(np.float64)
    elif not header.dtype.isnative:
        array = array.byteswap(inplace=True).view(np.float64)
    return Numbers(array, partial(place_at, (field,)))
