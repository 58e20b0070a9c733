"""Reads a .npy array where it lies. numpy.load would allocate whatever a header asks for."""

import math
import re
from dataclasses import dataclass

import numpy as np

from app.document import Index, Numbers
from app.errors import Place, RefusalError, pointer_to, quote

MAGIC = b"\x93NUMPY"

_LONGEST_HEADER = 10_000
_TYPE = re.compile(r"""['"]descr['"]\s*:\s*(?:['"]([^'"]{1,20})['"]|\[)""")
_ORDER = re.compile(r"""['"]fortran_order['"]\s*:\s*(True|False)""")
_SHAPE = re.compile(
    r"""['"]shape['"]\s*:\s*\(((?:\s*[0-9]{1,18}L?\s*,){0,3}\s*(?:[0-9]{1,18}L?\s*)?)\)"""
)
_REAL = re.compile(r"[<>|=]?(?:[iu][1248]|f[248]|f16)")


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


def read_header(data: memoryview) -> Header:
    """Parse the header, and check it against the length of the body."""
    version = int.from_bytes(data[6:7])
    start = 10 if version == 1 else 12
    length = int.from_bytes(data[8:start], "little")
    text = str(data[start : start + min(length, _LONGEST_HEADER)], "latin-1")
    kind, order, shape = _TYPE.search(text), _ORDER.search(text), _SHAPE.search(text)
    if not (kind and order and shape) or version not in {1, 2, 3}:
        raise RefusalError(
            "malformed_body",
            "The .npy header is damaged or cut short. Save the array again with numpy.save.",
        )
    if not _REAL.fullmatch(kind[1] or "") or (
        kind[1].endswith("f16") and not hasattr(np, "float128")
    ):
        raise RefusalError(
            "invalid_entry",
            f"The array has the type {quote(kind[1] or 'structured')}, and only real and integer "
            "types are read. Save array.astype(float).",
        )
    sizes = tuple(map(int, re.findall("[0-9]+", shape[1])))
    header = Header(np.dtype(kind[1]), sizes, order[1] == "True", start + length)
    expected = header.offset + math.prod(sizes) * header.dtype.itemsize
    if expected != len(data):
        raise RefusalError(
            "malformed_body",
            f"The .npy header claims the shape {sizes}, which takes {expected:,} bytes, but the "
            f"file has {len(data):,}. Send the whole file, with one array in it.",
        )
    if not sizes or 0 in sizes:
        raise RefusalError("not_square", f"The array has the shape {sizes}. Send n×n numbers.")
    return header


def read_npy(data: memoryview, field: str) -> Numbers:
    """Return the array as doubles. It shares the body's memory where it can."""
    header = read_header(data)
    flat = np.frombuffer(data, header.dtype, offset=header.offset)
    if header.converted_bytes or data.readonly or not flat.flags.aligned:
        flat = flat.astype(np.float64)
    elif not header.dtype.isnative:
        flat = flat.byteswap(inplace=True).view(np.float64)

    def locate(index: Index) -> Place:
        return Place(pointer_to(field, *index))

    return Numbers(flat.reshape(header.shape, order="F" if header.fortran_order else "C"), locate)
