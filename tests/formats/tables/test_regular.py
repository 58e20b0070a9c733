"""The readers of large, regular text answer exactly as the careful ones do."""

import csv
import io
import random

import numpy as np
import pytest

from app.formats.tables import reader
from app.formats.tables.bulk import regular_list
from app.formats.tables.lists import lines as list_lines
from app.formats.tables.sheets import sheet
from tests import reference as ref
from tests.fuzz import mutated

NAMES = ["item{}", "{}", "Größe {}", " padded {} ", "a,{}", "x;{}", "#{}", '{}"', "e\u0301{}"]
ODD_CELLS = ["", " ", "NA", "nan", "inf", "-3", "0", "1,000", "1.000", "two", "3-Jan", "1_0", "x"]
ODD_CELLS += [
    "1e999",
    "+2",
    ".5",
    "5.",
    " 2",
    "null",
    "true",
    "Total",
    'a"b',
    "a\nb",
    "１２",
    "1/0",
]


def spelled(value, style):
    if style == "fraction":
        return f"1/{1 / value:.0f}" if value < 1 else f"{value:.0f}"
    text = repr(value) if style == "long" else f"{value:.3f}"
    return text.replace(".", ",") if style == "comma" else text


def written(rows, rng, style):
    """Write rows in some dialect, often with one thing wrong."""
    fault = rng.choice([None] * 4 + ["cell", "cell", "line", "bytes"])
    row = rng.choice([rows[-1], rows[1], rng.choice(rows)])
    if fault == "cell":
        row[rng.randrange(len(row))] = rng.choice(ODD_CELLS)
    elif fault == "line":
        extra = [[], rows[0], ["a note"], row[:-1], [*row, "7"], ["Total", *row[1:]]]
        rows.insert(rng.choice([0, len(rows), rng.randrange(len(rows))]), rng.choice(extra))
    file = io.StringIO()
    csv.writer(
        file,
        delimiter=rng.choice(";\t" if style == "comma" else ",,;\t|"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL] * 4 + [csv.QUOTE_ALL]),
    ).writerows(rows)
    data = (file.getvalue() + rng.choice(["", "", "\n\n"])).encode(rng.choice(["utf-8", "utf-16"]))
    return mutated(data, rng) if fault == "bytes" else data


def a_list(rng):
    name, style = rng.choice(NAMES), rng.choice(["long", "short", "fraction", "comma"])
    extras = rng.sample(["confidence", "judge", "note", "criterion"], rng.choice([0, 0, 1, 2]))
    cells = {
        "confidence": lambda: rng.choice(["1", "2", "3", ""]),
        "judge": lambda: rng.choice(["Ann", " Ann", "Bo"]),
        "note": lambda: rng.choice(["", "sure, I think"]),
        "criterion": lambda: "Cost",
    }
    rows = [["a", "b", "value", *extras]] if extras or rng.random() < 0.5 else []
    for _ in range(80):
        value = spelled(rng.randint(1, 9) ** rng.choice([1.0, -1.0]), style)
        rows.append([*map(name.format, rng.sample(range(9), 2)), value])
        rows[-1] += [cells[extra]() for extra in extras]
    return "group" if "judge" in extras else "priorities", written(rows, rng, style), {}


def a_matrix(rng):
    numbers, n = np.random.default_rng(rng.randrange(10**6)), rng.randint(13, 18)
    style = rng.choice(["long", "short", "fraction", "comma"])
    A = ref.reciprocal(numbers.integers(1, 10, n * (n - 1) // 2))
    route, options = rng.choice([("priorities", {})] * 4 + [("weights", {})])
    if route == "weights":
        A = A + A.T + 200 * np.eye(n)
    elif style == "long" and rng.random() < 0.4:
        A, options = np.log(A), {"scale": "additive"}
    rows = [[spelled(value, style) for value in row] for row in A.tolist()]
    blank = rng.choice([np.zeros((n, n))] * 2 + [np.tri(n, k=-1), numbers.random((n, n)) < 0.2])
    for i, j in np.argwhere(blank * (1 - np.eye(n))):
        rows[i][j] = ""
    labels, sides = list(map(rng.choice(NAMES).format, range(n))), rng.randrange(4)
    if sides >= 2:
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        labels = [rng.choice(["", "Cost"]), *labels]
    return route, written([labels, *rows] if sides % 2 else rows, rng, style), options


def compare(api, monkeypatch, make, module, seeds):
    """Return how many of the cases the quick reader took."""
    quick, taken = module.read_regular, []

    def watched(*arguments):
        taken.append(quick(*arguments))
        return taken[-1]

    for seed in seeds:
        route, body, options = make(random.Random(seed))
        replies = []
        for read in watched, lambda *_: None:
            monkeypatch.setattr(module, "read_regular", read)
            replies.append(api.post(route, body, **options).json())
        assert replies[0] == replies[1], (seed, body)
    return sum(each is not None for each in taken)


@pytest.mark.parametrize(("make", "module"), [(a_list, list_lines), (a_matrix, reader)])
def test_both_readers_give_the_same_answers_warnings_and_cells(api, monkeypatch, make, module):
    monkeypatch.setattr(sheet, "LARGE", 0)
    monkeypatch.setattr(regular_list, "_CHUNK", 600)
    assert 50 < compare(api, monkeypatch, make, module, range(300)) < 270


def test_a_large_list_takes_the_quick_way_and_names_its_cells(api, monkeypatch):
    monkeypatch.setattr(list_lines.LineReader, "read", None)
    lines = "a,b,value\n" + "".join(f"item{k},item{k + 1},2\n" for k in range(20_000))
    ref.close(np.diff(api.ok("priorities", lines)["scores"]), -np.log(2), 1e-9)
    problem = api.refused("invalid_entry", "priorities", lines + "item0,item9,-2.5\n")
    assert problem["errors"][0]["cell"] == "C20002"
