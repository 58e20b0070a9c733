"""Mutates small files of each format, and requires a sound reply or a refusal for each.

`make fuzz ARGS="180 7"` gives each reader 180 seconds, with seed 7. The tests run a short round.
"""

import gzip
import io
import json
import random
import sys
import tempfile
import time
import zipfile
from itertools import count
from pathlib import Path

import httpx
import numpy as np

from app.api.specification.examples import CSV_EXAMPLES, JSON_EXAMPLES
from tests import reference as ref
from tests.client import Api
from tests.files import COLUMNAR, WORKBOOKS, npy, npz
from tests.formats import canvas, test_binary, test_columnar
from tests.formats.tables import (
    test_long_tables,
    test_scatter,
    test_scripts,
    test_tables,
    test_worksheets,
)

MATRIX_ROUTES = ("priorities", "approximation", "factorization", "diagnosis", "group", "weights")
FILE_ROUTES = (*MATRIX_ROUTES, "hierarchy", "tables", "batch")
WORDS = "null NaN true 1e308 1e-320 1e999 -1 1,000 3-Jan ⅓ Total A sep=;"
TOKENS = [
    *(bytes([byte]) for byte in b",;\t|\n\r \"'[]{}:/-.=0129exX\0\xff\x1f"),
    *WORDS.encode().split(),
    *(b"9" * 30, b"\n\n", b",,", b"[]", b'""', b"\\ud800", b"\\u0000", b" vs "),
]
VALUES = [
    None,
    True,
    0,
    -1,
    1,
    1e308,
    5e-324,
    1e-300,
    1e150,
    "",
    "1/3",
    "Aster",
    [],
    [[]],
    {},
    [1],
    [[1]],
]
OPTIONS = {
    "scale": ["additive", "signed"],
    "reverse": ["true"],
    "question": ["1", "2"],
    "reciprocity": ["strict", "upper", "lower", "any"],
    "layout": ["matrix", "pairs"],
    "decimal": ["comma", "point"],
    "range": ["A1:C3", "B2:Z99", "A1:E5,A7:Z99"],
    "encoding": ["cp1250", "utf-16"],
    "separator": ["comma", "colon", "space"],
    "method": ["eigenvector", "robust", "column_mean"],
    "role": [
        ["A:a", "B:b", "C:value"],
        ["A:a", "A:b", "B:value"],
        ["a:a", "b:b", "value:value", "D:b_value"],
        ["A:winner", "B:loser", "$D:sigma"],
        ["C:winner", "D:value", "E:criterion"],
        ["A:judge", "B:importance"],
        ["A:note", "B:note"],
        ["A:problem"],
    ],
    "answer": [["3:1/3", "2:"], ["A:a", "B:b", "1:9", "x:0"], ["Strongly:5"]],
    "pair": [["B:X vs Y"], ["B:A vs B", "C:A vs C (Cost)", "D:B vs B"]],
    "measured": ["true", "false"],
    "lower_is_better": ["Cost", "A"],
    "exclude_above": ["0", "0.2"],
    "reference": ["1", "A"],
    "kind": ["samples", "diagonal", "matrix"],
    "coordinates": ["true"],
    "space": ["inconsistent"],
    "form": ["plain", "orthonormal"],
    "synthesis": ["ideal"],
    "include": ["norms,consistency_ratio,standard_errors", "factorization", "standard_errors"],
    "split": ["true"],
}


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at, source = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        new = rng.choice(
            [rng.choice(TOKENS), rng.choice(TOKENS), b"", rng.randbytes(1), data[source:][:30]]
        )
        data[at : at + rng.choice([0, 1, 1, len(new), 10])] = new
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.05 else data)


def mutated_value(value, rng):
    if rng.random() < 0.04:
        return rng.choice(VALUES)
    if isinstance(value, dict):
        return {k: mutated_value(v, rng) if rng.random() < 0.6 else v for k, v in value.items()}
    if isinstance(value, list):
        return [mutated_value(item, rng) for item in value if rng.random() > 0.01]
    return value


