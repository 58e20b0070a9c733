"""Pools the tables that answer one question into a panel of judges."""

from collections import defaultdict

import numpy as np

from app.core.arrays import Floats
from app.document import Document
from app.formats.tables.frame import SAMPLE
from app.formats.tables.nature import Nature
from app.formats.tables.table import Table
from app.report import Report
from app.schemas.items import LONGEST_LABEL

_MOST_MEANS = 2  # the geometric and the arithmetic


def questions_of(tables: list[Table], kinds: dict[Table, int]) -> list[list[Table]]:
    """Group the tables that compare the same items under the same criterion."""
    if all(table.matrix is None and table.is_whole and not table.judges for table in tables):
        return [tables]  # each judge's list may hold a few of the items
    labelled = defaultdict(set)
    for table in tables:
        if not table.is_anonymous:
            labelled[table.size].add(kinds[table])
    questions: dict[object, list[Table]] = {}
    for table in tables:
        kind = kinds[table]
        if table.is_anonymous and len(labelled[table.size]) == 1:
            (kind,) = labelled[table.size]
        stands_alone = table.judges or not table.is_whole
        questions.setdefault(table if stands_alone else (kind, table.criterion), []).append(table)
    return list(questions.values())


def judges_of(tables: list[Table], report: Report) -> Document:
    """Return the field `judges`, of one survey or of a table for each judge."""
    if tables[0].judges:
        return tables[0].read(report)
    tables = _without_their_mean(tables, report)
    judges = [table.read(report) for table in tables]
    for judge, name in zip(judges, judges_names(tables), strict=True):
        if name:
            judge["name"] = name[:LONGEST_LABEL]
    return {"judges": judges}


def judges_names(tables: list[Table]) -> list[str | None]:
    """Name judges by the first thing that tells them apart: sheet, caption, heading or place."""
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


def _without_their_mean(tables: list[Table], report: Report) -> list[Table]:
    """Leave out the panel's own result, which would count its judges twice.

    People choose from a scale, so it is the one matrix off the scale that lies among the others.
    """
    matrices = [table.matrix for table in tables if table.matrix and table.matrix.frame.is_square]
    if not 2 < len(tables) == len(matrices) or len({table.size for table in tables}) > 1:
        return tables
    computed = [at for at, matrix in enumerate(matrices) if _is_computed(matrix.values)]
    is_of_ratios = matrices[0].nature is Nature.RATIOS
    if not (is_of_ratios and 0 < len(computed) <= min(_MOST_MEANS, len(tables) - 2)):
        return tables
    others = np.array([m.values for at, m in enumerate(matrices) if at not in computed])
    low, high = np.fmin.reduce(others, initial=1) * 0.95, np.fmax.reduce(others, initial=1) * 1.05
    is_known = np.isfinite(others).any(axis=0)
    means = [
        tables[at]
        for at in computed
        if not (((matrices[at].values < low) | (matrices[at].values > high)) & is_known).any()
    ]
    if means:
        detail = (
            "looks computed from the other judges' matrices, as their mean is, and was left out"
        )
        report.warn("mean_judge", f"The matrix {means[0]} {detail}.")
    return [table for table in tables if table not in means]


def _is_computed(values: Floats) -> bool:
    """Tell whether most judgements are neither on the scale nor halfway between its steps."""
    larger = [value for value in values[:SAMPLE, :SAMPLE].ravel().tolist() if 1 < value < 1e6]
    odd = sum(abs(2 * value - round(2 * value)) > 0.08 for value in larger)
    return odd > 0 and 2 * odd >= len(larger)
