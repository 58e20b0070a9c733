"""Reads columns of short, repeated cells, such as a survey's answers, with no object per cell."""

from dataclasses import dataclass

import numpy as np

from app.cells import Notation, read_cell
from app.core.arrays import Floats, Indices
from app.schemas.numbering import Texts

_LONGEST = 8
_FIRST_LETTER = ord("A")


@dataclass(frozen=True, slots=True)
class ShortCells:
    columns: Indices
    kinds: np.ndarray
    values: Floats
    others: dict[int, list[str]]
    """The texts of each column that was not read."""


def read_short(text: str, joint: str, width: int, notation: Notation) -> ShortCells | None:
    """Read rows of `width` cells, all joined by `joint`; None unless most columns suit.

    A column suits if each cell has at most 8 bytes and starts with a character before "A", such as
    a digit. A survey has few distinct answers, so each distinct text is read only once.
    """
    data = (text + joint).encode(errors="surrogatepass")
    codes = np.frombuffer(data, np.uint8)
    joints = np.flatnonzero(codes == ord(joint))
    # Transposed, so that each column of the table is contiguous in memory.
    starts = np.concatenate([[0], joints[:-1] + 1]).reshape(-1, width).T.copy()
    ends = joints.reshape(-1, width).T
    lengths = np.subtract(ends, starts, order="C")
    # Words are left to the caller, since their meaning depends on the rest of the column: "mar1"
    # looks like a date, but among other identifiers it is one of them.
    suits = (lengths.max(axis=1) <= _LONGEST) & (codes.take(starts).max(axis=1) < _FIRST_LETTER)
    columns = np.flatnonzero(suits)
    if 2 * len(columns) <= width:
        return None
    cells = Texts()
    cells.add_spans(data, starts[columns].ravel(), lengths[columns].ravel())
    distinct, numbers = cells.numbered()
    kinds, values = map(
        np.array, zip(*(read_cell(cell, notation) for cell in distinct), strict=True)
    )
    slots = numbers.reshape(len(columns), -1)
    others = {}
    for column in np.flatnonzero(~suits).tolist():
        spans = map(slice, starts[column].tolist(), ends[column].tolist())
        others[column] = _decoded(joint.encode().join(map(data.__getitem__, spans))).split(joint)
    return ShortCells(columns, kinds.take(slots).T, values.take(slots).T, others)


def _decoded(data: bytes) -> str:
    return data.decode(errors="surrogatepass")