def json_case(rng):
    name = rng.choice(sorted(JSON_EXAMPLES))
    value = rng.choice(list(JSON_EXAMPLES[name].values()))["value"]
    body = json.dumps(mutated_value(value, rng)).encode()
    return name.removeprefix("register_"), mutated(body, rng) if rng.random() < 0.3 else body, {}


def extreme_case(rng):
    """Well-formed requests whose numbers span the range of a double."""
    n, sizes = rng.randint(1, 6), rng.choice([[0, 1], [0, 300], [-300, 0, 307], [-320, -20, 0, 20]])

    def number():
        return rng.uniform(1, 9) * 10.0 ** rng.choice(sizes)

    def triangle():
        return [
            [number() if i < j and rng.random() < 0.9 else None for j in range(n)] for i in range(n)
        ]

    d = [number() for _ in range(n)]
    root = np.sqrt(d)
    W = (np.eye(n) + 1) / 2 * root * root[:, None]
    fields = rng.choice([{}, {"weights": d}, {"weights": W.tolist()}, {"confidence": triangle()}])
    rows = [[number() for _ in range(n)] for _ in range(rng.randint(1, 7))]
    pairs = [{"a": rng.choice("AB"), "b": rng.choice("BC"), "value": number()} for _ in d]
    stated = rng.choice(
        [
            {"comparisons": pairs, "covariance": W.tolist()},
            {"comparisons": [pair | {"sigma": number()} for pair in pairs]},
        ]
    )
    route, body = rng.choice(
        [
            *((route, {"matrix": triangle(), **fields}) for route in MATRIX_ROUTES[:4]),
            (rng.choice(MATRIX_ROUTES[:4]), stated),
            (rng.choice(["diagnosis", "hierarchy"]), stated),
            ("basis", {"n": n, **fields}),
            ("batch", {"matrices": [triangle() for _ in rows], **fields}),
            (
                "batch",
                {"comparisons": [p | {"problem": rng.choice("PQ")} for p in stated["comparisons"]]},
            ),
            ("group", {"judges": [{"matrix": triangle(), "importance": number()} for _ in rows]}),
            ("hierarchy", {"priorities": d, "children": [{"name": "1", "matrix": triangle()}]}),
            (
                "weights",
                rng.choice(
                    [{"samples": rows}, {"diagonal": d, "factors": np.transpose(rows).tolist()}]
                ),
            ),
        ]
    )
    return route, json.dumps(body).encode(), {}


