"""A Parquet or Arrow file is read as its CSV is, within the limits on what it unpacks to."""

import csv
import io
import json
import random
import re
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from arro3.core import Array, DataType, fixed_size_list_array

from app.formats.columnar import reader
from app.formats.tables import reader as table_reader
from app.formats.tables.bulk import whole_columns
from app.formats.tables.lists import lines as list_lines
from app.formats.tables.sheets import column_sheet
from app.formats.upload import ARROW_FILE, ARROW_STREAM, PARQUET
from tests import reference as ref
from tests.client import places_of, warnings_of
from tests.files import COLUMNAR, arrow_stream, feather, parquet
from tests.server import ROOT

LINES = {"a": list("AABCé"), "b": list("BCCéA"), "value": [2, 1.234, 0.5, 3, 7]}
ENTRIES = {"X": [1, 0.33, 0.2], "Y": [3, 1, 0.5], "Z": [5, 2, 1]}
MATRIX = {"": list("XYZ"), **ENTRIES}
W = {"": list("ZYX"), "Z": [4, 1, 1], "Y": [1, 3, 1], "X": [1, 1, 2]}
INDEX = "__index_level_0__"
DICTIONARY = DataType.dictionary(DataType.int8(), DataType.string())


def as_csv(columns):
    file = io.StringIO()
    csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return file.getvalue()


def reply_to(api, route, body, **options):
    """Return the reply, without the column and row that follow the name of a cell."""
    text = api.post(route, body, **options).text
    return re.sub(r" \((the heading of )?column (\\\".*?\\\"|\d+)(, data row \d+)?\)", "", text)


def answered_as(api, route, body, columns):
    """Return the answer to the CSV of some columns, which must also be that to the body."""
    expected = api.ok(route, as_csv(columns))
    assert json.loads(reply_to(api, route, body)) == expected
    return expected


def cast(values, kind):
    source = DataType.string() if isinstance(values[0], str) else DataType.float64()
    return Array(values, source).cast(kind)


def stored_range(rows):
    return [{"kind": "range", "name": None, "start": 0, "stop": rows, "step": 1}]


WRITERS = {
    **{name: partial(parquet, compression=name) for name in ("snappy", "zstd(3)", "gzip(6)")},
    **{f"feather {name}": partial(feather, compression=name) for name in ("lz4", "zstd", None)},
    "stream": arrow_stream,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_container_and_codec_in_several_batches(api, name):
    for columns in LINES, MATRIX:
        reply = answered_as(api, "priorities", WRITERS[name](columns, rows=2), columns)
    assert warnings_of(reply) == ["rounded_reciprocals"]


@pytest.mark.parametrize("write", [parquet, feather])
@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        (DICTIONARY, DataType.float32()),
        (DataType.string_view(), DataType.decimal128(9, 3)),
        (DataType.large_string(), DataType.string()),
        (DataType.binary(), DataType.float64()),
    ],
)
def test_the_type_of_a_column_changes_nothing(api, write, labels, numbers):
    kinds = {"a": labels, "b": labels, "value": numbers}
    typed = {name: cast(values, kinds[name]) for name, values in LINES.items()}
    assert api.ok("priorities", write(typed)) == api.ok("priorities", as_csv(LINES))


LONG_ID = 2**60 + 1
TABLES = {
    "integer labels": ("priorities", LINES | {"a": [1, 1, 2, 3, LONG_ID], "b": [2, 3, 3, 4, 1]}),
    "blanks": (
        "priorities",
        LINES | {"value": [2, None, 3, 4, 5], "confidence": [1, 2, None, 1, 2]},
    ),
    "fractions": ("priorities", LINES | {"value": ["1/3", "2", "0,5", None, "3"]}),
    "an unread column": ("priorities", LINES | {"room": [7, 8, 9, 7, 8]}),
    "a winner": ("priorities", LINES | {"winner": list("ACBéA")}),
    "sigma": ("diagnosis", LINES | {"sigma": [0.1, 0.2, 0.1, 0.3, 0.1]}),
    "judges": ("group", {"a": ["A"] * 2, "b": ["B"] * 2, "value": [2, 3], "judge": ["J", "K"]}),
    "a survey": (
        "group",
        {"name": ["Ann", "Bo"], "X vs Y": [2, 3], "X vs Z": [5, 1], "Y vs Z": [4, 0.5]},
    ),
    "a triangle": ("factorization", MATRIX | {"X": [1, None, None], "Y": [3, 1, None]}),
    "only a header": ("priorities", ENTRIES),
    "W": ("weights", W),
}
FAULTS = {
    "C4": LINES | {"value": [1, 2, -3, 4, 5]},
    "C3": LINES | {"value": [1, float("inf"), 3, 4, 5]},
    "C6": LINES | {"value": ["1", "2", "3", "4", "two"]},
    "A5": LINES | {"a": [1, 1, 2, None, 4], "b": [2, 3, 3, 4, 1]},
    "D2": MATRIX | {"Z": [-5, 2, 1]},
}


