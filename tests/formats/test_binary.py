"""Workbooks, arrays and forms."""

import datetime
import io
import re
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest

from tests import reference as ref
from tests.client import places_of
from tests.files import WORKBOOKS, npy, ods, saved, xlsx
from tests.formats.tables.test_tables import ABC, NUMBERED, check
from tests.reference import close

A = ref.reciprocal([2, 3, 4])
ROWS = [["Our survey"], [], [None, None, *ABC], [None, "A", 1, 2, 3], [None, "B", "1/2", 1, 4]]
ROWS += [[None, "C", 1 / 3, "0,25", 1]]


def rewritten(workbook, member, change):
    def save(file):
        with (
            zipfile.ZipFile(io.BytesIO(workbook)) as old,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
        ):
            for name in old.namelist():
                new.writestr(name, change(old.read(name)) if name == member else old.read(name))

    return saved(save)


@pytest.mark.parametrize("book", WORKBOOKS)
def test_workbooks(api, book):
    check(api, book(Notes=[["Nothing here"]], Data=ROWS), ABC)
    two = book(One=ROWS, Two=[[1, 1.234], [None, 1]])
    tables = api.refused("ambiguous_table", "priorities", two)["tables"]
    assert tables == [{"sheet": "One", "range": "B3:E6"}, {"sheet": "Two", "range": "A1:B2"}]
    check(api, two, NUMBERED, sheet="one", range="C4:E6")
    close(np.ptp(api.ok("priorities", two, sheet="Two", decimal="comma")["scores"]), np.log(1.234))
    assert '"Two"' in api.refused("invalid_request", "priorities", two, sheet="Tow")["detail"]


@pytest.mark.parametrize("book", WORKBOOKS)
def test_a_date_cell_is_never_a_serial_number(api, book):
    problem = api.refused(
        "invalid_entry", "priorities", book(S=[[1, None], [datetime.date(2024, 1, 3), 1]])
    )
    assert (places_of(problem), problem["errors"][0]["sheet"]) == (["A2"], "S")
    assert "date" in problem["detail"]


def test_errors_and_formulas_without_values_are_no_blanks(api):
    check(api, xlsx(S=[[1, 2, None], [None, 1, 4], ["=1/3", None, 1]]), NUMBERED)
    for cell in "#DIV/0!", "=B1*C2":
        rows = [[1, 2, cell], [None, 1, 4], [None, None, 1]]
        assert places_of(api.refused("invalid_entry", "priorities", xlsx(S=rows))) == ["C1"]

    def as_libreoffice_saves_an_error(xml):
        return xml.replace(b'type="string"', b'type="string" office:string-value=""')

    book = rewritten(ods(S=[[1, "#DIV/0!"], [2, 1]]), "content.xml", as_libreoffice_saves_an_error)
    assert places_of(api.refused("invalid_entry", "priorities", book)) == ["B1"]


def test_a_workbook_that_spreads_or_unpacks_too_far(api, fresh):
    book = openpyxl.Workbook()
    for corner in "ZZ100000", "XFD1048576":
        book.active["A1"] = book.active[corner] = 1
        api.refused("too_large", "priorities", saved(book.save))

    def repeat(xml):
        xml = xml.replace(
            b"<table:table-row", b'<table:table-row table:number-rows-repeated="999999"'
        )
        return xml.replace(
            b"<table:table-cell", b'<table:table-cell table:number-columns-repeated="9999"'
        )

    api.refused("too_large", "priorities", rewritten(ods(S=[[1]]), "content.xml", repeat))
    padded = rewritten(xlsx(S=[[1]]), "xl/styles.xml", lambda xml: xml + b" " * 2_000_000)
    problem = fresh(max_workbook_bytes=1_000_000).refused("too_large", "priorities", padded)
    assert "unpacks" in problem["detail"]


@pytest.mark.parametrize("book", WORKBOOKS)
def test_a_truncated_workbook(api, book):
    api.refused("malformed_body", "priorities", book(S=ROWS)[:1000])


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<f4", ">f2", "u1", ">i4", "<i8", np.longdouble])
def test_arrays(api, dtype, order):
    check(api, npy(np.triu([[1, 2, 3], [0, 1, 4], [0, 0, 1]]).astype(dtype, order=order)), NUMBERED)


def test_bad_arrays_are_refused_before_their_memory_is_taken(api):
    huge = npy(A).replace(b"(3, 3), }" + b" " * 10, b"(999999, 999999), }")
    tracemalloc.start()
    for body in npy(A)[:-1], npy(A) + b"\0", npy(A)[:40], b"\x93NUMPY", huge:
        api.refused("malformed_body", "priorities", body)
    for dtype in object, complex, bool, "U3", [("a", float)]:
        api.refused("invalid_entry", "priorities", npy(A.astype(dtype)))
    for array in np.ones(3), np.ones((0, 0)), np.ones((2, 2, 2)), np.float64(1):
        api.refused("not_square", "priorities", npy(array))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20


MATRIX = "\n".join(
    [
        ",a,b,c,d",
        *(
            f"{k}," + ",".join(map(str, r))
            for k, r in zip("abcd", ref.skew(ref.EXAMPLE_UPPER), strict=True)
        ),
    ]
)


