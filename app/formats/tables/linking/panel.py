"""Pools the tables that answer one question into a panel of judges."""

from collections import defaultdict

import numpy as np

from app.core.arrays import Floats
from app.document import Document
from app.formats.tables.language.headings import is_mean, says_form
from app.formats.tables.model.choices import listed
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.outline import SAMPLE
from app.formats.tables.model.table import Table
from app.report import Report
from app.schemas.items import LONGEST_LABEL

_MOST_MEANS = 2  # the geometric and the arithmetic


def questions_of(tables: list[Table], item_sets: dict[Table, int]) -> list[list[Table]]:
    """Group the tables into questions: those that compare the same items under one criterion.

    An anonymous table joins the labelled ones of its size, if they all have one item set. A survey,
    or one question out of a longer list, is never pooled with other tables.
    """
    if all(table.matrix is None and table.is_whole and not table.judges for table in tables):
        return [tables]  # each judge's list may hold a few of the items
    labelled = defaultdict(set)
    for table in tables:
        if not table.is_anonymous:
            labelled[table.size].add(item_sets[table])
    questions: dict[object, list[Table]] = {}
    for table in tables:
        item_set = item_sets[table]
        if table.is_anonymous and len(labelled[table.size]) == 1:
            (item_set,) = labelled[table.size]
        stands_alone = table.judges or not table.is_whole
        questions.setdefault(table if stands_alone else (item_set, table.criterion), []).append(
            table
        )
    return list(questions.values())


def judges_of(tables: list[Table], report: Report) -> Document:
    """Return the body's field `judges`, from one survey or from a table for each judge."""
    if tables[0].judges:
        return tables[0].read(report)
    judges = [table.read(report) for table in tables]
    for judge, name in zip(judges, judges_names(tables), strict=True):
        if name:
            judge["name"] = name[:LONGEST_LABEL]
    return {"judges": judges}


def judges_names(tables: list[Table]) -> list[str | None]:
    """Name judges by the first of sheet, title, caption and heading that tells them all apart.

    Failing that, each goes by its title if no other has it, and otherwise by its place in the file.
    """
    ways = [[table.place.sheet for table in tables], [table.title for table in tables]]
    if len(tables) == 1:
        return [ways[0][0]]
    ways += [[[*table.captions, None, None, None][k] for table in tables] for k in range(3)]
    ways.append([table.heading for table in tables])
    for names in ways:
        if all(names) and len(set(names)) == len(names):
            return names
    titles = ways[1]
    is_own = (
        {title: titles.count(title) == 1 for title in set(titles)} if len(titles) < 1000 else {}
    )
    return [t.title if t.title and is_own.get(t.title) else str(t.place) for t in tables]


def without_bystanders(panels: list[list[Table]], report: Report) -> list[list[Table]]:
    """Leave out of each question's panel the judges' mean and the forms that nobody filled in."""
    names = {
        table: name or ""
        for tables in panels
        for table, name in zip(tables, judges_names(tables), strict=True)
    }
    means = [table for tables in panels for table in _means(tables, names, set())]
    if means:
        # In another question the mean may happen to be on the scale, so look again by its name.
        known = {names[table] for table in means}
        means = [table for tables in panels for table in _means(tables, names, known)]
        detail = "looks computed from the other judges' matrices, as their mean is"
        report.warn("mean_judge", f"The matrix {listed(means)} {detail}, and was left out.")
        _warn_of_missed_means(panels, set(means), report)
    left_out = {*means, *_untouched(panels, names, report)}
    return [[table for table in tables if table not in left_out] for tables in panels]


def _warn_of_missed_means(panels: list[list[Table]], means: set[Table], report: Report) -> None:
    """Warn of panels that are as large as one with a mean, but in which none was found."""
    sizes = {len(tables) for tables in panels if not means.isdisjoint(tables)}
    if whole := [tables for tables in panels if len(tables) in sizes and means.isdisjoint(tables)]:
        report.add(
            "mean_judge",
            "Other questions have as many matrices, and all of those were counted, the last being "
            f"{listed([tables[-1] for tables in whole])}. If one was computed too, remove it, "
            "or leave it out with the option `range`.",
        )


