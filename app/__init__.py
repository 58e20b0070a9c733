"""orthopc: priorities from pairwise comparisons, as a REST service and as functions.

>>> from app import priorities
>>> priorities([[1, 3], ["1/3", 1]], labels=["Tea", "Coffee"]).priorities
array([0.75, 0.25])

The method is that of J. Benítez, W. W. Koczkodaj and A. Kowalczyk, "Computationally efficient
orthogonalization for pairwise comparisons method" (2024).
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from app.compatibility.finder import Finder

sys.meta_path.insert(0, Finder())

__version__ = "0.1.0"
__all__ = [
    "Approximation",
    "Basis",
    "Factorization",
    "Priorities",
    "ReciprocalMatrix",
    "Reply",
    "WeightMatrix",
    "approximation",
    "basis",
    "batch",
    "diagnosis",
    "factorization",
    "group",
    "hierarchy",
    "priorities",
]

if TYPE_CHECKING:
    from app.method import (
        approximation,
        basis,
        batch,
        diagnosis,
        factorization,
        group,
        hierarchy,
        priorities,
    )
    from app.results import Approximation, Basis, Factorization, Priorities, Reply
    from app.schemas.types import ReciprocalMatrix, WeightMatrix
else:

    def __getattr__(name: str) -> object:
        """Import on first use: the command must set BLAS's threads before NumPy loads."""
        if name not in __all__:
            raise AttributeError(f"module 'app' has no attribute {name!r}")
        home = "app.schemas.types" if name.endswith("Matrix") else "app.method"
        return getattr(import_module(home), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