TABLES = [text for text, _ in (test_tables.LAYOUTS | test_tables.MARGINS).values()]
TABLES += [*CSV_EXAMPLES.values(), "4,3,2,5", ",0\nb,3\na,4", ",2019,2020\n2019,1,2\n2020,.5,1"]
LISTS = [text for text in test_long_tables.SURVEYS.values() if isinstance(text, str)]
LISTS += [test_long_tables.LINES, "a,b,value,confidence,judge,importance\nA,B,2,1,J,2\nB,C,3,2,K,1"]
LISTS += [
    "a,b,value,sigma\nA,B,2,0.1\nB,C,3,2\nA,C,4,1\nA,B,3,1",
    "who,x_y,x_z,y_z,_id\nAnn,2,-3,4,1\nBo,1,2,3,2",
    "who,X vs Y,by,Y vs Z,by\nAnn,A,2,Equal,\nBo,B,3,A,4",
    "criterion,a,b,value\n,P,Q,2\nP,X,Y,3\nQ,X,Y,1/2",
    ",level_0,level_1,0\n0,A,A,1\n1,A,B,2\n2,B,A,.5\n3,B,B,1",
    test_worksheets.TICKS,
]
SCRIPTS = [json.dumps(body) for body in (test_scripts.SPLIT, test_scripts.RECORDS)]
SCRIPTS += [json.dumps({"columns": ["a", "b", "value"], "data": test_scripts.LINES})]
CELLS = [
    None,
    0,
    1,
    -3,
    1e308,
    5e-324,
    "x",
    "-",
    "#DIV/0!",
    "=1/B2",
    "Cost",
    "Total",
    "C1",
    "1,000",
]
BESIDE = [",A,B,C\nA,4,1,1\nB,1,3,1\nC,1,1,2", "4,1,1\n,3,1\n,,2", "A,1\nB,2\nC,3", "[1,2,3]", "{}"]
BOOKS = [book(One=test_binary.ROWS, Two=[["a note"]]) for book in WORKBOOKS]
BOOKS += [test_worksheets.edited(test_worksheets.LINES, lambda sheet: sheet.merge_cells("A2:A4"))]
ARRAYS = [
    npy(array) for array in (test_binary.A, np.ones((2, 3, 3), ">i2"), ref.EXAMPLE_W, np.ones(3))
]
ARCHIVES = [
    npz(matrix=np.ones((4, 4)), weights=ref.EXAMPLE_W, labels=list("ABCD")),
    npz(a=["A", "B"], b=["B", "C"], value=[2, 3], sigma=[1, 2]),
    npz(judges=np.ones((2, 3, 3)), labels=[7, 8, 9], save=np.savez_compressed),
]


BATCHES = [
    CSV_EXAMPLES["batch"],
    "problem,a,b,value,sigma\nP,A,B,2,0.1\nQ,B,C,3,2\nP,B,A,.5,0.1\nQ,A,B,3,1\nQ,C,A,1,1\nP,C,D,0,1",
    *(json.dumps(example["value"]) for example in JSON_EXAMPLES["batch"].values()),
    npy(np.array([test_binary.A] * 3)),
    npz(matrices=np.ones((2, 4, 4)), weights=ref.EXAMPLE_W, labels=list("ABCD")),
]


def file_case(seeds, routes=FILE_ROUTES):
    def case(rng):
        seed = rng.choice(seeds)
        return (
            rng.choice(routes),
            mutated(seed.encode() if isinstance(seed, str) else seed, rng),
            {},
        )

    return case


def decision_case(rng):
    """Files of several tables, with some of their cells changed."""
    numbers = np.random.default_rng(rng.randrange(10**6))
    titles = rng.choice([canvas.CRITERIA, None])
    forms = [canvas.stacked(*canvas.Decision(numbers).blocks(titles)) for _ in range(3)]
    rows = rng.choice([forms[0], canvas.side_by_side(*forms), test_scatter.scatter(numbers)[0]])
    rows = [list(row) for row in rows if rng.random() > 0.02]
    for row in rng.choices([row for row in rows if row], k=rng.choice([0, 1, 3, 20])):
        row[rng.randrange(len(row))] = rng.choice([*CELLS, *row])
    return rng.choice(["group", "hierarchy", "tables", "priorities"]), canvas.as_csv(rows), {}


def workbook_case(rng):
    book = rng.choice(BOOKS)
    if not book.startswith(b"PK") or rng.random() < 0.2:
        return rng.choice(FILE_ROUTES), mutated(book, rng), {}
    # Mutating a member gets past the archive's checksums, to the reader within.
    names = [
        name
        for name in zipfile.ZipFile(io.BytesIO(book)).namelist()
        if "sheet" in name or "content" in name or "workbook" in name
    ]
    body = test_binary.rewritten(book, rng.choice(names), lambda xml: mutated(xml, rng))
    return rng.choice(FILE_ROUTES), body, {}


def archive_case(rng):
    archive = rng.choice(ARCHIVES)
    if rng.random() < 0.4:
        return rng.choice(FILE_ROUTES), mutated(archive, rng), {}
    name = rng.choice(zipfile.ZipFile(io.BytesIO(archive)).namelist())
    body = test_binary.rewritten(archive, name, lambda array: mutated(array, rng))
    return rng.choice(FILE_ROUTES), body, {}


