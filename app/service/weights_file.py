"""The file of one registered W, version 1. docs/architecture.md describes the format.

Users' stored files must open in every later release: change nothing here without a new
version and a migration.
"""

import hashlib
import json
import math
from collections.abc import Iterator
from io import BufferedReader
from typing import Any

import numpy as np

from app.core.arrays import Floats, row_blocks
from app.schemas.replies import WeightsEntry
from app.schemas.symmetric import SentWeights

VERSION = 1

_FORMAT = "orthopc-weights"
_LONGEST_HEADER = 1024
_DOUBLE = np.dtype("<f8")


class DamagedFileError(Exception):
    """The file is not what its name and checksum say."""


class NewerFileError(Exception):
    """The file was written by a later release."""


def content(weights: SentWeights) -> Iterator[bytes | memoryview]:
    """Yield the bytes that the id is a digest of, the same whatever format W came in."""
    shrinkage = None if weights.shrinkage is None else weights.shrinkage + 0.0
    shapes = [array.shape for array in weights.arrays]
    yield _line(
        {"kind": weights.kind, "labels": weights.labels, "shapes": shapes, "shrinkage": shrinkage}
    )
    for array in weights.arrays:
        for rows in row_blocks(len(array), array.size // len(array), 1 << 16):
            block = np.add(array[rows], 0.0, order="C")  # −0 becomes 0
            block[np.isnan(block)] = np.nan  # and every blank the same NaN
            yield block.astype(_DOUBLE, copy=False).data


def digest(weights: SentWeights) -> str:
    hashed = hashlib.sha256()
    for chunk in content(weights):
        hashed.update(chunk)
    return hashed.hexdigest()


def header(entry: WeightsEntry) -> bytes:
    fields = {"format": _FORMAT, "version": VERSION, **entry}
    return _line({**fields, "checksum": hashlib.sha256(_line(fields)).hexdigest()})


def read_header(file: BufferedReader, weights_id: str) -> WeightsEntry:
    try:
        fields = json.loads(line := file.readline(_LONGEST_HEADER))
        checksum = fields.pop("checksum")
        if checksum == hashlib.sha256(_line(fields)).hexdigest() and fields["version"] > VERSION:
            raise NewerFileError
        entry: WeightsEntry = {
            "id": weights_id,
            "n": fields["n"],
            "kind": fields["kind"],
            "shrinkage": fields["shrinkage"],
        }
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise DamagedFileError from None
    if line != header(entry):
        raise DamagedFileError
    return entry


def read_description(file: BufferedReader, weights_id: str) -> dict[str, Any]:
    """Check all that follows the header against the id, and stop before the numbers."""
    start = file.tell()
    if hashlib.file_digest(file, "sha256").hexdigest() != weights_id:
        raise DamagedFileError
    file.seek(start)
    description: dict[str, Any] = json.loads(file.readline())
    return description


def read_weights(file: BufferedReader, weights_id: str) -> SentWeights:
    description = read_description(file, weights_id)
    arrays: list[Floats] = [
        np.fromfile(file, _DOUBLE, math.prod(shape)).astype(np.float64, copy=False).reshape(shape)
        for shape in description["shapes"]
    ]
    return SentWeights(description["kind"], arrays, description["labels"], description["shrinkage"])


def _line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, sort_keys=True, separators=(",", ":")).encode() + b"\n"