def _untouched(panels: list[list[Table]], names: dict[Table, str], report: Report) -> list[Table]:
    """Return the forms that nobody filled in, which still hold only ones.

    A real judge may also find all items equal, so such a matrix is left out only if it has a name
    such as "Template". It always stays if its judge gave other answers to another question, or if
    its whole panel holds only ones.
    """
    ones = [table for table in names if _is_all_ones(table)]
    filled = names.keys() - set(ones)
    answered = {table for tables in panels if not filled.isdisjoint(tables) for table in tables}
    active = {names[table] for table in filled}
    idle = [table for table in ones if table in answered and names[table] not in active]
    forms = [table for table in idle if says_form(names[table])]
    if forms:
        report.warn("ignored_cells", f"Forms that hold only ones were left out: {listed(forms)}.")
    if kept := [table for table in idle if table.size > 2 and not says_form(names[table])]:
        report.warn(
            "pooled_judges",
            f"A judge with nothing but ones was counted as finding all items equal: "
            f"{listed(kept)}. If that is a form that nobody filled in, delete it.",
        )
    return forms


def _is_all_ones(table: Table) -> bool:
    matrix = table.matrix
    if not matrix or matrix.pairs.telling or matrix.matrix_type is not MatrixType.RATIOS:
        return False
    return bool((matrix.values[matrix.matrix_type.is_given(matrix.values)] == 1).all())


def _means(tables: list[Table], names: dict[Table, str], known: set[str]) -> list[Table]:
    """Find the matrices that are the mean of the panel's others, and would count them twice.

    A matrix that is called a mean, or is mostly off the scale, need only lie within the range of
    the others. One with just a few values off the scale, or with a name in `known`, must match
    their mean. `known` holds the names of the means found in other questions. At least two judges
    must remain.
    """
    matrices = [table.matrix for table in tables if table.matrix and table.matrix.outline.is_square]
    if len(tables) < 3 or len(matrices) < len(tables) or len({table.size for table in tables}) > 1:
        return []
    if matrices[0].matrix_type is not MatrixType.RATIOS:
        return []
    values = {table: matrix.values for table, matrix in zip(tables, matrices, strict=True)}
    shares = {table: _computed_share(values[table]) for table in tables}
    likely = [table for table in tables if shares[table] >= 0.5 or is_mean(names[table])]
    possible = [t for t in tables if t in likely or shares[t] or names[t] in known]
    most = min(_MOST_MEANS, len(tables) - 2)
    if not 0 < len(suspects := possible if len(possible) <= most else likely) <= most:
        return []
    others = np.array([values[table] for table in tables if table not in suspects])
    return [t for t in suspects if (_lies_among if t in likely else _is_mean_of)(values[t], others)]


def _lies_among(values: Floats, others: Floats) -> bool:
    """Tell whether each entry is, within 5%, in the range spanned by 1 and the others' entries."""
    low, high = np.fmin.reduce(others, initial=1) * 0.95, np.fmax.reduce(others, initial=1) * 1.05
    return not (((values < low) | (values > high)) & np.isfinite(others).any(axis=0)).any()


def _is_mean_of(values: Floats, others: Floats) -> bool:
    """Tell whether a matrix is the arithmetic or geometric mean of the others, but for rounding.

    One side of each pair is enough, since the other may have been filled in as its reciprocal.
    """
    with np.errstate(all="ignore"):
        means = others.mean(axis=0), np.exp(np.log(others).mean(axis=0))
        matches = [np.isclose(values, mean, rtol=0.01, atol=0.006) for mean in means]
    return any((match | match.T).all() for match in matches)


def _computed_share(values: Floats) -> float:
    """Return the share of the entries above 1 that look computed, and not chosen by a person.

    People choose whole numbers or halves, so these are the entries more than 0.04 from any such.
    """
    larger = [value for value in values[:SAMPLE, :SAMPLE].ravel().tolist() if 1 < value < 1e6]
    return sum(abs(2 * value - round(2 * value)) > 0.08 for value in larger) / max(1, len(larger))
