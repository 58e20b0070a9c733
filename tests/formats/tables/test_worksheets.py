"""What a worksheet holds beside its values, and files that are named and not read."""

import io
import re
import struct

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt

from tests.client import places_of, warnings_of
from tests.files import ods, saved, xls, xlsx
from tests.formats.canvas import as_csv, labelled
from tests.formats.tables.test_tables import ABC, NUMBERED, PRIORITIES, check
from tests.formats.test_binary import A, rewritten
from tests.reference import close

SHEET = "xl/worksheets/sheet1.xml"


def by_xlsxwriter(rows):
    def save(file):
        with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)

    return saved(save)


def prefixed(book):
    def change(xml):
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b" xmlns=", b" xmlns:x=")

    return rewritten(book, SHEET, change)


def edited(rows, change):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(S=rows)))
    change(book.active)
    return saved(book.save)


def declared_as_text(rows):
    def change(xml):
        return re.sub(rb"><f>([^<]*)</f><v ?(?:/>|></v>)", rb' t="str"><f>\1</f>', xml)

    return rewritten(xlsx(S=rows), SHEET, change)


WRITERS = [lambda rows: xlsx(S=rows), by_xlsxwriter, lambda rows: prefixed(xlsx(S=rows)), as_csv]
WRITERS += [declared_as_text, lambda rows: xls(S=rows), lambda rows: ods(S=rows)]


@pytest.mark.parametrize("write", WRITERS)
def test_formulas_without_a_true_value(api, write):
    check(api, write([[1, 2, None], [None, 1, None], ["=1/3", "=1/4", 1]]), NUMBERED)
    mirrors = [[1, 2, 3], ["=1/$B$1", 1, 4], ['=IF(C1="","",1/C1)', "=C2^-1", 1]]
    check(api, write(mirrors), NUMBERED)
    for formula in "=B1*C2", "=1/B1", "=2/C1":
        rows = [[1, 2, 3], [None, 1, 4], [formula, None, 1]]
        assert places_of(api.refused("invalid_entry", "priorities", write(rows))) == ["A3"]
    api.refused("invalid_entry", "priorities", write([[1, "=1/A2"], ["=1/B1", 1]]))


def test_an_xls_formula_may_have_computed_a_blank(api):
    book = xls(S=[[1, 2, '=IF(D1="","",D1)'], ["=1/B1", 1, 4], [None, None, 1]])
    before, empty_text, after = book.rpartition(b"\3\0\0\0\0\0\xff\xff")
    assert empty_text
    assert api.ok("priorities", before + struct.pack("<d", 0.5) + after)["missing_pairs"] == 1


def test_an_error_cell_in_xls_or_under_a_prefix(api):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for (i, j), value in {(0, 0): 1, (0, 1): 2, (1, 1): 1, (1, 2): 4, (2, 2): 1}.items():
        sheet.write(i, j, value)
    sheet.row(0).set_cell_error(2, "#DIV/0!")
    rows = [[1, 2, "#DIV/0!"], [None, 1, 4], [None, None, 1]]
    for body in saved(book.save), prefixed(xlsx(S=rows)):
        problem = api.refused("invalid_entry", "priorities", body)
        assert (places_of(problem), "#DIV/0!" in problem["detail"]) == (["C1"], True)


LINES = [["judge", "a", "b", "value"], ["Ann", "A", "B", 2], [None, None, "C", 3]]
LINES += [[None, "B", "C", 4], ["Bo", "A", "B", 5]]


def test_cells_merged_down_a_list(api):
    def merge(sheet):
        sheet.merge_cells("A2:A4")
        sheet.merge_cells("B2:B3")

    def span(xml):
        for text, rows in (b"Ann", 3), (b"A", 2):
            cell = b' office:value-type="string"><text:p>%b<' % text
            xml = xml.replace(cell, b' table:number-rows-spanned="%d"%b' % (rows, cell), 1)
        return xml

    for body in edited(LINES, merge), rewritten(ods(S=LINES), "content.xml", span):
        close(api.ok("group", body)["judges"][0]["priorities"], PRIORITIES)
    api.refused("invalid_entry", "group", xlsx(S=LINES))


