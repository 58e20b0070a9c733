"""What a stack and a list both offer to the use case."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import get_args

import numpy as np

from app.core.arrays import Floats, Indices, Mask
from app.core.batches.block import Block
from app.document import TextColumn
from app.report import WarningCode
from app.schemas.fields import Context
from app.schemas.items import Items
from app.schemas.matrix import Problem, WeightsSource

FLAGS: dict[WarningCode, int] = {code: 1 << at for at, code in enumerate(get_args(WarningCode))}
"""A problem's warnings are held as the bits of one number."""
BLOCK_ENTRIES = 1 << 16  # the few arrays of a block then stay in the processor's cache

_TAME = 1e50


class Problems(ABC):
    nbytes: int
    """The memory that the input takes."""
    weights: WeightsSource = None
    shared_items: Items | None = None
    """The items of a stack, which are the same in every problem."""

    def __init__(self, names: TextColumn, sizes: Indices, labels: TextColumn) -> None:
        self.names, self.sizes = names, sizes
        self.labels = labels
        """The items of all problems, problem by problem."""
        self.starts = np.cumsum(sizes) - sizes
        self.flags = np.zeros(len(names), np.int64)

    def warn(self, code: WarningCode, problems: Indices | slice) -> None:
        self.flags[problems] |= FLAGS[code]

    def code_of(self, label: str) -> int:
        """Return a label's number in `labels.codes`, or −1 if no problem has it."""
        return self._codes.get(label, -1)

    @cached_property
    def _codes(self) -> dict[str | None, int]:
        return {label: at for at, label in enumerate(self.labels.texts)}

    @abstractmethod
    def blocks(self) -> Iterator[tuple[Indices, Block]]:
        """Yield the sound problems, by their positions, and note their warnings on the way."""

    @abstractmethod
    def alone(self, at: int, context: Context) -> Problem:
        """Read one problem as a route for one matrix would, or raise its refusal."""

    @property
    def large(self) -> list[int]:
        """The problems that are sure to be solved alone, since a block would waste memory."""
        return []


def are_tame(sizes: Floats) -> Mask:
    """Mark the sizes that can be squared and multiplied without rescaling them first."""
    return np.asarray((sizes == 0) | ((sizes > 1 / _TAME) & (sizes < _TAME)))