@pytest.mark.parametrize(
    "weights",
    [
        npy(ref.EXAMPLE_W),
        str(ref.EXAMPLE_W.tolist()),
        "4 1 0 -1\n1 3 1 0\n0 1 2 0\n-1 0 0 5",
        "cov,d,c,B,a\nd,5,,,\nc,0,2,,\nB,0,1,3,\na,-1,0,1,4",
        xlsx(
            W=[
                ["Covariance"],
                ["b", "a", "c", "d"],
                [3, 1, 1, 0],
                [1, 4, 0, -1],
                [1, 0, 2, 0],
                [0, -1, 0, 5],
            ]
        ),
    ],
    ids=["npy", "json", "bare", "labelled", "xlsx"],
)
def test_a_form_with_w(api, weights):
    files = {"matrix": MATRIX, "weights": weights, "confidence": ""}
    close(api.ok("priorities", files=files, scale="additive")["scores"], ref.EXAMPLE_SCORES)


@pytest.mark.parametrize(
    "weights",
    [
        "4,3,2,5",
        "weight,item\n5,d\n4,a\n3,b\n2,c",
        "4\n3\n2\n5",
        "item,weight\nd,5\na,4\nb,3\nc,2",
        "b;a;c;d\n3,0;4,0;2,0;5,0",
        ",0\nb,3\na,4\nc,2\nd,5",
    ],
)
def test_a_form_with_a_diagonal(api, weights):
    reply = api.ok("priorities", files={"matrix": MATRIX, "weights": weights}, scale="additive")
    close(
        reply["scores"], ref.least_squares(ref.skew(ref.EXAMPLE_UPPER), np.diag([4.0, 3, 2, 5]))[0]
    )


@pytest.mark.parametrize(
    ("code", "cell", "text"),
    [
        ("invalid_entry", "B3", "P,1\nQ,2\nR,three"),
        ("invalid_entry", "B1", "P,1x\nQ,2\nR,3"),
        ("invalid_entry", "C2", "P,Q,R\n1,2,three"),
        ("invalid_entry", "A3", "1\n2\n3x"),
        ("label_mismatch", "A2", "P,1\n,2\nR,3"),
    ],
)
def test_a_fault_at_the_end_of_a_diagonal(api, code, cell, text):
    assert places_of(api.refused(code, "weights", text)) == [cell]


def test_samples_with_units(api):
    text, options = "p,q,r\n1 kg,2,3\n2 kg,1,5", {"kind": "samples", "shrinkage": 0.5}
    assert places_of(api.refused("invalid_entry", "weights", text, **options)) == ["A2", "A3"]
    reply = api.ok("weights", "p,q\nkg,cm\n1,2\n2,1", **options)
    assert reply["warnings"][0]["code"] == "assumed_labels"


def test_years_label_a_diagonal(api):
    assert api.ok("weights", ",w\n2022,9\n2021,2")["labels"] == ["2022", "2021"]


def test_a_hidden_sheet_is_no_judge(api):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Ann=A.tolist(), Template=[[1] * 3] * 3)))
    book["Template"].sheet_state = "hidden"
    reply = api.ok("group", saved(book.save))
    assert [judge["name"] for judge in reply["judges"]] == ["Ann"]
    assert '"Template"' in reply["warnings"][0]["detail"]


def test_a_form_with_labelled_confidences_for_a_list(api):
    files = {"matrix": "A,B,2\nA,C,3\nB,C,4", "confidence": ",C,B,A\nC,-,2,1\nB,2,-,5\nA,1,5,-"}
    expected = ref.least_squares(np.log(A), C=np.abs(ref.skew([5, 1, 2])))[0]
    close(api.ok("priorities", files=files)["scores"], expected)


def test_arrays_in_a_form(api, rng):
    B, W = ref.random_skew(rng, 400), ref.random_weights(rng, 400)
    reply = api.ok(
        "factorization", files={"weights": npy(W), "matrix": ("odd", npy(B))}, scale="additive"
    )
    residual = B - ref.f(reply["scores"])
    close((residual @ W + W @ residual).sum(axis=1), 0, 1e-10)


def test_faults_in_a_form(api):
    problem = api.refused(
        "not_symmetric", "priorities", files={"matrix": "1,2\n,1", "weights": "2,1\n0,2"}
    )
    assert (places_of(problem), problem["errors"][0]["file"]) == (["B1", "A2"], "weights")
    misspelt = {"matrx": "1", "weights": "1"}
    assert '"matrix"' in api.refused("invalid_request", "priorities", files=misspelt)["detail"]
    api.refused("invalid_request", "priorities", files={"weights": "1"})
    api.refused("invalid_request", "priorities", files=[("matrix", "1"), ("matrix", "1")])
    for content_type in "multipart/form-data", "multipart/form-data; boundary=b":
        body = '--b\r\nContent-Disposition: form-data; name="matrix"\r\n\r\n1,2'
        api.refused("malformed_body", "priorities", body, headers={"Content-Type": content_type})


@pytest.mark.parametrize(
    "header", ["g1,g2,g3", ",g1,g2,g3", "Unnamed: 0,g1,g2,g3", "Date,g1,g2,g3"]
)
def test_samples_in_a_table(api, header):
    X = np.array([[1, 2, 4], [3, 5, 4], [2, 9, 1], [0, 1, 7.5]])
    rows = [[k + 1] * (header.count(",") - 2) + row for k, row in enumerate(X.tolist())]
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    if header.startswith("Date"):
        text = re.sub(r"\n(\d)", r"\n2020-01-0\1", text) + "\nMean,1.5,4.25,4.1"
    expected = api.ok("weights", {"samples": X, "labels": ["g1", "g2", "g3"], "shrinkage": 0.5})
    assert api.ok("weights", text, kind="samples", shrinkage=0.5)["id"] == expected["id"]
