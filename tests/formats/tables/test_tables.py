"""One matrix, saved in every way that people save it."""

import numpy as np
import pytest

from tests import reference as ref
from tests.client import places_of, warnings_of
from tests.reference import close

PRIORITIES = ref.softmax(ref.skew(np.log([2, 3, 4])).mean(axis=1))
LABELLED = ",A,B,C\nA,1,2,3\nB,1/2,1,4\nC,1/3,1/4,1\n"
BARE = "1,2,3\n1/2,1,4\n1/3,1/4,1\n"
ABC, NUMBERED = ["A", "B", "C"], ["1", "2", "3"]


def check(api, body, labels, warnings=(), **options):
    reply = api.ok("priorities", body, **options)
    close(reply["priorities"], PRIORITIES, 1e-9)
    assert (reply["labels"], warnings_of(reply)) == (labels, list(warnings))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"]
)
def test_unicode_and_line_ends(api, encoding, ending):
    text = LABELLED.replace("A", "Größe").replace("\n", ending)
    check(api, text.encode(encoding), ["Größe", "B", "C"])


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", ["Coût", "Qualité", "Größe"]),
        ("cp1252", ["Preço", "Año", "Café €"]),
        ("cp1250", ["Łódź", "Kraków", "Gdańsk"]),
        ("cp1251", ["Цена", "Качество", "Срок"]),
        ("cp932", ["価格", "品質", "納期"]),
    ],
)
def test_legacy_code_pages(api, encoding, labels):
    body = LABELLED.translate(dict(zip(b"ABC", labels, strict=True))).encode(encoding)
    check(api, body, labels, ["assumed_encoding"])
    check(api, body, labels, encoding=encoding)


def test_utf8_with_a_stray_byte(api):
    body = b"Caf\xe9 survey\n" + LABELLED.replace("A", "Größe").encode()
    check(api, body, ["Größe", "B", "C"], ["assumed_encoding"])


@pytest.mark.parametrize("separator", [";", "\t", "|", " ", "    ", ", ", " ; ", " | "])
@pytest.mark.parametrize("comma", [False, True])
def test_separators(api, separator, comma):
    half = "0,5" if comma and "," not in separator else "0.5"
    check(api, LABELLED.replace(",", separator).replace("1/2", half), ABC)
    check(api, BARE.replace(",", separator).replace("1/2", half), NUMBERED)


@pytest.mark.parametrize(
    "third",
    [
        "1 / 3",
        "1:3",
        "⅓",
        "=1/3",
        '"0,3333333333"',
        "3.333333333E-01",
        '" 1/3 "',
        "'1/3",
        "１/３",
        "33.33333333%",
    ],
)
def test_number_spellings(api, third):
    check(api, f"1,2,\n,1,4\n{third},,1", NUMBERED)


