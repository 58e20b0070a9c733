"""Tells the working copies of a matrix from equal matrices of other judges or criteria.

Matrices that hold the same judgements are *twins*. A twin is a *copy* if it only repeats another
for the sake of a calculation, and so must not count as a second judge.
"""

from collections import Counter, defaultdict

import numpy as np

from app.core.arrays import Floats
from app.formats.tables.language.headings import says_copy
from app.formats.tables.language.words import is_generic, series_of
from app.formats.tables.model.matrix_table import MatrixTable
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.table import Table

_KEYED_LINES = 6  # how many rows and columns the quick checks look at
_MOST_RIVALS = 8  # how many earlier matrices each is compared with, to bound the time
_TWO_PLACES = 0.0101  # just over the most that cutting a number to two decimals changes it


def without_copies(tables: list[Table]) -> list[Table]:
    """Return the tables in order, without the copies, which go into their original's `copies`.

    Of several copies, the one that is kept is labelled and unrounded if possible.
    """
    twins = twins_among(tables)
    tables = _without_copies_beside_numbers(tables, twins)
    if not any(len(group) > 1 for group in twins):
        return tables
    looks = {table: _look(table) for group in twins for table in group}
    repeats = defaultdict(set)
    for group in twins:
        for kind, count in Counter((*table.keys, looks[table]) for table in group).items():
            repeats[kind].add(count)
    titles = Counter(title for group in twins for title in {table.title for table in group})
    copies = set()
    for group in (group for group in twins if len(group) > 1):
        kept: list[Table] = []
        for table in sorted(group, key=_fullest_first):
            has_peers, own_title = (
                len(repeats[*table.keys, looks[table]]) > 1,
                titles[table.title] == 1,
            )
            rivals = (t for t in kept[-_MOST_RIVALS:] if _is_copy(table, t, has_peers, own_title))
            if original := next(rivals, None):
                original.criterion = original.criterion or table.criterion
                original.copies.append(table)
                copies.add(table)
            else:
                kept.append(table)
    return [table for table in tables if table not in copies]


def _without_copies_beside_numbers(tables: list[Table], twins: list[list[Table]]) -> list[Table]:
    """Drop the unlabelled copies that have other numbers right beside them.

    A copy with a column of weights next to it is not square, and so has no twins. It is recognised
    by its square part, `core`, instead.
    """
    framed = [t for t in tables if t.matrix and t.matrix.core and t.labels is None]
    known = {_key(t.matrix): t for t, *_ in twins if t.matrix and t.size > 2} if framed else {}
    for table in framed:
        assert table.matrix
        if table.matrix.core and (original := known.get(_key(table.matrix.core))):
            original.copies.append(table)
    copies = {copy for original in known.values() for copy in original.copies}
    return [table for table in tables if table not in copies]


def twins_among(tables: list[Table]) -> list[list[Table]]:
    """Group the square matrices that hold the same judgements.

    They may differ in rounding, and one may leave a triangle blank that the other fills in.
    """
    buckets: dict[tuple[float, ...], list[list[Table]]] = defaultdict(list)
    for table in tables:
        if table.matrix and table.matrix.outline.is_square:
            groups = buckets[_key(table.matrix)]
            group = next((g for g in groups[-_MOST_RIVALS:] if _are_equal(g[0], table)), None)
            if group is None:
                groups.append(group := [])
            group.append(table)
    return [group for groups in buckets.values() for group in groups]


def have_same_items(one: Table, other: Table) -> bool:
    """Tell whether two tables may compare the same items.

    They may if either is anonymous, if their keys agree, or if the row or column labels of one are
    the row or column labels of the other.
    """
    if one.is_anonymous or other.is_anonymous or one.keys == other.keys:
        return True
    sides = (set(map(tuple, table.matrix.names if table.matrix else ())) for table in (one, other))
    return bool(set.intersection(*sides) - {()})


def _is_copy(table: Table, original: Table, has_peers: bool, own_title: bool) -> bool:
    """Tell whether a table is a copy of its twin, and not another judge's or criterion's.

    It is no copy if its items, its criterion or its number, as in "Expert 2", differ. Otherwise it
    is one if it is laid out differently. Twins that look alike need further evidence:

    `has_peers` says that matrices with these labels and this layout are not all repeated equally
    often. That suggests judges of whom some agree, since a worksheet would copy every matrix.
    `own_title` says that no matrix with other judgements has this table's title.
    """
    if not have_same_items(table, original):
        return False
    if table.criterion and original.criterion and table.criterion != original.criterion:
        return False
    if are_in_series(table.names, original.names):
        return False
    if _look(table) != _look(original):
        return True
    # The same cells on another sheet are the same form, filled in by another judge who agrees.
    if table.place.sheet != original.place.sheet and table.place.cell == original.place.cell:
        return False
    if any(map(says_copy, set(table.names) - set(original.names))):
        return True
    is_named_apart = own_title and len({table.title, original.title} - {None}) == 2
    return not (has_peers or is_named_apart or are_in_series([table.heading], [original.heading]))


