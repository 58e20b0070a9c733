"""Refuses square tables that would pass for matrices of ratios, but hold something else.

A 0 counts as a pair that was not compared, so both kinds would otherwise get an answer.
"""

import numpy as np

from app.core.arrays import Floats, Mask
from app.document import Numbers
from app.errors import RefusalError, refuse
from app.report import Report

ROUNDED_SUM = 0.02
"""How far the sum of rounded priorities may miss 1."""


def require_ratios(numbers: Numbers, report: Report) -> None:
    """Check a matrix, or each of a stack, whose diagonal is still as it was sent."""
    values, n = numbers.values, numbers.values.shape[-1]
    suspect = _lack_large_entries(values)
    if n < 2 or not suspect.any():
        return
    layers = np.flatnonzero(suspect)
    stack = values.reshape(-1, n, n)
    stack = stack if len(layers) == len(stack) else stack[layers]

    def refusal(marks: Mask, detail: str) -> RefusalError:
        at = (int(layers[marks.argmax()]), 0, 1) if values.ndim == 3 else ()
        place = numbers.locate(at)
        return refuse("invalid_entry", place, f"The table at {place} {detail}")

    if (are_priorities := _hold_priorities(stack)).any():
        raise refusal(
            are_priorities,
            "holds priorities and not ratios: each of its columns sums to 1, as in a normalised "
            "matrix or a supermatrix. Send the comparisons that they came from, or give each "
            "column as the `priorities` of a node of /v1/hierarchy.",
        )
    are_wins, may_be_ties = _hold_wins(stack)
    if (are_wins & ~may_be_ties).any():
        raise refusal(
            are_wins & ~may_be_ties,
            "holds wins and losses, with each 1 opposite a 0. It says who won, and not by how "
            "much. Write how many times the winner outweighs the loser, such as 3, in place of "
            "each 1. If the ones are ties, leave the zeros blank.",
        )
    if are_wins.any() and n > 2:
        place = numbers.locate((int(layers[are_wins.argmax()]), 0, 1) if values.ndim == 3 else ())
        report.doubt(
            "zeros_as_missing",
            f"The table at {place} has only ones, each opposite a 0, which were read as ties but "
            "may be wins.",
            "If they are wins, write in place of each 1 by how much.",
        )


def may_hold_no_ratios(stack: Floats) -> Mask:
    """Mark the matrices that `require_ratios` may refuse, or warn of."""
    marks = _lack_large_entries(stack)
    if marks.any():
        marks[marks] = _hold_priorities(stack[marks]) | _hold_wins(stack[marks])[0]
    return marks


def _lack_large_entries(values: Floats) -> Mask:
    """Neither kind has an entry above 1, and nearly every real matrix has one on its first item."""
    return np.asarray(~((values[..., 0, :] > 1) | (values[..., :, 0] > 1)).any(axis=-1))


def _hold_priorities(stack: Floats) -> Mask:
    """Mark the matrices whose columns each sum to 1, apart from columns of zeros."""
    sums = stack.sum(axis=1)
    marks: Mask = ((np.abs(sums - 1) <= ROUNDED_SUM) | (sums == 0)).all(axis=1)
    if marks.any():
        marks &= (stack >= 0).all(axis=(1, 2)) & ((stack > 0) & (stack < 1)).any(axis=(1, 2))
        marks &= ~(np.einsum("kii->ki", stack) == 1).all(axis=1)
        # One whole triangle of ratios, opposite zeros, can have such sums by chance.
        given, above = stack > 0, ~np.tri(stack.shape[1], dtype=bool)
        marks &= ~((given == above).all(axis=(1, 2)) | (given == above.T).all(axis=(1, 2)))
    return marks


def _hold_wins(stack: Floats) -> tuple[Mask, Mask]:
    """Mark the matrices of ones that each face a 0, and those of them that may be ties instead.

    A judge who finds all items equal, and fills in one triangle of a form whose other cells hold 0,
    writes the same as a tournament that was sorted by strength. Only the diagonal of ones differs.
    """
    apart = ~np.eye(stack.shape[1], dtype=bool)
    ones, zeros = (stack == 1) & apart, stack == 0
    are_wins: Mask = (ones | zeros | np.isnan(stack) | ~apart).all(axis=(1, 2))
    are_wins &= ones.any(axis=(1, 2)) & (ones <= zeros.swapaxes(1, 2)).all(axis=(1, 2))
    is_triangle = ~(np.triu(ones).any(axis=(1, 2)) & np.tril(ones).any(axis=(1, 2)))
    return are_wins, is_triangle & (np.einsum("kii->ki", stack) == 1).all(axis=1)
