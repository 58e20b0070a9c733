"""Seeded properties: matrices are found among other things, and all advice can be followed."""

import re
from urllib.parse import parse_qsl

import numpy as np
import pytest

from tests.files import xlsx
from tests.formats.canvas import (
    area,
    as_csv,
    judged,
    labelled,
    priorities,
    side_by_side,
    stacked,
    with_workings,
)
from tests.reference import close

WORDS = [
    "Rent",
    "Light",
    "Noise",
    "Garden",
    "Größe",
    "Цена",
    "価格",
    "Parking",
    "View",
    "Age",
    "Lift",
    "Heat",
]
SHEETS = ["R&D", "Ann's 100%", "a+b=c", "Лист 1", "#2", " x "]


def decoy(rng, A, labels):
    """Return something that stands near matrices, and is not one."""
    n = len(A)
    choices = [
        labelled(A / A.sum(axis=0), labels, "Normalised"),
        labelled(A @ A, labels, "Squared"),
        labelled(np.where(np.eye(n), 1, None), labels, "Blank form"),
        [["n", *range(1, 8)], ["RI", 0, 0, 0.58, 0.9, 1.12, 1.24, 1.32]],
        [["Votes", *"PQRST"], *([x, *rng.integers(0, 7, 5).tolist()] for x in labels)],
        [[0] * k for k in range(n, n + 3)],
        [["A copy, rounded"], *labelled(np.round(A, 2), labels)],
        [[*row, None, 0.123] for row in A.tolist()],
    ]
    return choices[rng.integers(len(choices))]


def scatter(rng):
    """Return the rows of a sheet, and each matrix on it by its range."""
    rows, truth = [], {}
    for band in range(rng.integers(1, 4)):
        blocks, top, left, extras = [], len(rows), 0, []
        for k in range(rng.integers(1, 4)):
            n = rng.integers(3, 7)
            A, labels = judged(rng, n), rng.choice(WORDS, n, replace=False).tolist()
            shown = np.where(np.tri(n, k=-1), None, A)
            block = [labelled(A, labels), with_workings(A, labels), labelled(shown, labels)]
            blocks.append([[f"Question {band}.{k}"], *block[rng.integers(3)]])
            truth[area(top + 1, left, n + 1, n + 1)] = A, labels, f"Question {band}.{k}"
            left += max(map(len, blocks[-1])) + 1
            extras.append(decoy(rng, A, labels))
        gap = rng.integers(1, 4)
        rows += stacked(side_by_side(*blocks, gap=1), side_by_side(*extras), gap=gap)
    return rows, truth


@pytest.mark.parametrize("seed", range(150))
def test_exactly_the_scattered_matrices_are_found(api, seed):
    rows, truth = scatter(np.random.default_rng(seed))
    body = as_csv(rows) if seed % 10 else xlsx(S=rows)
    tables = api.ok("tables", body)["tables"]
    assert [table["range"] for table in tables] == list(truth)
    for table, (A, labels, title) in zip(tables, truth.values(), strict=True):
        assert (table["labels"], table["title"], table["problem"]) == (labels, title, None)
        close(table["matrix"], A)
    table = tables[seed % len(tables)]
    picked = {name: table[name] for name in ("sheet", "range") if table[name]}
    close(api.ok("priorities", body, **picked)["priorities"], priorities(truth[table["range"]][0]))


def advised(problem):
    """Return each set of options that a refusal offers, in its words and in its members."""
    worded = re.findall(r"(\S+=\S+) reads", " ".join(e["detail"] for e in problem["errors"]))
    assert all(query in problem["detail"] for query in worded[:8])
    assert worded == [question["query"] for question in problem["questions"]]
    picked = [{k: v for k, v in table.items() if v} for table in problem["tables"]]
    return [dict(parse_qsl(query)) for query in worded], picked


@pytest.mark.parametrize("seed", range(24))
def test_every_choice_that_a_refusal_offers_is_whole(api, seed):
    rng = np.random.default_rng(seed)
    questions, count = [WORDS[:3], WORDS[3:7], WORDS[7:]][: rng.integers(2, 4)], rng.integers(2, 5)
    answers = [[judged(rng, len(labels)) for labels in questions] for _ in range(count)]
    forms = [[labelled(A, x) for A, x in zip(each, questions, strict=True)] for each in answers]
    body = [
        xlsx(**{name: stacked(*form) for name, form in zip(SHEETS, forms, strict=False)}),
        xlsx(**{SHEETS[k]: [[]] * (3 * k) + stacked(*form) for k, form in enumerate(forms)}),
        xlsx(**{SHEETS[seed % 6]: side_by_side(*(stacked(*form) for form in forms))}),
        as_csv(stacked(*(block for form in forms for block in form))),
    ][seed % 4]

    worded, picked = advised(api.refused("ambiguous_table", "group", body))
    assert len(worded) == len(questions)
    assert picked or seed % 4 == 1
    for options in worded + picked:
        reply = api.ok("group", body, **options)
        at = questions.index(reply["labels"])
        assert len(reply["judges"]) == count
        close(reply["priorities"], priorities(*(each[at] for each in answers)))

    worded, picked = advised(api.refused("ambiguous_table", "priorities", body))
    assert worded == picked
    found = sorted(api.ok("priorities", body, **options)["priorities"] for options in worded[:4])
    truths = [priorities(A) for each in answers for A in each]
    assert len(worded) == len(truths)
    assert all(any(len(p) == len(t) and np.allclose(p, t) for t in truths) for p in found)


@pytest.mark.parametrize("route", ["priorities", "diagnosis", "group", "hierarchy"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b,value\nX,Y,2\nX,Z,-3\nY,Z,-6", [2, 1, 6]),
        (",X,Y,Z\nX,1,2,-3\nY,-2,1,-6\nZ,3,6,1", [2, 1, 6]),
        (",X,Y\nX,0,-1.5\nY,1.5,0", [1, np.exp(1.5)]),
        ("X,Y,-1.5", [1, np.exp(1.5)]),
        ("1,2,4\n1,1,2\n1,1,1", [4, 2, 1]),
        ("1,2,2\n2,3,2\n3,4,2\n1,4,8", [8, 4, 2, 1]),
        ('{"matrix": [[1, "2,000"], [null, 1]]}', [2000, 1]),
        ("1;2,000\n;1", [2000, 1]),
    ],
)
def test_the_option_that_a_refusal_advises_gives_the_answer(api, route, text, expected):
    if route == "group" and text.startswith("{"):
        text = f'{{"judges": [{text}]}}'
    refusal = api.post(route, text)
    assert refusal.status_code == 422
    name, value = re.search(r"(\w+)=(\w+)", refusal.json()["detail"]).groups()
    close(api.ok(route, text, **{name: value})["priorities"], np.divide(expected, sum(expected)))


@pytest.mark.parametrize("seed", range(100))
def test_a_matrix_that_lost_a_line_is_never_read_as_a_smaller_one(api, seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 8)
    rows = np.array(labelled(judged(rng, n), WORDS[:n]), object)
    rows = np.delete(rows, rng.integers(1, n + 1), axis=seed % 2)
    rows = (rows if seed % 4 < 2 else rows[1:, 1:]).tolist()
    assert api.post("priorities", as_csv(stacked([["Title"]], rows))).status_code == 422
    other = labelled(judged(rng, 3), WORDS[-3:])
    tables = api.ok("tables", as_csv(stacked(other, rows)))["tables"]
    assert [table["problem"] is None for table in tables] == [True, False]
