"""What the functions of `app.method` return. The fields are those of the routes' replies."""

from dataclasses import dataclass
from types import SimpleNamespace

from app.core.arrays import Floats, Indices
from app.report import WarningCode
from app.schemas.replies import Discounted, Reading


@dataclass(frozen=True, eq=False, kw_only=True)
class Priorities:
    labels: list[str]
    priorities: Floats
    """They sum to 1."""
    scores: Floats
    """The logarithms of the priorities, shifted to sum 0."""
    ranks: Indices
    """1 is best, and ties share a rank."""
    missing_pairs: int
    warnings: dict[WarningCode, str]
    """What was assumed or adjusted, by its code."""
    discounted: list[Discounted] | None = None
    """With `method="robust"`: the judgements that the others contradict."""
    reading: Reading | None = None
    """For a table: how it was read."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Approximation(Priorities):
    consistent: Floats
    """φ(B_l), the closest consistent matrix."""


@dataclass(frozen=True)
class Norms:
    """Of B, B_l and B_h under W. The square of the first is the sum of the other two squares."""

    total: float
    consistent: float
    inconsistent: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Factorization(Approximation):
    inconsistent: Floats
    """φ(B_h). Times `consistent`, entrywise, it gives A."""
    norms: Norms
    is_consistent: bool
    is_totally_inconsistent: bool
    coordinates: Floats | None = None
    """Of B_l in the orthonormal basis of l_n, if they were asked for."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Basis:
    dimension: int
    offset: int
    next_offset: int | None
    """None if the last element is here."""
    elements: Floats
    norms: Floats
    warnings: dict[WarningCode, str]
    cycles: Indices | None = None
    """For the plain inconsistent basis: the items [1, i, j] of each element, from 1."""
    edges: Indices | None = None
    """With `edges=True`: the pair [i, j] of each coordinate of a vector."""


class Reply(SimpleNamespace):
    """A route's reply, with an attribute for each of its fields. `vars(reply)` is a dict."""