@pytest.mark.parametrize("name", TABLES)
def test_the_reply_is_that_to_the_csv(api, name):
    route, columns = TABLES[name]
    assert answered_as(api, route, parquet(columns), columns)["labels"]


@pytest.mark.parametrize("cell", FAULTS)
def test_a_fault_is_named_as_in_the_csv_and_by_its_column_and_row(api, cell):
    columns = FAULTS[cell]
    problem = api.refused("invalid_entry", "priorities", body := feather(columns))
    heading, row = list(columns)["ABCD".index(cell[0])], int(cell[1]) - 1
    assert places_of(problem) == [cell]
    assert f'{cell} (column "{heading}", data row {row})' in problem["detail"]
    assert reply_to(api, "priorities", body) == reply_to(api, "priorities", as_csv(columns))


YEARS = dict(zip(["2019", "2020", "2021"], ENTRIES.values(), strict=True))
COUNTED = dict(zip("012", ENTRIES.values(), strict=True))
FRAMES = {
    "default index": (LINES, stored_range(5), LINES),
    "a range of other rows": (LINES, stored_range(9), LINES),
    "a record that makes no sense": (LINES, [json.loads("[" * 600 + "]" * 600), 7], LINES),
    "filtered": (LINES | {INDEX: [0, 2, 5, 6, 9]}, [INDEX], {"": [0, 2, 5, 6, 9]} | LINES),
    "items as the index": ({"value": LINES["value"]} | LINES, ["a", "b"], LINES),
    "labels": (ENTRIES | {INDEX: list("XYZ")}, [INDEX], MATRIX),
    "labels, with no record": (ENTRIES | {"item": list("XYZ")}, None, MATRIX),
    "years": (YEARS | {INDEX: [2019, 2020, 2021]}, [INDEX], {"": list(YEARS)} | YEARS),
    "no labels": (COUNTED, stored_range(3), {"": [0, 1, 2]} | COUNTED),
    "no headings": (dict(zip("012", LINES.values(), strict=True)), stored_range(5), LINES),
}


@pytest.mark.parametrize("name", FRAMES)
def test_the_index_that_pandas_stores_last_is_read_first(api, name):
    columns, index, table = FRAMES[name]
    reply, expected = (
        json.loads(reply_to(api, "priorities", parquet(columns, index=index))),
        api.ok("priorities", as_csv(table)),
    )
    if name == "no headings":  # the reading names the columns by letter, and the CSV's by heading
        del reply["reading"], expected["reading"]
    assert reply == expected


def test_a_form_takes_them_for_the_matrix_and_for_w(api):
    files = {"matrix": parquet(MATRIX), "weights": arrow_stream(W)}
    texts = {"matrix": as_csv(MATRIX), "weights": as_csv(W)}
    assert json.loads(reply_to(api, "priorities", None, files=files)) == api.ok(
        "priorities", files=texts
    )


def test_a_range_picks_cells_and_there_are_no_sheets(api):
    body = parquet(LINES | {"value": ["2", "4", "2", "two", "3"]})
    ref.close(api.ok("priorities", body, range="A1:C4")["priorities"], np.array([4, 2, 1]) / 7)
    problem = api.refused("invalid_entry", "priorities", body, range="A3:Z99")
    assert 'C5 (column "value", data row 4) holds "two"' in problem["detail"]
    assert "no sheets" in api.refused("invalid_request", "priorities", body, sheet="One")["detail"]


def a_list(rng):
    name = rng.choice(["item{}".format, int, " Größe {} ".format])
    pairs = [list(map(name, rng.sample(range(9), 2))) for _ in range(60)]
    columns = dict(zip("ab", map(list, zip(*pairs, strict=True)), strict=True))
    columns["value"] = rng.choices(rng.choice([[2, 0.25, 1.234], ["1/3", "2", "0,5"]]), k=60)
    extras = {"confidence": [1, 2, None], "judge": ["Ann", " Ann", "Bo"], "note": ["sure", None]}
    for extra in rng.sample(sorted(extras), rng.randrange(3)):
        columns[extra] = rng.choices(extras[extra], k=60)
    return columns