def columnar_case(rng):
    """Bytes are changed in place, since a shift would only ever spoil the file's offsets."""
    columns, index, _ = rng.choice(list(test_columnar.FRAMES.values()))
    if rng.random() < 0.5:
        (_, columns), index = rng.choice(list(test_columnar.TABLES.values())), None
    write = rng.choice([*COLUMNAR, *test_columnar.WRITERS.values()])
    data = bytearray(write(columns, rows=rng.choice([2, 9]), index=index))
    for _ in range(rng.choice([0, 1, 1, 2, 8])):
        data[rng.randrange(len(data))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
    return rng.choice(FILE_ROUTES), mutated(data, rng) if rng.random() < 0.1 else bytes(data), {}


def gzip_case(rng):
    packed = gzip.compress(mutated(rng.choice(TABLES).encode(), rng), mtime=0)
    return rng.choice(FILE_ROUTES), mutated(packed, rng) if rng.random() < 0.5 else packed, {}


def form_case(rng):
    beside = rng.choice(BESIDE).encode()
    beside = mutated(beside, rng) if rng.random() < 0.7 else beside
    files = {"matrix": rng.choice([*TABLES, *LISTS, ARRAYS[0], '{"matrix": [[1]]}', "[1]"])}
    files[rng.choice(["weights", "confidence"])] = beside
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    body = httpx.Request("POST", "http://test", files=files, headers=headers).read()
    return (
        rng.choice(MATRIX_ROUTES[:4]),
        mutated(body, rng) if rng.random() < 0.4 else body,
        headers,
    )


READERS = {
    "json": json_case,
    "extremes": extreme_case,
    "matrix tables": file_case(TABLES),
    "long tables": file_case(LISTS),
    "decisions": decision_case,
    "scripts": file_case(SCRIPTS),
    "npy": file_case(ARRAYS),
    "npz": archive_case,
    "batches": file_case(BATCHES, ["batch"]),
    "workbooks": workbook_case,
    "parquet and arrow": columnar_case,
    "forms": form_case,
    "gzip": gzip_case,
}


def check_case(api, reader, seed):
    rng = random.Random(f"{reader} {seed}")
    route, body, headers = READERS[reader](rng)
    offered = api.app.openapi()["paths"][f"/v1/{route}"]["post"]["parameters"]
    names = [each["name"] for each in offered if each["name"] in OPTIONS and rng.random() < 0.15]
    options = {name: rng.choice(OPTIONS[name]) for name in names}
    response = api.post(route, body, headers=headers, **options)
    case = f"{reader} {seed}: {route} {options} {body[:700]!r}"
    assert response.status_code < 500, case
    reply = response.json()
    if not response.is_success:
        assert reply["code"], case
        assert len(response.content) < 20_000, case
    elif "priorities" in reply:
        assert abs(sum(reply["priorities"]) - 1) < 1e-9, case
        assert len(reply["priorities"]) == len(reply["labels"]) == len(set(reply["labels"])), case
    elif "problems" in reply:
        codes = reply["problems"]["code"]
        assert abs(sum(reply["items"]["priority"]) - codes.count(None)) < 1e-9, case
    return response.is_success


def main(seconds="120", start="0"):
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        api = Api(Path(folder))
        for reader in READERS:
            deadline, answered, failures = time.monotonic() + float(seconds), 0, 0
            for cases in count(1):
                try:
                    answered += check_case(api, reader, f"{start}.{cases}")
                except AssertionError as error:
                    print(error)
                    failed, failures = True, failures + 1
                if time.monotonic() > deadline or failures == 20:
                    break
            print(f"{reader}: {cases} cases, {answered} answered, {failures} failures", flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main(*sys.argv[1:])
