"""Tells the working copies of a matrix from equal matrices of other judges or criteria."""

from collections import Counter, defaultdict

import numpy as np

from app.core.arrays import Floats
from app.formats.tables.language.headings import says_copy
from app.formats.tables.language.words import is_generic, series_of
from app.formats.tables.model.matrix_table import MatrixTable
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.table import Table

_KEYED_LINES = 6
_MOST_RIVALS = 8
_TWO_PLACES = 0.0101


def without_copies(tables: list[Table]) -> list[Table]:
    """Return the tables in order, keeping of each set of copies the fullest."""
    twins = twins_among(tables)
    tables = _without_framed_copies(tables, twins)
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
        for table in sorted(group, key=_poverty):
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


def _without_framed_copies(tables: list[Table], twins: list[list[Table]]) -> list[Table]:
    """Drop the unlabelled copies that other numbers touch, such as a power iteration's vector."""
    framed = [t for t in tables if t.matrix and t.matrix.core and t.labels is None]
    known = {_key(t.matrix): t for t, *_ in twins if t.matrix and t.size > 2} if framed else {}
    for table in framed:
        assert table.matrix
        if table.matrix.core and (original := known.get(_key(table.matrix.core))):
            original.copies.append(table)
    copies = {copy for original in known.values() for copy in original.copies}
    return [table for table in tables if table not in copies]


def twins_among(tables: list[Table]) -> list[list[Table]]:
    """Group the matrices that hold the same judgements, but for rounding or a triangle."""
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
    if one.is_anonymous or other.is_anonymous or one.keys == other.keys:
        return True
    sides = (set(map(tuple, table.matrix.names if table.matrix else ())) for table in (one, other))
    return bool(set.intersection(*sides) - {()})


def _is_copy(table: Table, original: Table, has_peers: bool, own_title: bool) -> bool:
    """Judge two equal matrices.

    `has_peers` says that like matrices are not all repeated as often, which copies would be;
    `own_title` that no matrix with other judgements has this one's title.
    """
    if not have_same_items(table, original):
        return False
    if table.criterion and original.criterion and table.criterion != original.criterion:
        return False
    if are_in_series(table.names, original.names):
        return False
    if _look(table) != _look(original):
        return True
    # Forms that were filled in alike look alike: on another sheet, or among others that differ.
    if table.place.sheet != original.place.sheet and table.place.cell == original.place.cell:
        return False
    if any(map(says_copy, set(table.names) - set(original.names))):
        return True
    is_named_apart = own_title and len({table.title, original.title} - {None}) == 2
    return not (has_peers or is_named_apart or are_in_series([table.heading], [original.heading]))


def are_in_series(one: list[str], other: list[str]) -> bool:
    """Tell "Expert 1" and "Expert 2" among the names of two tables."""
    mine, theirs = (dict(filter(None, map(series_of, reversed(names)))) for names in (one, other))
    return any(mine[s] != theirs[s] and not is_generic(s) for s in mine.keys() & theirs.keys())


def _look(table: Table) -> tuple[bool, ...]:
    """A copy is made to add something: labels, a triangle, rounding or totals."""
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


def _poverty(table: Table) -> tuple[bool, bool]:
    assert table.matrix
    return table.is_anonymous, _is_rounded(table.matrix)


def _is_rounded(matrix: MatrixTable) -> bool:
    rows = matrix.values[:_KEYED_LINES, :_KEYED_LINES].tolist()
    products = (row[j] * rows[j][i] for i, row in enumerate(rows) for j in range(i))
    return matrix.matrix_type is MatrixType.RATIOS and any(1e-6 < abs(p - 1) < 1 for p in products)


def _key(matrix: MatrixTable) -> tuple[float, ...]:
    """Return the first few judgements as whole numbers, which rounding leaves alone."""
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
    assert one.matrix
    assert other.matrix
    mine, theirs = completed(one.matrix), completed(other.matrix)
    close = (np.abs(mine - theirs) <= _TWO_PLACES) | (np.isnan(mine) & np.isnan(theirs))
    # Rates on two days are close too, but neither is the other rounded.
    rounded = np.isclose(mine, theirs, rtol=1e-9, atol=0, equal_nan=True)
    for places in range(2, 9) if not rounded.all() else ():
        for short, long in (mine, theirs), (theirs, mine):
            unit = 10.0**-places
            rounded |= (np.round(short, places) == short) & (np.abs(long - short) < unit)
    return bool((close | (rounded.T & (mine > 1))).all() and (rounded | rounded.T).all())


def completed(matrix: MatrixTable) -> Floats:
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
