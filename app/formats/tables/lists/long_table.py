"""Makes tables of a list: one for each criterion, each with its judges."""

from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats, Indices
from app.document import Document, JudgeTable, Numbers, Pairs
from app.errors import Place, RefusalError, owner_name, quote, refuse
from app.formats.tables.language.answers import Glossary
from app.formats.tables.lists.lines import read_cells_of
from app.formats.tables.lists.unread import warn_of_columns, warn_of_counts
from app.formats.tables.lists.values import Values
from app.formats.tables.model.columns import Columns
from app.formats.tables.model.meanings import names_of
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.sheet import Sheet
from app.report import Report
from app.schemas.limits import require_judges, require_nodes
from app.schemas.meanings import Role
from app.schemas.numbering import Named, renumbered
from app.settings import Settings


@dataclass(slots=True)
class _Lines:
    pairs: Pairs
    rows: Indices
    names: dict[str, Named]
    """For the columns `judge`, `criterion` and `problem`: their texts, and which each line has."""
    importance: Numbers | None
    may_count_boxes: bool = False

    def only(self, lines: Indices) -> "_Lines":
        pairs = self.pairs
        ends = np.stack([pairs.first[lines], pairs.second[lines]], axis=1).ravel()
        labels, ends = renumbered(pairs.labels, ends)
        own = Pairs(
            labels,
            ends[::2],
            ends[1::2],
            pairs.values.on_lines(lines),
            pairs.confidence and pairs.confidence.on_lines(lines),
            lambda at, side: pairs.locate_item(lines[at], side),
            pairs.sigma and pairs.sigma.on_lines(lines),
        )
        names = {role: renumbered(texts, of[lines]) for role, (texts, of) in self.names.items()}
        importance = self.importance and self.importance.on_lines(lines)
        return _Lines(own, self.rows[lines], names, importance, self.may_count_boxes)

    def document(self) -> Document:
        pairs = replace(self.pairs, problems=self.names.get("problem"))
        if pairs.problems and "" in pairs.labels:
            pairs.faults = _blank_items(pairs)
        if "judge" not in self.names:
            return {"comparisons": pairs}
        names, judge_of = self.names["judge"]
        judges: list[str | None] = list(names)
        importance = importance_of(self.importance, judge_of, judges)
        table = JudgeTable(judges, importance, pairs=pairs, pair_judges=judge_of)
        return {"judges": replace(table, may_count_boxes=self.may_count_boxes)}


def _blank_items(pairs: Pairs) -> dict[int, RefusalError]:
    faults = {}
    for line, side in np.argwhere(np.c_[pairs.first, pairs.second] == pairs.labels.index("")):
        place = pairs.locate_item(line, side)
        detail = f"{place} is empty. Name both items on every line."
        faults[int(line)] = refuse("invalid_entry", place, detail)
    return faults


def importance_of(cells: Numbers | None, judge_of: Indices, names: list[str | None]) -> Floats:
    """Return each judge's importance, which may stand on one of their lines or on all."""
    if cells is None:
        return np.ones(len(names))
    importance, given = np.full(len(names), np.nan), ~np.isnan(cells.values)
    importance[judge_of[given]] = cells.values[given]
    own = importance[judge_of]
    wrong = ~(own >= 0) | np.isinf(own) | (given & (cells.values != own))
    if wrong.any():
        line = int(wrong.argmax())
        place, judge = cells.locate((line,)), int(judge_of[line])
        raise refuse(
            "invalid_entry",
            place,
            f"{place} does not settle the importance of {owner_name('judge', names[judge], judge)}."
            " Give each judge one number, 0 or more.",
        )
    return importance


def list_tables(
    sheet: Sheet, columns: Columns, glossary: Glossary, limits: Settings
) -> list[Table]:
    """Return a table for each criterion of a list, or one for all of it."""
    is_sure = columns.is_given or (columns.has_known_header and columns.names_items)
    standing = Standing.SURE if is_sure else Standing.LIKELY
    notes, top = Report(), max(0, columns.start - 1)
    try:
        whole = _read_lines(sheet, columns, glossary, limits, notes)
    except RefusalError as refusal:
        place = sheet.span(top, 0, max(top, sheet.count_rows() - 1), columns.width - 1)
        return [replace(Table.refused(place, standing, refusal), columns=columns.summaries)]
    rows = whole.rows if whole.rows.size else np.array([top])
    place = sheet.span(min(top, rows[0]), 0, rows[-1], columns.width - 1)
    sheet.warn_hidden(rows, np.arange(columns.width), notes)

    role_options = _role_options(columns)

    def table(lines: _Lines, criterion: str | None) -> Table:
        def read(report: Report) -> Document:
            report.adopt(notes)
            stacked = _unstacked(lines.pairs, place) if columns.is_stacked else None
            return {"matrix": stacked} if stacked else lines.document()

        return Table(
            place,
            standing,
            read,
            lines.pairs.labels,
            len(lines.pairs.labels),
            [criterion] if criterion else [],
            title=criterion or None,
            judges=len(lines.names["judge"][0]) if "judge" in lines.names else 0,
            is_whole=criterion is None,
            has_range=not sheet.lacks_corner,
            lines=len(lines.rows),
            columns=columns.summaries,
            role_options=role_options,
        )

    criteria, criterion_of = whole.names.get("criterion", ([], rows))
    if len(criteria) < 2:
        return [table(whole, None)]
    require_nodes(len(criteria), limits)
    starts = np.cumsum(np.bincount(criterion_of))[:-1]
    parts = np.split(np.argsort(criterion_of, kind="stable"), starts)
    return [table(whole.only(lines), name) for name, lines in zip(criteria, parts, strict=True)]


