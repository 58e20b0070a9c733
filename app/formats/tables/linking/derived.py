"""Finds the matrices that a worksheet computes from another, which are nobody's judgements."""

from collections import defaultdict

import numpy as np

from app.core.arrays import Floats
from app.core.interrupt import checkpoint
from app.formats.tables.language.headings import derivations_in
from app.formats.tables.linking.copies import are_in_series, completed
from app.formats.tables.model.matrix_type import MatrixType, is_on_scale
from app.formats.tables.model.table import Table

# To bound the time: the largest matrix checked, and how many tables away its source may be.
_LARGEST, _NEIGHBOURS = 20, 32
_SQUARINGS = 5  # gives the 32nd power, whose row sums are close to the principal eigenvector
# The relative and the absolute tolerance, which allow for a worksheet's rounding.
_SHARE, _TWO_PLACES = 0.02, 0.006


def derived_among(tables: list[Table]) -> list[Table]:
    """Return the tables that are another's ratios wi/wj, errors aij·wj/wi or transpose.

    If a table has numbers off the 1–9 scale, it is enough that they match such a result. A table
    whose numbers are on the scale could be a judge's, so a title such as "Transpose" must say so
    too. A word that also occurs in an item's label is not taken as such a title.
    """
    own = derivations_in(" ".join({label for table in tables for label in table.labels or ()}))
    saying = {name for name in {n for t in tables for n in t.names} if derivations_in(name) - own}
    titled = {table for table in tables if not saying.isdisjoint(table.names)}
    sizes = defaultdict(list)
    for table in tables:
        matrix = table.matrix
        is_small = matrix and matrix.outline.is_square and table.size <= _LARGEST
        if matrix and is_small and matrix.matrix_type is MatrixType.RATIOS:
            sizes[table.size].append(table)
    computed = {t for size, like in sizes.items() if size > 2 for t in like if _is_off_scale(t)}
    found = {t for like in sizes.values() for t in _derived(like, titled | computed)}
    # The errors of a consistent matrix are all 1, which is on the scale. To catch them, also
    # suspect the tables that share a title with one that was found to be derived.
    titles = {table.title for table in found} - {None}
    titled |= {table for table in tables if table.title in titles}
    more = {t for like in sizes.values() for t in _derived(like, titled)}
    # A title proves nothing if a table that is not derived has it too.
    titles -= {table.title for table in titled - found - more}
    found |= {table for table in more if table.title in titles}
    return [table for table in tables if table in found]


def _is_off_scale(table: Table) -> bool:
    assert table.matrix
    return not all(is_on_scale(x) for x in set(table.matrix.values.ravel().tolist()) if 0 < x < 1e6)


def _derived(tables: list[Table], suspects: set[Table]) -> list[Table]:
    """Return the suspects whose values can be computed from a nearby table that is no suspect.

    Tables numbered apart, such as "Judge 1" and "Judge 2", are never derived from each other.
    """
    found, results = [], dict[Table, Floats]()
    for at, table in enumerate(tables):
        if table not in suspects or not table.matrix:
            continue
        checkpoint()
        values = completed(table.matrix)
        np.fill_diagonal(values, 1)
        for source in tables[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS]:
            is_alike = table.keys == source.keys or table.is_anonymous or source.is_anonymous
            if source in suspects or not is_alike:
                continue
            if source not in results:
                results[source] = _results_of(source)
            close = np.abs(results[source] - values) <= _SHARE * results[source] + _TWO_PLACES
            if close.all(axis=(1, 2)).any() and not are_in_series(table.names, source.names):
                found.append(table)
                break
    return found


def _results_of(table: Table) -> Floats:
    """Return the matrices that a worksheet may compute from this one, as a stack.

    These are its transpose, and its ratios and errors under each of three usual ways to get
    weights: row geometric means, the principal eigenvector, and row sums after normalising the
    columns.
    """
    assert table.matrix
    with np.errstate(all="ignore"):
        values = completed(table.matrix)
        np.fill_diagonal(values, 1)
        power = values
        for _ in range(_SQUARINGS):
            power = power @ power / power.sum() ** 2
        means = np.exp(np.log(values).mean(axis=1))
        weights = np.array([means, power.sum(axis=1), (values / values.sum(axis=0)).sum(axis=1)])
        ratios = weights[:, :, None] / weights[:, None, :]
        results = np.array([values.T, *ratios, *(values / ratios)])
    return np.where(np.isfinite(results), results, np.nan)
