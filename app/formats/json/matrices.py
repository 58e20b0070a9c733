"""Short cuts for JSON that is mostly numbers: a large matrix, or many small ones.

They take only what is plainly sound, and leave all else for the general reader to judge.
"""

import re
import secrets
from typing import Any

import numpy as np
from simdjson import Array, Parser

from app.core.arrays import Floats
from app.document import Index, JudgeTable, Numbers
from app.errors import Place, pointer_to
from app.schemas.items import LONGEST_LABEL

_ONLY_MATRIX = {"matrix"}
_JUDGE_FIELDS = {"name", "importance", "matrix"}
_CHUNK = 1 << 19  # holds a row of 10,000 indented doubles
_SEARCHED = 1 << 20
_LARGE_MATRIX = re.compile(
    rb'"(?:matrix|weights|confidence|covariance|samples|factors)"\s*:\s*(\[)\s*(?=\[[^"}]{16384})'
)


def lift_matrices(data: memoryview) -> tuple[memoryview, dict[str, Floats]]:
    """Return the body with an unguessable string in place of each matrix, and the matrices.

    Each is read a few rows at a time. Parsed whole, a body takes over twice its size in fresh
    memory, whose page faults cost as much as the parsing, and it holds the GIL throughout.
    """
    rest: list[bytes | memoryview] = []
    lifted: dict[str, Floats] = {}
    position = 0
    while found := _LARGE_MATRIX.search(data, position, position + _SEARCHED):
        try:
            matrix, end = _read_matrix(data, found.end())
        except (ValueError, TypeError, RuntimeError):
            break
        lifted[token := secrets.token_hex(16)] = matrix
        rest += [data[position : found.start(1)], f'"{token}"'.encode()]
        position = end
    return (memoryview(b"".join([*rest, data[position:]])) if lifted else data), lifted


def stack_judges(judges: Array, path: tuple[str | int, ...]) -> JudgeTable | None:
    """Return judges who all gave a matrix of plain numbers, of one size, as one stack."""
    names, importance, buffers = [], [], []
    sizes: set[int] = set()
    judge: Any
    try:
        for judge in judges:
            matrix = judge["matrix"]
            sizes.add(len(matrix))
            sizes.update(map(len, matrix))
            buffers.append(matrix.as_buffer(of_type="d"))
            keys = set(judge) if len(judge) > 1 else _ONLY_MATRIX
            if len(keys) != len(judge) or not keys <= _JUDGE_FIELDS:
                return None
            names.append(judge["name"] if "name" in keys else None)
            importance.append(judge["importance"] if "importance" in keys else 1)
        (n,) = sizes
        stack = np.frombuffer(bytearray().join(buffers)).reshape(len(names), n, n)
    except (ValueError, TypeError, LookupError, AttributeError):
        return None
    if not set(map(type, importance)) <= {int, float} or min(importance) < 0 or not n:
        return None
    if not all(
        name is None or (type(name) is str and len(name) <= LONGEST_LABEL) for name in names
    ):
        return None

    def locate(index: Index) -> Place:
        return Place(pointer_to(*path, *(index[:1] or (0,)), "matrix", *index[1:]))

    return JudgeTable(names, np.array(importance, float), Numbers(stack, locate), range(len(names)))


def _read_matrix(data: memoryview, start: int) -> tuple[Floats, int]:
    """Read from the first row's bracket; return the matrix and where it ends."""
    parser, blocks = Parser(), []
    while True:
        chunk = bytes(data[start : start + _CHUNK])
        # A field's value is followed by the next field's name, or by the end of its object.
        stop = min((at for at in (chunk.find(b'"'), chunk.find(b"}")) if at >= 0), default=None)
        if stop is not None:
            rows = chunk[:stop].rstrip(b", \t\r\n")
            blocks.append(_read_rows(parser, b"[" + rows))
            return np.concatenate(blocks), start + len(rows)
        cut = chunk.rindex(b"[")
        comma = chunk.rindex(b",", 0, cut)
        if chunk[comma + 1 : cut].strip(b" \t\r\n"):
            raise ValueError
        blocks.append(_read_rows(parser, b"".join([b"[", memoryview(chunk)[:comma], b"]"])))
        start += cut


def _read_rows(parser: Parser, text: bytes) -> Floats:
    if b"n" not in text:
        return _read_numbers(parser, text)
    # The nulls are the entries that differ when they are read as 0 and as 1.
    low, high = (_read_numbers(parser, text.replace(b"null", digit)) for digit in (b" 0 ", b" 1 "))
    low[low != high] = np.nan
    return low


def _read_numbers(parser: Parser, text: bytes) -> Floats:
    rows = parser.parse(text)
    assert isinstance(rows, Array)
    (width,) = {len(row) if isinstance(row, Array) else 0 for row in rows}
    if not width or _count_brackets(text) != len(rows) + 1:
        raise ValueError
    return np.frombuffer(rows.as_buffer(of_type="d")).reshape(len(rows), width)


def _count_brackets(text: bytes) -> int:
    """They are rare, so that skipping from one to the next beats counting."""
    count = at = 0
    while at := text.find(b"[", at) + 1:
        count += 1
    return count