def a_matrix(rng):
    A = ref.reciprocal(np.array(rng.choices(range(2, 10), k=14 * 13 // 2)))
    labels = [f"item{k}" for k in range(len(A))]
    return rng.choice([{}, {"": labels}]) | dict(zip(labels, A.T.tolist(), strict=True))


@pytest.mark.parametrize(
    ("make", "module", "name"),
    [(a_list, list_lines, "list_of_columns"), (a_matrix, table_reader, "matrix_of_columns")],
)
def test_whole_columns_give_the_reply_to_the_csv(api, monkeypatch, make, module, name):
    taken = []

    def watched(*arguments):
        result = getattr(whole_columns, name)(*arguments)
        taken.append(result is not None)
        return result

    monkeypatch.setattr(whole_columns, "LARGE", 0)
    monkeypatch.setattr(module, name, watched)
    for user in column_sheet, whole_columns, reader:
        monkeypatch.setattr(user, "TEXTS_AT_ONCE", 4)
    for seed in range(24):
        rng = random.Random(seed)
        columns = make(rng)
        if seed % 2:
            column, row = rng.choice(list(columns.values())), rng.randrange(14)
            odd = ["", "two", "NA"] if str in map(type, column) else [None, -3, 0]
            column[row] = rng.choice(odd)
        body, text = rng.choice(COLUMNAR)(columns, rows=9), as_csv(columns)
        assert reply_to(api, "priorities", body) == reply_to(api, "priorities", text), seed
    assert sum(taken) >= 12


def chain(lines):
    return {"a": np.arange(lines), "b": np.arange(lines) + 1, "value": np.full(lines, 1.0)}


def test_a_large_list_is_not_written_out_and_names_its_cells(api, monkeypatch):
    monkeypatch.setattr(list_lines.LineReader, "read", None)
    columns = chain(40_000)
    assert api.ok("priorities", parquet(columns))["labels"] == list(map(str, range(40_001)))
    columns["value"][-1] = np.inf
    problem = api.refused("invalid_entry", "priorities", parquet(columns))
    assert 'C40001 (column "value", data row 40000) holds "inf"' in problem["detail"]


@pytest.mark.parametrize(
    ("setting", "limit", "columns"),
    [
        ("max_list_items", 100, chain(40_000)),
        ("max_comparisons", 100, chain(40_000)),
        ("max_dense_items", 2, MATRIX),
    ],
)
def test_the_limits_on_a_problem_hold(fresh, setting, limit, columns):
    problem = fresh(**{setting: limit}).refused("too_large", "priorities", parquet(columns))
    assert setting.upper() in problem["detail"]


@pytest.mark.parametrize("write", COLUMNAR)
@pytest.mark.parametrize(
    "columns",
    [{"a": np.ones(200_000)}, {"a": [f"{k}{'x' * 10_000}" for k in range(200)]}],
    ids=["cells", "bytes"],
)
def test_the_unpacked_size_is_refused_before_unpacking(fresh, monkeypatch, write, columns):
    monkeypatch.setattr(reader, "run_child", None)
    body = write(columns, compression="zstd(3)" if write is parquet else "zstd")
    assert len(body) < 100_000
    problem = fresh(max_binary_bytes=1 << 20).refused("too_large", "priorities", body)
    assert "unpacks to" in problem["detail"]
    assert "ORTHOPC_MAX_BINARY_BYTES" in problem["detail"]


def test_a_long_text_in_every_row_is_refused(api):
    note = cast(["x" * 100_000], DICTIONARY).take(np.zeros(10_000, np.int32))
    problem = api.refused("too_large", "priorities", feather(chain(10_000) | {"note": note}))
    assert "long texts repeat" in problem["detail"]


@pytest.mark.parametrize("write", COLUMNAR)
def test_a_file_cut_short_is_never_read_in_part(api, write):
    body = write(LINES, rows=2)
    for length in range(64, len(body), 8):
        assert "cut short" in api.refused("malformed_body", "priorities", body[:length])["detail"]


def test_a_damaged_page_is_refused(api):
    body = parquet(LINES)
    api.refused("malformed_body", "priorities", body[:8] + bytes(40) + body[48:])


def test_a_crash_of_the_reader_blames_the_file(api, monkeypatch):
    monkeypatch.setattr(reader, "_START", "import os; os.abort()")
    assert "damaged" in api.refused("too_large", "priorities", parquet(LINES))["detail"]


@pytest.mark.parametrize(
    "note",
    [fixed_size_list_array(Array(np.ones(10)), 2), Array([b"\xff"] * 5, DataType.binary())],
    ids=["lists", "bytes"],
)
def test_a_column_that_is_neither_numbers_nor_text_is_named(api, note):
    problem = api.refused("invalid_request", "priorities", parquet(LINES | {"note": note}))
    assert 'The column "note"' in problem["detail"]


def test_what_only_looks_like_such_a_file(api):
    assert api.ok("priorities", "PAR1,PAR2\n1,2\n0.5,1")["labels"] == ["PAR1", "PAR2"]
    old = api.refused("unsupported_media_type", "priorities", b"FEA1" + bytes(40) + b"FEA1")
    assert "Feather 2" in old["detail"]
    assert "no rows" in api.refused("invalid_request", "priorities", parquet(chain(0)))["detail"]
    for declared in PARQUET, ARROW_FILE, ARROW_STREAM:
        api.refused("malformed_body", "priorities", "1,2\n.5,1", headers={"Content-Type": declared})


def test_arro3_is_not_loaded_with_the_server():
    program = "import sys, app.main; print('arro3' in sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert output.strip() == "False"
