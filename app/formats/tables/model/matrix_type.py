"""What a square table holds, which decides how it mirrors and what its diagonal is."""

from enum import Enum, auto
from functools import lru_cache
from typing import Any

import numpy as np

from app.cells import Kind
from app.schemas.options import Scale
from app.schemas.reciprocity import ROUNDED
from app.schemas.scales import TOP_OF_SCALE

_TWO_PLACES = 0.0067  # 1/6 cut to 0.16


class MatrixType(Enum):
    """Its methods take one cell or arrays of them alike."""

    RATIOS = auto()
    LOGARITHMS = auto()
    SYMMETRIC = auto()

    @classmethod
    def of(cls, scale: Scale) -> "MatrixType":
        return cls.LOGARITHMS if scale == "additive" else cls.RATIOS

    def mirrors(self, one: Any, other: Any) -> Any:
        """Tell whether two entries face each other, as 3 does 1/3, 0.33 and the signed −3."""
        if self is MatrixType.SYMMETRIC:
            return abs(one - other) <= ROUNDED * abs(one)
        if self is MatrixType.LOGARITHMS:
            return abs(one + other) <= ROUNDED * abs(one)
        return (abs(one * other - 1) <= ROUNDED) | ((one == -other) & (abs(one) >= 1))

    def is_given(self, value: Any) -> Any:
        """Tell a judgement from a blank, a fault, and the 0 that stands for no ratio."""
        return (abs(value) < np.inf) & ((value != 0) | (self is not MatrixType.RATIOS))

    def is_unit(self, kind: Any, value: Any) -> Any:
        """Tell whether a cell is written like an item's comparison with itself."""
        if self is MatrixType.SYMMETRIC:
            return kind == Kind.MARK
        return (kind == Kind.MARK) | (value == 0) | ((value == 1) & (self is MatrixType.RATIOS))


@lru_cache(maxsize=256)
def is_on_scale(value: float) -> bool:
    """Tell whether a number is one that people choose: 1/9, …, 1/2, 1, 2, …, 9, or −9."""
    if not 0 < value < 1:
        return abs(value) <= TOP_OF_SCALE and abs(value - round(value)) < 0.04
    return value > 0.09 and abs(value - 1 / round(1 / value)) <= _TWO_PLACES
