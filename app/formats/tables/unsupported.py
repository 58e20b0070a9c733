"""Recognises judgements in a form that is not read, so that the refusal can say what to send."""

import re
from collections import Counter

import numpy as np

from app.cells import Kind
from app.core.arrays import Floats, Mask
from app.errors import Code, Place, refuse
from app.formats.tables.model.matrix_type import MatrixType
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.grid import Grid
from app.formats.tables.sheets.sheet import Sheet

_HEAD = 1 << 14  # how many characters from the start are searched for another format
_MOST_CELLS = 10**6  # larger grids are not searched, to bound the time
_SEND = "Send its matrices as CSV, or its tree as the JSON of /v1/hierarchy."
_MODELS = {
    "XML or HTML, such as another tool's model or a saved web page": re.compile(
        r"\A\s*<[?!a-zA-Z]"
    ),
    "a Super Decisions model": re.compile(r"\A(?:[%#].*\n)*.*(?:SuperDecisions|^set \w+ )", re.M),
    "a PDF document": re.compile(r"\A%PDF-"),
    "source code": re.compile(
        r"^(?:import \w|from \S+ import |def \w+\(|\w+ *(?:<-|=) *[\w.]*[(\[{])", re.M
    ),
}
_YAML_LINE = re.compile(r"\s*(?:#|---|- |[\w\"' .-]+:(?:\s|$))")
_NUMBER = r"\s*\d[\d./]{0,20}\s*"
_TRIPLE = re.compile(rf'(?<=["(\[\t])({_NUMBER}[,; ]{_NUMBER}[,; ]{_NUMBER})(?=[")\]\t\n])')
_ONES = re.compile(r"[\s,;]*(?:1(?:\.0+)?[\s,;]*){3}")
_HAS_ONES = re.compile(r"1[.0]*[,; ]\s*1")
_FUZZY = (
    "fuzzy triples, such as (2, 3, 4). Only crisp numbers are read: send the middle value of each."
)
_TICKS = (
    "a tick-box form, with a mark between two items on each line. Marks are not read: write each "
    "answer as a number under the header a,b,value, with 3 if a is three times b and 1/3 if b is."
)


def _named(place: Place, what: str, code: Code = "invalid_request") -> Table:
    """Return a stand-in table that, when read, refuses the file and says `what` it holds."""
    where = f"{place} holds" if ":" in (place.cell or "") else "The file holds"
    return Table.refused(place, Standing.UNSUPPORTED, refuse(code, place, f"{where} {what}"))


def other_format(sheet: Sheet) -> Table | None:
    """Recognise by its syntax text that is no table, such as YAML, XML, PDF or source code.

    Fuzzy triples written in one cell each are recognised too, by (1, 1, 1) occurring at least
    twice, as it does on their diagonal. Only that check applies to a workbook's sheets.
    """
    head, place = sheet.text[:_HEAD], sheet.place(0, 0)
    if _HAS_ONES.search(head) and sum(map(bool, map(_ONES.fullmatch, _TRIPLE.findall(head)))) > 1:
        return _named(place, _FUZZY)
    if sheet.name is not None:
        return None
    lines = [line for line in head.split("\n")[:100] if line.strip()]
    is_nested = any(line.startswith((" ", "- ")) for line in lines)
    if (
        is_nested
        and sum(map(bool, map(_YAML_LINE.match, lines))) > 0.8 * len(lines)
        and ":" in head
    ):
        return _named(
            place, f"YAML, such as a model of R's ahp package, which is not read. {_SEND}"
        )
    for name, pattern in _MODELS.items():
        if pattern.search(head):
            return _named(place, f"{name}, which is not read. {_SEND}")
    return None


def fuzzy_table(grid: Grid, cells: Mask) -> Table | None:
    """Return a table that refuses the cells marked by `fuzzy_cells`, if there are any."""
    if not cells.any():
        return None
    rows, columns = np.nonzero(cells)
    return _named(grid.span(rows.min(), columns.min(), rows.max(), columns.max()), _FUZZY)


