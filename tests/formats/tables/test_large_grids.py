"""The quick ways to a large grid give what the careful ones do."""

import numpy as np
import pytest

from app.formats.tables.sheets import grid, joined_rows
from app.formats.tables.sheets.sheet import Sheet

ANSWERS = ["1", "9", "0.333333", "1/3", "", "-", "1.000", "2 ", "1:3", "01/02", "#DIV/0!", "1e999"]
ODD = ["NA", "0.3333333333", "½", "x", "mar1", "1_0", "1,5", "1,000", "\xa03", "e\u0301"]


def survey_text(rng, delimiter, oddity):
    cells = rng.choice(np.array(ANSWERS, object), (3000, 8))
    cells[:, 0] = [f"{'judge ' * 15}é{at} " for at in range(len(cells))]
    for text in ODD:
        cells[rng.integers(len(cells)), rng.integers(1, 3)] = text
    cells[1500, 4] = oddity
    cells[rng.integers(len(cells), size=5)] = ""
    lines = [delimiter.join(row) for row in cells]
    lines[7], lines[8] = "", lines[8].rstrip(delimiter)
    return "\n".join(lines) + rng.choice(["", "\n", "\n\n", f"\n{delimiter}\n"])


@pytest.mark.parametrize("delimiter", ";\t")
@pytest.mark.parametrize("decimal", ["auto", "comma"])
@pytest.mark.parametrize("oddity", ["3", " 3", '"3"', "3\x1f4"])
def test_both_ways_agree(rng, monkeypatch, delimiter, decimal, oddity):
    sheet = Sheet(survey_text(rng, delimiter, oddity), delimiter, decimal)
    assert joined_rows._is_plain(sheet) == (oddity == "3")
    read, short = grid.read_short, []
    monkeypatch.setattr(grid, "read_short", lambda *a: short.append(read(*a)) or short[-1])
    quick = grid.Grid(sheet)
    assert any(short)
    monkeypatch.setattr(grid, "read_short", lambda *_: None)
    monkeypatch.setattr(joined_rows, "_is_plain", lambda _: False)
    careful = grid.Grid(sheet)
    np.testing.assert_array_equal(quick.kinds, careful.kinds)
    np.testing.assert_array_equal(quick.values, careful.values)
    assert (quick.positions, quick.sheet_height) == (careful.positions, careful.sheet_height)
    rows = range(len(quick.rows))
    for column in 0, 2, 7:
        assert quick.column_texts(rows, column) == [careful.text(row, column) for row in rows]
