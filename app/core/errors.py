"""Why a computation has no answer. Items are indices here; the service adds their labels."""

import numpy as np
from numpy.typing import NDArray


class CoreError(Exception):
    """The data allow no answer."""


class NotPositiveDefiniteError(CoreError):
    """A matrix is indefinite, or singular to working precision."""

    def __init__(self, item: int, *, singular: bool) -> None:
        self.item = item
        self.singular = singular


class DisconnectedError(CoreError):
    """No chain of comparisons joins some of the items."""

    def __init__(self, group_of_item: NDArray[np.intp]) -> None:
        self.group_of_item = group_of_item


class NotConvergedError(CoreError):
    """An iteration did not reach its answer, or double precision cannot hold the system."""


class InterruptedWorkError(Exception):
    """Nobody is waiting for the answer any more."""


class ChildUnavailableError(MemoryError):
    """A child process could not start or was killed, which usually means that memory is short."""


class ChildFailedError(RuntimeError):
    """A child process failed by a fault of this service. The message holds its traceback."""