def are_in_series(one: list[str], other: list[str]) -> bool:
    """Tell whether two tables' names are numbered apart, as "Expert 1" and "Expert 2" are.

    Names such as "Step 1" and "Step 2" do not count, since they number the parts of a calculation.
    """
    mine, theirs = (dict(filter(None, map(series_of, reversed(names)))) for names in (one, other))
    return any(mine[s] != theirs[s] and not is_generic(s) for s in mine.keys() & theirs.keys())


def _look(table: Table) -> tuple[bool, ...]:
    """Describe a matrix's layout, by the features that people make a copy in order to change.

    These are whether it has labels on each side, pairs given on one side only, rounded values, and
    numbers such as totals just below it or just beside it.
    """
    assert table.matrix
    outline, pairs = table.matrix.outline, table.matrix.pairs
    kinds, row, column = outline.grid.kinds, outline.rows[-1] + 1, outline.columns[-1] + 1
    grid = outline.grid
    below = row < len(kinds) and not grid.is_apart(0, outline.rows, row)
    beside = column < kinds.shape[1] and not grid.is_apart(1, outline.columns, column)
    return (
        *map(bool, table.matrix.names),
        pairs.one_sided > 0,
        _is_rounded(table.matrix),
        below and bool(np.isfinite(grid.values[row, outline.columns[-1]])),
        beside and bool(np.isfinite(grid.values[outline.rows[-1], column])),
    )


def _fullest_first(table: Table) -> tuple[bool, bool]:
    """Return a sort key that puts labelled matrices first, and then unrounded ones."""
    assert table.matrix
    return table.is_anonymous, _is_rounded(table.matrix)


def _is_rounded(matrix: MatrixTable) -> bool:
    """Tell whether the first few lines hold an inexact reciprocal, such as 0.33 facing 3."""
    rows = matrix.values[:_KEYED_LINES, :_KEYED_LINES].tolist()
    products = (row[j] * rows[j][i] for i, row in enumerate(rows) for j in range(i))
    return matrix.matrix_type is MatrixType.RATIOS and any(1e-6 < abs(p - 1) < 1 for p in products)


def _key(matrix: MatrixTable) -> tuple[float, ...]:
    """Return a fingerprint that twins share, so that not every two matrices need comparing.

    It is the size and the first few judgements, each as a whole number of steps from 1 with a sign
    for its direction. Thus 1/3 and 0.33 give the same number, whichever triangle is filled in.
    """
    rows, columns = matrix.ordered_rows[:_KEYED_LINES], matrix.outline.columns[:_KEYED_LINES]
    values, key = matrix.outline.grid.values, [float(matrix.outline.size)]
    for i in range(len(rows)):
        for j in range(i):
            pair = values.item(rows[i], columns[j]), values.item(rows[j], columns[i])
            given = [(x, way) for x, way in zip(pair, (1, -1), strict=True) if 0 < abs(x) < np.inf]
            value, way = max(given, default=(1.0, 1))
            if matrix.matrix_type is MatrixType.RATIOS and 1e-9 < value < 1:
                value, way = 1 / value, -way
            key.append(round(abs(value) - 1) * (way if value > 0 else -way))
    return tuple(key)


def _are_equal(one: Table, other: Table) -> bool:
    """Tell whether two matrices of one size differ only by rounding or by a blank triangle."""
    assert one.matrix
    assert other.matrix
    mine, theirs = completed(one.matrix), completed(other.matrix)
    close = (np.abs(mine - theirs) <= _TWO_PLACES) | (np.isnan(mine) & np.isnan(theirs))
    # Being close is not enough, as exchange rates on two days are close too. On at least one side
    # of each pair, one matrix's entry must be the other's, rounded to some number of decimals.
    rounded = np.isclose(mine, theirs, rtol=1e-9, atol=0, equal_nan=True)
    for places in range(2, 9) if not rounded.all() else ():
        for short, long in (mine, theirs), (theirs, mine):
            unit = 10.0**-places
            rounded |= (np.round(short, places) == short) & (np.abs(long - short) < unit)
    return bool((close | (rounded.T & (mine > 1))).all() and (rounded | rounded.T).all())


def completed(matrix: MatrixTable) -> Floats:
    """Return the values, with each blank filled in from the entry that mirrors it.

    Pairs that are missing on both sides are NaN. So is the diagonal, unless the matrix is
    symmetric.
    """
    values = matrix.values
    values = np.where(matrix.matrix_type.is_given(values), values, np.nan)
    np.fill_diagonal(values, np.nan)
    mirror = {MatrixType.RATIOS: 1 / values.T, MatrixType.LOGARITHMS: -values.T}.get(
        matrix.matrix_type, values.T
    )
    values = np.where(np.isnan(values), mirror, values)
    if matrix.matrix_type is MatrixType.SYMMETRIC:
        np.fill_diagonal(values, matrix.values.diagonal())
    return values