def test_merged_cells_in_a_matrix(api):
    body = edited([[1, 3, None], [None, 1, 2], [None, None, 1]], lambda s: s.merge_cells("B1:C1"))
    assert api.ok("tables", body)["tables"][0]["matrix"][0] == [1, 3, 3]

    def widen(sheet):
        for row in range(1, 5):
            for column in range(1, 9, 2):
                sheet.merge_cells(None, row, column, row, column + 1)

    rows = [[cell for value in row for cell in (value, None)] for row in labelled(A, ABC)]
    check(api, edited([*rows, [], list("a note in every column")], widen), ABC)


def test_hidden_lines_are_read_with_a_warning(api):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    def hide_column(sheet):
        sheet.column_dimensions["C"].hidden = True

    def collapse(xml):
        return xml.replace(b"<table:table-row", b'<table:table-row table:visibility="collapse"', 1)

    rows = labelled(A, ABC)
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for (i, j), value in np.ndenumerate(np.array(rows, object)):
        sheet.write(i, j, value)
    sheet.row(2).hidden = True
    listed = [["a", "b", "value"], ["A", "B", 2], ["A", "C", 3], ["B", "C", 4]]
    bodies = [edited(rows, hide), edited(rows, hide_column), prefixed(edited(rows, hide))]
    bodies += [saved(book.save), rewritten(ods(S=rows), "content.xml", collapse)]
    for body in *bodies, edited(listed, hide):
        check(api, body, ABC, ["hidden_cells"])
    check(api, edited([[], [], [], *rows], hide), ABC)


def test_a_matrix_is_preferred_to_a_table_of_data(api):
    facts = [["From", "To", "Fee"], ["Elm", "Oak", 7], ["Oak", "Ash", 9]]
    reply = api.ok("priorities", xlsx(Facts=facts, Work=labelled(A, ABC)))
    close(reply["priorities"], PRIORITIES)
    assert warnings_of(reply) == ["ignored_cells"]
    assert '"Facts"' in reply["warnings"][0]["detail"]


TICKS = "Left,9,5,3,1,3,5,9,Right\nRent,,,x,,,,,Light\nRent,,,,,,x,,Noise\nLight,x,,,,,,,Noise"


@pytest.mark.parametrize("route", ["priorities", "group", "hierarchy"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Goal:\n  pairwise:\n    - [A, B, 1/3]\n    - [A, C, 3]\n    - [B, C, 2]", "YAML"),
        ('"1;1;1";"3;4;5"\n"1/5;1/4;1/3";"1;1;1"', "fuzzy"),
        (',A,B\nA,"(1, 1, 1)","(2, 3, 4)"\nB,"(1/4, 1/3, 1/2)","(1, 1, 1)"', "fuzzy"),
        ("A,1,1,1,2,3,4\nB,1/4,1/3,1/2,1,1,1", "fuzzy"),
        (TICKS, "tick-box"),
        (TICKS.replace("x", "1"), "tick-box"),
        ("Rent,9,5,3,1,3,5,9,Light\nRent,9,5,3,1,3,5,9,Noise", "tick-box"),
        ('<?xml version="1.0"?>\n<model><pair a="1" b="2">3</pair></model>', "XML"),
        ("import numpy\nA = numpy.array([[1, 2], [0.5, 1]])", "source code"),
        ("model_a,model_b,winner\nX,Y,model_a\nY,Z,tie", "by how much"),
        ("winner,loser\nX,Y\nY,Z", "by how much"),
        ("TOP,Rent,Light,4\nLOW,Loft,Barn,2,Rent\nLOW,Loft,Barn,3,Light", "first line"),
    ],
)
def test_other_forms_are_named(api, route, text, words):
    response = api.post(route, text)
    assert (response.status_code, words in response.json()["detail"]) == (422, True)
    (table,) = api.ok("tables", text)["tables"]
    assert words in table["problem"]["detail"]


def test_comment_lines_and_backslashes(api):
    comments = "".join(f"# {k} means that it is {k} times as good\n" for k in range(9))
    reply = api.ok("priorities", "1,2,3\n1\\2,1,4\n1\\3,1\\4,1\n\n" + comments)
    close(reply["priorities"], PRIORITIES)
