"""Tells the matrices that a worksheet computes from another, which are nobody's judgements."""

from collections import defaultdict

import numpy as np

from app.core.arrays import Floats
from app.core.interrupt import checkpoint
from app.formats.tables.language.headings import derivations_in
from app.formats.tables.linking.copies import are_in_series, completed
from app.formats.tables.model.matrix_type import MatrixType, is_on_scale
from app.formats.tables.model.table import Table

_LARGEST, _NEIGHBOURS = 20, 32
_SQUARINGS = 5
_SHARE, _TWO_PLACES = 0.02, 0.006


def derived_among(tables: list[Table]) -> list[Table]:
    """Return the ratios wi/wj, errors aij·wj/wi and transposes of other tables.

    Numbers off the scale show it alone. Those on it could be a judge's, so a title must say it too.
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
    # The errors of a consistent matrix are all 1, under the same title as the others' errors.
    titles = {table.title for table in found} - {None}
    titled |= {table for table in tables if table.title in titles}
    more = {t for like in sizes.values() for t in _derived(like, titled)}
    titles -= {table.title for table in titled - found - more}  # judgements have that title too
    found |= {table for table in more if table.title in titles}
    return [table for table in tables if table in found]


def _is_off_scale(table: Table) -> bool:
    assert table.matrix
    return not all(is_on_scale(x) for x in set(table.matrix.values.ravel().tolist()) if 0 < x < 1e6)


def _derived(tables: list[Table], suspects: set[Table]) -> list[Table]:
    """Return the suspects that follow from a table near them which is no suspect."""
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
    """Return the transpose, and the ratios and errors by each of the usual ways to weights."""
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