LAYOUTS = {
    "header only": ("A,B,C\n" + BARE, ABC),
    "stub only": (LABELLED.partition("\n")[2], ABC),
    "corner filled": ("Criteria" + LABELLED, ABC),
    "no corner": (LABELLED[1:], ABC),
    "rows reordered": (",A,B,C\n c ,1/3,1/4,1\na,1,2,3\nB,1/2,1,4", ABC),
    "labels last": ("A,B,C,\n1,2,3,A\n1/2,1,4,B\n1/3,1/4,1,C", ABC),
    "accents composed or not": (
        LABELLED.replace(",A", ",é").replace("\nA", "\ne\u0301"),
        ["é", "B", "C"],
    ),
    "upper triangle": (",A,B,C\nA,,2,3\nB,,,4\nC,,,", ABC),
    "lower triangle": (",A,B,C\nA\nB,1/2\nC,1/3,1/4", ABC),
    "bare upper triangle": (",2,3\n,,4\n,,", NUMBERED),
    "bare lower triangle": ("1\n1/2,1\n1/3,1/4,1", NUMBERED),
    "marks": ("x,2,3\nNA,x,4\n?,N/A,x", NUMBERED),
    "empty diagonal": (",2,3\n1/2,,4\n1/3,1/4,", NUMBERED),
    "sep line": ("sep=;\n" + LABELLED.replace(",", ";"), ABC),
    "titles and notes": ("My survey, 2nd draft\n\n" + LABELLED + "\nSource: a meeting", ABC),
    "title over a bare matrix": ("Survey\n" + BARE, NUMBERED),
    "title of words": ("The matrix of our survey\n" + BARE.replace(",", " "), NUMBERED),
    "offset": ("\n\n" + "".join(f",,{line},,\n" for line in LABELLED.split()), ABC),
    "spaced out": (LABELLED.replace(",", ",,").replace("\n", "\n\n"), ABC),
    "an empty row inside": (BARE.replace("\n1/3", "\n\n1/3"), NUMBERED),
    "markdown": ("| |A|B|C|\n|---|---|---|---|\n|A|1|2|3|\n|B|1/2|1|4|\n|C|1/3|1/4|1|", ABC),
    "descriptions": ("id,name,A,B,C\nA,Apple,1,2,3\nB,Bean,1/2,1,4\nC,Corn,1/3,1/4,1", ABC),
    "spaces around a slash": (BARE.replace(",", " ").replace("/", " / "), NUMBERED),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(api, layout):
    check(api, *LAYOUTS[layout])


@pytest.mark.parametrize(
    "labels",
    [
        ["2019", "2020", "2021"],
        ["1", "2", "3"],
        ["0", "1", "2"],
        ["x", "y", "z"],
        ["NA", "EU", "Asia"],
        ["Cost", "Value", "Weight"],
        ["Risk", "Score", "Total"],
        ["a|1", "b|2", "c|3"],
        ["Plan 1", "Plan 2", "Plan 3"],
        ["a", "b", "c"],
        ["Speed", "Safety", "Total cost"],
        ["EUR/USD", "EUR/GBP", "USD/JPY"],
    ],
)
def test_labels_that_look_like_something_else(api, labels):
    text = LABELLED.translate(dict(zip(b"ABC", labels, strict=True)))
    for body in text, text[1:], "Item" + text, text.replace(",", "\t"):
        check(api, body, labels)
    assert api.ok("group", text)["labels"] == labels
    assumed = ["assumed_labels"] * labels[0].isdigit()
    check(api, text[1:].partition("\n")[0] + "\n" + BARE, labels, assumed)
    check(api, text.partition("\n")[2], labels, assumed)


@pytest.mark.parametrize("header", ["", "A,B,Weight\n"])
def test_an_item_that_equals_the_sum_of_the_others_is_no_total(api, header):
    close(api.ok("priorities", header + "1,1,.5\n1,1,.5\n2,2,1")["priorities"], [0.25, 0.25, 0.5])


@pytest.mark.parametrize(
    "labels", [["10%", "20%", "30%"], ["1.1", "1.2", "1.3"], ["Jan-24", "Feb-24", "Mar-24"]]
)
def test_labels_that_are_fractions_or_months(api, labels):
    check(api, LABELLED.translate(dict(zip(b"ABC", labels, strict=True))), labels)


@pytest.mark.parametrize("last", ["Total", "Total cost", "Product quality", "Weight"])
def test_an_item_named_like_a_summary_is_never_dropped(api, last):
    text, labels = LABELLED.replace("C", last), ["A", "B", last]
    header, *rows = text.splitlines()
    check(api, "\n".join([header, *rows[::-1]]), labels)
    check(api, text.replace(",1,", ",,").replace(",1\n", ",\n"), labels)
    assert places_of(api.refused("invalid_entry", "priorities", text.replace(",1\n", ",2\n"))) == [
        "D4"
    ]
    api.refused("label_mismatch", "priorities", text.replace(f"\n{last}", f"\n{last[:-1]}"))
    assert api.ok("weights", f",A,B,{last}\nA,4,1,1\nB,1,5,1\n{last},1,1,6")["n"] == 3


def test_totals_that_mirror_the_weights_are_no_item(api):
    close(api.ok("priorities", "1,3,.75\n1/3,1,.25\n1.333,4")["priorities"], [0.75, 0.25])


def test_a_blank_diagonal_does_not_make_labels_of_judgements(api):
    assert api.ok("priorities", "Survey\n,2,.5\n.5,,3\n2,1/3,")["labels"] == NUMBERED


def test_rows_named_otherwise_than_the_columns(api):
    check(api, ",A,B,C\n0,1,2,3\n1,1/2,1,4\n2,1/3,1/4,1", ABC, ["assumed_labels"])
    check(api, ",C1,C2,C3\n" + LABELLED.partition("\n")[2], ABC, ["assumed_labels"])


MARGINS = {
    "named totals": (LABELLED + "Sum,1.83,3.25,8", ABC),
    "weights and totals": (
        ",A,B,C,Weights\nA,1,2,3,.52\nB,1/2,1,4,.36\nC,1/3,1/4,1,.12\nTotal,1.83,3.25,8,1",
        ABC,
    ),
    "totals both ways": (
        ",A,B,C,Total\nA,1,2,3,6\nB,1/2,1,4,5.5\nC,1/3,1/4,1,1.58\nTotal,1.83,3.25,8,13",
        ABC,
    ),
    "unnamed totals": (BARE + "1.833,3.25,8", NUMBERED),
    "unnamed weights and totals": (
        "1,2,3,.52\n1/2,1,4,.36\n1/3,1/4,1,.12\n1.83,3.25,8,1",
        NUMBERED,
    ),
    "weights in another language": (
        ",A,B,C,Paino\nA,1,2,3,52%\nB,1/2,1,4,36%\nC,1/3,1/4,1,12%",
        ABC,
    ),
    "a figure below": (LABELLED + "CR,0.1", ABC),
    "a remark below": (BARE + "checked in,2024", NUMBERED),
    "set apart": ("1,2,3,,7\n1/2,1,4,,7\n1/3,1/4,1,,7\n\n9,9,9", NUMBERED),
    "an export": ("sep=,\nExport,2024-06-27\n3\nA,B,C\n" + BARE + ".517,.359,.124\n3.1,0.1", ABC),
    "size on the first line": ("3\n" + BARE, NUMBERED),
    "a normalised copy": (LABELLED + "\n,A,B,C\nA,.55,.62,.38\nB,.27,.31,.5\nC,.18,.08,.13", ABC),
    "items that look like a list's columns": (
        ",A,B,C,Weight\nA,1,2,3,.52\nB,1/2,1,4,.36\nC,1/3,1/4,1,.12",
        ABC,
    ),
    "results below": (LABELLED + "\nGoal,Criterion,Weight\nCar,A,.52\nCar,B,.36\nCar,C,.12", ABC),
    "a legend below": (
        LABELLED + "\nIntensity,Meaning,Why\n1,Equal,Same\n3,Moderate,Slightly",
        ABC,
    ),
    "a dated title": ("Survey,of,2024\n\n" + BARE, NUMBERED),
    "the same matrix twice": (LABELLED + "\n" + LABELLED, ABC),
}


@pytest.mark.parametrize("layout", MARGINS)
def test_numbers_around_the_matrix_are_passed_over(api, layout):
    check(api, *MARGINS[layout], ["ignored_cells"])


@pytest.mark.parametrize(
    ("code", "cell", "text"),
    [
        ("not_reciprocal", "B4", LABELLED.replace("1/3", "3")),
        ("not_reciprocal", "A3", BARE.replace("1/3,1/4", "5,5")),
        ("invalid_entry", "C3", BARE.replace("1/4,1", "1/4,11")),
        ("invalid_entry", "A1", BARE.replace("1,2,3", "2,2,3")),
        ("invalid_entry", "B3", BARE.replace("1/4", "l/4")),
        ("invalid_entry", "A3", BARE.replace("1/3", "one third")),
        ("invalid_entry", "C4", LABELLED.replace("1/4", "#DIV/0!")),
        ("invalid_entry", "C4", LABELLED.replace("1/4", "TRUE")),
        ("invalid_entry", "B1", "1,1_0\n,1"),
        ("invalid_entry", "B1", "1,inf\n,1"),
        ("invalid_entry", "C3", "1,,\n3,1,\n5,2,l"),
        ("invalid_entry", "C3", "1,3,5\n,1,2\n,,l"),
        ("invalid_entry", "C3", "-,,\n1,-,\n1,1,3-Jan"),
        ("invalid_entry", "B4", "Criteria,A,B,C\nA,,,\nB,1,,\nC,l,3,"),
        ("invalid_entry", "A3", "A,B,C,Weight\n1,2,3,.52\n-2,1,4,.36\n1/3,1/4,1,.12"),
        ("invalid_entry", "A1", "l,5\n0.2,1"),
        ("not_reciprocal", "A2", "1,2,3\n2,1,4\n3,4,1"),
        ("not_square", "A1:C2", "1,2,3\n1/2,1,4"),
        ("not_square", "A1:B3", "1,2\n1/2,1\n1/3,1/4"),
        ("not_square", "A1:B3", "1\n1/2,1\n1/3"),
        ("not_square", "A1:C2", "1,2,5\n1/2,1"),
        ("not_square", "A1:D3", LABELLED.replace("C,1/3,1/4,1\n", "")),
        ("not_square", "A1:C4", "Items,A,B,C\n" + BARE),
        ("not_square", "A1:C4", "1,2,3\n1,3,5\n2,3,2\n3,4,2"),
        ("label_mismatch", "A4", LABELLED.replace("\nC", "\nK")),
        ("label_mismatch", "A2", LABELLED.replace("\nA", "\nK")),
    ],
)
def test_a_faulty_matrix_is_never_shrunk(api, code, cell, text):
    assert cell in places_of(api.refused(code, "priorities", text))


@pytest.mark.parametrize(
    "date", ["3-Jan", "01-Mar", "Jan-03", "1/3/2024", "2024-01-03", "01.Mrz", "01:03:00"]
)
def test_a_date_is_refused_as_one(api, date):
    problem = api.refused("invalid_entry", "priorities", LABELLED.replace("1/3", date))
    assert places_of(problem) == ["B4"]
    assert "date" in problem["detail"]


@pytest.mark.parametrize(
    ("text", "options", "ratio"),
    [
        ("1;1,000\n0.001;1", {}, 1000),
        ("1;1.000\n0,001;1", {}, 1000),
        ("1;2,000\n0,5;1", {}, 2),
        ("1,000;2,000\n;1,000", {}, 2),
        ("1;2,000\n1/2000;1", {}, 2000),
        ("1;2,000\n;1", {"decimal": "comma"}, 2),
        ("1;2,000\n;1", {"decimal": "point"}, 2000),
        ("1,2.000\n,1", {}, 2),
        ('1,"1,234.5"\n,1', {}, 1234.5),
        ("1,1 1/2\n,1", {}, 1.5),
        ("1,1½\n,1", {}, 1.5),
    ],
)
def test_what_settles_a_mark(api, text, options, ratio):
    first, second = api.ok("priorities", text, **options)["priorities"]
    close(first / second, ratio, 1e-8)


@pytest.mark.parametrize("text", ["1;2,000\n;1", '1,"2,000"\n,1', "A;B;2.000", "A\tB\t2,000"])
def test_an_unsettled_mark_is_refused(api, text):
    assert "decimal=" in api.refused("invalid_entry", "priorities", text)["detail"]


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        (LABELLED + "\nSecond\n,X,Y\nX,1,5\nY,1/5,1", ["A1:D4", "A7:C9"]),
        (LABELLED + "\na,b,value\nX,Y,5", ["A1:D4", "A6:C7"]),
        (BARE + "\n1,5\n1/5,1", ["A1:C3", "A5:B6"]),
        ("1,2,3,,1,5\n1/2,1,4,,1/5,1\n1/3,1/4,1", ["A1:C3", "E1:F2"]),
    ],
)
def test_several_matrices(api, text, ranges):
    problem = api.refused("ambiguous_table", "priorities", text)
    assert [table["range"] for table in problem["tables"]] == ranges
    close(api.ok("priorities", text, range=ranges[0])["priorities"], PRIORITIES)
    close(api.ok("priorities", text, range=ranges[1])["priorities"], [5 / 6, 1 / 6])


def test_cells_keep_their_names_within_a_range(api):
    problem = api.refused("not_reciprocal", "priorities", "\n\n,,1,2\n,,2,1", range="c3:d4")
    assert places_of(problem) == ["D3", "C4"]
    api.refused("invalid_request", "priorities", BARE, range="A1-C3")
    api.refused("invalid_request", "priorities", BARE, range="X1:Z3")


def test_files_that_hold_no_matrix(api):
    api.refused("invalid_request", "priorities", "Hello, world")
    api.refused("malformed_body", "priorities", 'A,B,2\n"B,C,3\nC,D,4')
    api.refused("unsupported_media_type", "priorities", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    api.refused("too_large", "priorities", "1" + "," * 9000 + "1\n" + "1\n" * 9000)
    assert "--data-binary" in api.refused("not_square", "priorities", "1,20.5,1")["detail"]
    assert api.ok("priorities", "1")["priorities"] == [1]
