"""What a square table holds, which decides how its pairs agree and what its diagonal is."""

from enum import Enum, auto
from functools import lru_cache
from typing import Any

import numpy as np

from app.cells import Kind
from app.schemas.mirrors import ROUNDED
from app.schemas.options import Scale
from app.schemas.scales import TOP_OF_SCALE

_TWO_PLACES = 0.0067  # the error of a fraction cut to two decimals, as 1/6 is to 0.16


class MatrixType(Enum):
    """Ratio judgements, additive judgements, or a symmetric table such as W or confidences.

    The methods accept single cells or whole arrays.
    """

    RATIOS = auto()
    LOGARITHMS = auto()
    SYMMETRIC = auto()

    @classmethod
    def of(cls, scale: Scale) -> "MatrixType":
        return cls.LOGARITHMS if scale == "additive" else cls.RATIOS

    def mirrors(self, one: Any, other: Any) -> Any:
        """Tell whether the entries (i, j) and (j, i) agree, allowing for rounding.

        Ratios agree if they are reciprocal or signed opposites: 3 mirrors 1/3, 0.33 and −3.
        Logarithms must be opposites, and the entries of a symmetric matrix must be equal.
        """
        if self is MatrixType.SYMMETRIC:
            return abs(one - other) <= ROUNDED * abs(one)
        if self is MatrixType.LOGARITHMS:
            return abs(one + other) <= ROUNDED * abs(one)
        return (abs(one * other - 1) <= ROUNDED) | ((one == -other) & (abs(one) >= 1))

    def is_given(self, value: Any) -> Any:
        """Tell whether a value is a judgement: it is finite and, among ratios, is not 0."""
        return (abs(value) < np.inf) & ((value != 0) | (self is not MatrixType.RATIOS))

    def is_unit(self, kind: Any, value: Any) -> Any:
        """Tell whether a cell is written like an item's comparison with itself.

        That is a mark such as x or a dash, a 0 or, among ratios, a 1. In a symmetric matrix, whose
        diagonal has no fixed value, only a mark counts.
        """
        if self is MatrixType.SYMMETRIC:
            return kind == Kind.MARK
        return (kind == Kind.MARK) | (value == 0) | ((value == 1) & (self is MatrixType.RATIOS))


@lru_cache(maxsize=256)
def is_on_scale(value: float) -> bool:
    """Tell whether a number looks chosen by a person rather than computed.

    People choose whole numbers from −10 to 10 and the fractions 1/2 to 1/10, perhaps rounded.
    """
    if not 0 < value < 1:
        return abs(value) <= TOP_OF_SCALE and abs(value - round(value)) < 0.04
    return value > 0.09 and abs(value - 1 / round(1 / value)) <= _TWO_PLACES