def _role_options(columns: Columns) -> list[str]:
    if columns.is_stacked:  # with roles given, its two triangles would count as repeats
        return []
    names = list(names_of(columns.summaries).values())
    notes = [at for at, each in enumerate(columns.summaries) if each.role == "note"]
    roles = [(at, role) for role, at in columns.roles.items()]
    roles_and_notes = roles + [(at, "note") for at in (*notes, *columns.unread)]
    return [f"{names[at]}:{role}" for at, role in sorted(roles_and_notes)]


def _may_count_boxes(pairs: Pairs) -> bool:
    """Tell whether no value is below 1, although every judge has each pair the same way round."""
    n = len(pairs.labels)
    if (pairs.values.values < 1).any():
        return False
    return not np.isin(pairs.first * n + pairs.second, pairs.second * n + pairs.first).any()


def _unstacked(pairs: Pairs, place: Place) -> Numbers | None:
    """Return the matrix of a list with a line for each cell, so that its two sides are checked."""
    n, count = len(pairs.labels), len(pairs.first)
    if n * n > 2 * count:
        return None
    line = np.full((n, n), count)
    line[pairs.first, pairs.second] = np.arange(count)
    if np.count_nonzero(line < count) < count:
        return None
    return Numbers(
        np.append(pairs.values.values, np.nan)[line],
        lambda at: pairs.values.locate((line[at],)) if at and line[at] < count else place,
        lambda at: pairs.values.explain((line[at],)),
        pairs.labels,
    )


def _read_lines(
    sheet: Sheet, columns: Columns, glossary: Glossary, limits: Settings, report: Report
) -> _Lines:
    cells = read_cells_of(sheet, columns, limits, report)
    reader = Values(sheet, columns, cells, glossary)
    items, values = reader.judgements(report)
    rows, roles = cells.rows, columns.roles
    # `locate_item` lives as long as the request, and `sheet` and `columns` both hold the text.
    place_of, item_columns = sheet.without_text().place, (columns.first, columns.second)

    def locate_item(line: int, side: int) -> Place:
        return place_of(rows[line], item_columns[side])

    def optional(role: Role) -> Numbers | None:
        return reader.numbers(roles[role]) if role in roles else None

    pairs = Pairs(
        items.labels,
        items.first,
        items.second,
        values,
        optional("confidence"),
        locate_item,
        optional("sigma"),
    )
    _require_whole_lines(sheet, pairs)
    warn_of_columns(columns, pairs, cells.names, report)
    if glossary.scale == "multiplicative" and not columns.is_stacked:
        warn_of_counts(pairs, report)
    naming: set[Role] = {"judge", "criterion", "problem"}
    names: dict[str, Named] = {role: cells.names[roles[role]] for role in naming & roles.keys()}
    if "judge" in names:
        require_judges(len(names["judge"][0]), limits)
    for role in sorted(naming & roles.keys() - {"criterion"}):
        texts, text_of = names[role]
        if "" in texts:
            place = reader.place(int((text_of == texts.index("")).argmax()), roles[role])
            raise refuse(
                "invalid_entry", place, f"{place} is empty. Name the {role} on every line."
            )
    is_plain = columns.written_as == "numbers" and not roles.keys() & {"winner", "loser", "b_value"}
    may_count_boxes = "judge" in roles and is_plain and glossary.may_count_boxes(values.values)
    return _Lines(
        pairs, rows, names, optional("importance"), may_count_boxes and _may_count_boxes(pairs)
    )


def _require_whole_lines(sheet: Sheet, pairs: Pairs) -> None:
    """Refuse a label that holds whole lines, as it does between two stray quotes."""
    if '"' not in sheet.text or sheet.name is not None:
        return
    for item, label in enumerate(pairs.labels):
        if "\n" in label and sheet.delimiter in label:
            place = pairs.first_mention(item)
            raise refuse(
                "invalid_entry",
                place,
                f"{place} runs over several lines: {quote(label)}. Close or remove its quote.",
            )
