"""Pools the tables that answer one question into a panel of judges."""

from collections import defaultdict

import numpy as np

from app.document import Document
from app.formats.tables.kinds import is_anonymous
from app.formats.tables.table import Table
from app.report import Report
from app.schemas.items import LONGEST_LABEL


def questions_of(tables: list[Table], kinds: dict[Table, int]) -> list[list[Table]]:
    """Group the tables that compare the same items under the same criterion."""
    if all(table.matrix is None and table.is_whole and not table.judges for table in tables):
        return [tables]  # each judge's list may hold a few of the items
    labelled = defaultdict(set)
    for table in tables:
        if not is_anonymous(table):
            labelled[table.size].add(kinds[table])
    questions: dict[object, list[Table]] = {}
    for table in tables:
        kind = kinds[table]
        if is_anonymous(table) and len(labelled[table.size]) == 1:
            (kind,) = labelled[table.size]
        stands_alone = table.judges or not table.is_whole
        questions.setdefault(table if stands_alone else (kind, table.criterion), []).append(table)
    return list(questions.values())


def judges_of(tables: list[Table], report: Report) -> Document:
    """Return the field `judges`, of one survey or of a table for each judge."""
    if tables[0].judges:
        return tables[0].read(report)
    tables = _without_a_lopsided_mean(tables, report)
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


def _without_a_lopsided_mean(tables: list[Table], report: Report) -> list[Table]:
    """Leave out the cell-by-cell average of the others, which is not reciprocal."""
    matrices = [table.matrix for table in tables if table.matrix and table.matrix.frame.is_square]
    if not 2 < len(tables) == len(matrices) or len({table.size for table in tables}) > 1:
        return tables
    suspects = [at for at, matrix in enumerate(matrices) if matrix.pairs.clashing]
    if len(suspects) != 1:
        return tables
    (at,) = suspects
    mean = np.mean([matrix.values for matrix in matrices if matrix is not matrices[at]], axis=0)
    if not np.allclose(matrices[at].values, mean, rtol=0.01, atol=0.006):
        return tables
    report.warn(
        "mean_judge", f"The matrix {tables[at]} is the average of the others, and was left out."
    )
    return tables[:at] + tables[at + 1 :]