def fuzzy_cells(grid: Grid) -> Mask:
    """Mark the fuzzy matrices that give each entry three cells: low, middle and high.

    Parts of them could be mistaken for ordinary (crisp) matrices. They are found by their diagonal,
    which repeats one triple with a 1 in the middle, such as (1, 1, 1) or (1, 1, 3). The triples may
    run across, as in this 2×2 matrix, or down.

    1    1    1      2  3  4
    1/4  1/3  1/2    1  1  1
    """
    marked = np.zeros(grid.kinds.shape, bool)
    for values, cells in (grid.values, marked), (grid.values.T, marked.T):
        if values.size > _MOST_CELLS or len(values) < 2 or values.shape[1] < 6:
            continue
        ones = values == 1
        triples = (values[:, :-2] <= 1) & ones[:, 1:-1] & (values[:, 2:] >= 1)
        repeats = values[:-1, :-3] == values[1:, 3:]
        starts = triples[:-1, :-3] & repeats[:, :-2] & repeats[:, 1:-1] & repeats[:, 2:]
        if not starts.any():
            continue
        inside = np.isfinite(values[:-2, 1:-5]) & np.isfinite(values[1:-1, :-6])
        # A crisp matrix with tied items has runs of ones too, so skip starts amid other numbers.
        starts[1:, 1:] &= ~inside
        for top, left in np.argwhere(starts)[:1000].tolist():
            if ones[top : top + 6, left : left + 6].diagonal().sum() == 6:
                continue  # the diagonal of a crisp matrix
            n = 2
            while triples[top + n : top + n + 1, left + 3 * n : left + 3 * n + 1].any():
                n += 1
            if _is_fuzzy(values[top : top + n, left : left + 3 * n].reshape(n, n, 3)):
                cells[top : top + n, left : left + 3 * n] = True
    return marked


def _is_fuzzy(triples: Floats) -> bool:
    """Tell whether at least n of the n×n triples rise and face their reversed reciprocal.

    For example, (2, 3, 4) rises, and faces (1/4, 1/3, 1/2).
    """
    rising = (np.diff(triples) >= 0).all(axis=2) & (triples[..., 0] < triples[..., 2])
    mirrored = MatrixType.RATIOS.mirrors(triples, triples.transpose(1, 0, 2)[..., ::-1]).all(axis=2)
    np.fill_diagonal(rising, False)
    return bool((rising & mirrored).sum() >= len(triples))


def tick_form(grid: Grid) -> Table | None:
    """Recognise a questionnaire in which answers are ticked on a scale between two items.

    It has at least two lines with their items in the same two columns, more than five apart.
    Between the items stands either a single mark or the whole scale:

    Rent  .  .  x  .  .  Light          Rent  9  7  5  3  1  3  5  7  9  Light
    """
    if len(grid.columns) < 3 or grid.kinds.size > _MOST_CELLS:
        return None
    is_text = grid.kinds == Kind.TEXT
    lines: dict[int, tuple[int, int]] = {}
    for row in np.flatnonzero(is_text.sum(axis=1) > 1)[:1000].tolist():
        filled = np.flatnonzero(grid.kinds[row]).tolist()
        for first in (0, 1) if len(filled) > 2 else ():  # a line may be numbered
            left, *between, right = filled[first:]
            is_wide = grid.positions[1][right] - grid.positions[1][left] > 5
            if not (is_wide and between and is_text[row, left] and is_text[row, right]):
                continue
            scale = [abs(grid.values.item(row, at)) for at in between]
            is_scale = (
                len(scale) > 4
                and scale == scale[::-1]
                and scale[len(scale) // 2] == 1
                and scale[0] > 1
            )
            if is_scale or (len(between) == 1 and len(grid.text(row, between[0])) <= 2):
                lines[row] = left, right
    (left, right), count = next(iter(Counter(lines.values()).most_common(1)), ((0, 0), 0))
    rows = [row for row, ends in lines.items() if ends == (left, right)]
    # An ordinary list may have its columns far apart too. But its values stay in one column, while
    # a form's marks move from line to line, or stand under a heading for each step of the scale.
    is_list = len({tuple(np.flatnonzero(grid.kinds[row])) for row in rows}) == 1 and (
        np.count_nonzero(grid.kinds[: rows[0], left : right + 1].any(axis=0)) <= 3
    )
    if count < 2 or (is_list and np.count_nonzero(grid.kinds[rows[0]]) <= 4):
        return None
    return _named(grid.span(rows[0], left, rows[-1], right), _TICKS)
