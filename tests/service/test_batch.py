"""/v1/batch, held problem by problem to the routes for one matrix."""

import csv
import io
from urllib.parse import parse_qs

import numpy as np
import pytest

from app import batch
from app.service import batch as use_case
from tests.client import warnings_of

FIGURES = "norms,consistency_ratio,standard_errors"
SOUND = [[1, 2, 4], [0.5, 1, 2], [0.25, 0.5, 1]]
# These come with figures that a batch does not have.
OF_OTHER_FIGURES = {"no_repair", "repair_reverses", "repair_changes_leader", "partial_diagnosis"}


def ratios(rng, n, noise=0.3):
    scores, errors = rng.normal(size=n), np.triu(rng.normal(0, noise, (n, n)), 1)
    return np.exp(scores[:, None] - scores + errors - errors.T)


def planted_matrix(rng, n, scale):
    """Return a matrix as lists. About half are plain, and the rest have a quirk or a fault."""
    values = ratios(rng, n, rng.choice([0.3, 0.3, 0.3, 4, 40]))
    if scale == "additive":
        values = np.log(values) * rng.choice([1, 1, 1, 1, 1e-200, 1e200, 500])
    if scale == "signed":
        values = np.where(values < 1, -1 / values, values)
    matrix, (i, j) = values.tolist(), rng.integers(n, size=2)
    match rng.integers(22):
        case 0 | 1 | 2:
            for i, j in rng.integers(n, size=(n, 2)):
                matrix[i][j] = matrix[j][i] = None
        case 3:
            matrix[i][j] = None
        case 4:
            matrix[i][j] = matrix[j][i] = 0
        case 5:
            matrix[i][j] *= 1.002
        case 6:
            matrix[i][j] *= 1.5
        case 7:
            matrix[i][j] = [-0.5, "much", "1/3"][rng.integers(3)]
        case 8:
            for other in range(n):
                matrix[i][other] = matrix[other][i] = None
        case 9:
            matrix = np.triu(np.ones((n, n)), rng.integers(2)).tolist()
        case 10:
            matrix = (np.abs(values) / (np.abs(values).sum(axis=0) + 1e-300)).tolist()
        case 11:
            matrix[i] = matrix[i][1:]
    return matrix


def planted_list(rng, scale):
    n, kind = rng.integers(1, 7), rng.integers(16)
    values, names = ratios(rng, n), [str(name) for name in rng.permutation(list("pqrstuv"))]
    values = np.log(values) if scale == "additive" else values
    pairs = [(i, j) for i in range(n) for j in range(i) if rng.random() < 0.8] or [(0, 0)]
    pairs = [pair[:: rng.choice([1, -1])] for pair in pairs]
    if kind == 0:
        pairs += [pair[::-1] for pair in pairs]
    if kind == 1:
        names[0] = names[1].upper()
    lines = [{"a": names[i], "b": names[j], "value": values[i, j]} for i, j in pairs]
    if kind in {2, 3}:
        lines += [line | {"value": rng.uniform(0.5, 2)} for line in lines[:2]]
    if stated := [None, None, "confidence", "sigma"][rng.integers(4)]:
        spread = rng.choice([0.5, 0.5, 12])
        lines = [line | {stated: 0.3 * np.exp(rng.normal(0, spread))} for line in lines]
    faults = [
        *({"value": odd} for odd in (None, 0, -2, "much")),
        *({"confidence": odd} for odd in (0, -1)),
        *({"sigma": None}, {"b": lines[0]["a"]}),
    ]
    if 4 <= kind < 4 + len(faults):
        lines[0] |= faults[kind - 4]
    return lines


def assert_close(found, expected, size=1.0):
    found, expected = np.array(found, float), np.array(expected, float)
    np.testing.assert_allclose(found, np.broadcast_to(expected, found.shape), 1e-8, 1e-8 * size)


def assert_as_alone(api, reply, name, body, options, include):
    problems, items = reply["problems"], reply["items"]
    at = problems["name"].index(name)
    rows = [row for row, problem in enumerate(items["problem"]) if problem == name]
    routes = ["factorization" if "factorization" in include else "priorities"]
    routes += ["diagnosis"] * ("standard_errors" in include)
    alone, codes = {}, set()
    for route in routes:
        response = api.post(route, body, **options).json()
        if "code" in response:
            assert (problems["code"][at], rows) == (response["code"], []), body
            assert problems["detail"][at]
            return
        alone |= response
        codes |= {warning["code"] for warning in response["warnings"]}
    assert (problems["code"][at], problems["detail"][at]) == (None, None), body
    own = {column: [values[row] for row in rows] for column, values in items.items()}
    size = np.abs(alone["scores"]).max()
    assert set(filter(None, problems["warnings"][at].split(","))) == codes - OF_OTHER_FIGURES, body
    assert (own["label"], own["rank"]) == (alone["labels"], alone["ranks"]) or size > 1e6
    assert_close(own["score"], alone["scores"], size or 1)
    assert_close(own["priority"], alone["priorities"])
    if "standard_errors" in include:
        assert_close(own["standard_error"], alone["standard_errors"], size or 1)
        assert_close(problems["consistency_ratio"][at], alone["consistency_ratio"])
    if "norms" in include:
        logs = api.post("factorization", body, **options).json()
        for part, norm in logs.get("norms", {}).items():
            assert_close(problems[f"norm_{part}"][at], norm, logs["norms"]["total"])
    if "factorization" in include:
        for factor in "consistent", "inconsistent":
            assert_close(reply[factor][at], alone[factor], size or 1)


@pytest.mark.parametrize("seed", range(24))
def test_each_matrix_of_a_stack_is_treated_as_it_is_alone(api, seed):
    rng = np.random.default_rng(seed)
    n, scale = [4, 3, 6, 5, 2, 1, 7][seed % 7], ["multiplicative", "additive", "signed"][seed % 3]
    rule = rng.choice(["rounded"] * 4 + ["strict", "upper", "lower", "any"])
    options = {"scale": scale, "reciprocity": rule, "reverse": seed % 5 == 0}
    options |= {"reference": "1"} if seed % 2 else {}
    root = rng.normal(size=(n, n))
    forms = None, (root @ root.T + np.eye(n)).tolist(), rng.uniform(1, 9, n).tolist()
    weights = {"weights": forms[seed // 3 % 3]}
    include = rng.choice(["", "factorization,norms", f"factorization,{FIGURES}"], p=[0.2, 0.1, 0.7])
    include = "norms" if rule == "any" else include
    matrices = [planted_matrix(rng, n, scale) for _ in range(30)]
    reply = api.ok("batch", {"matrices": matrices, **weights}, include=include, **options)
    for name, matrix in enumerate(matrices, 1):
        assert_as_alone(api, reply, str(name), {"matrix": matrix, **weights}, options, include)
    assert ("failed_problems" in warnings_of(reply)) == any(reply["problems"]["code"])


@pytest.mark.parametrize("seed", range(12))
def test_each_problem_of_a_list_is_treated_as_it_is_alone(api, seed):
    rng, scale = np.random.default_rng(seed), ["multiplicative", "additive", "signed"][seed % 3]
    options = {"scale": scale, "reverse": seed % 4 == 0} | ({"reference": "p"} if seed > 9 else {})
    lines = [line | {"problem": at} for at in range(50) for line in planted_list(rng, scale)]
    lines, include = [lines[at] for at in rng.permutation(len(lines))], FIGURES * (seed != 1)
    reply = api.ok("batch", {"comparisons": lines}, include=include, **options)
    assert reply["problems"]["name"] == list(dict.fromkeys(str(line["problem"]) for line in lines))
    for at in range(50):
        own = [
            {k: v for k, v in line.items() if k != "problem"}
            for line in lines
            if line["problem"] == at
        ]
        assert_as_alone(api, reply, str(at), {"comparisons": own}, options, include)


@pytest.mark.parametrize("weights", [None, [1, 2, 3, 4, 5], np.eye(5) + 0.4])
def test_sound_problems_are_never_solved_one_by_one(monkeypatch, rng, weights):
    stack = np.array([ratios(rng, 5) for _ in range(3000)])
    stack[::2, 0, 1] = stack[::2, 1, 0] = np.nan
    stack[::3, 2, 3] *= 1.001
    stack[1::2, 0, 4] = stack[1::2, 4, 0] = 0
    alone = []
    monkeypatch.setattr(use_case._Batch, "_solve_alone", lambda _, at: alone.append(at))
    monkeypatch.setattr(use_case._Batch, "_warn", lambda _: None)
    found = batch(stack, weights, include=f"{FIGURES},factorization")
    assert not alone
    assert len(found.items["score"]) == 15_000


def test_a_fault_has_its_place_and_the_rest_are_answered(api):
    matrices = [SOUND, [[1, 2], [0.5, 1]], [[1, 2, 4], [2, 1, 2], [0.25, 0.5, 1]], 7, SOUND]
    reply = api.ok("batch", {"matrices": matrices, "labels": ["x", "y", "z"]})
    problems = reply["problems"]
    assert problems["code"] == [None, "size_mismatch", "not_reciprocal", "not_square", None]
    assert problems["detail"][2].startswith("/matrices/2/0/1 is 2 and /matrices/2/1/0 is 2")
    assert reply["items"]["problem"] == ["1"] * 3 + ["5"] * 3
    assert_close(reply["items"]["priority"], [4 / 7, 2 / 7, 1 / 7] * 2)
    assert reply["warnings"][0]["detail"].startswith("3 of the 5 problems have no answer.")


TABLE = "problem,a,b,value\n=N,x,y,2\nS,x,z,oops\n=N,y,z,2\nW,p,q,3\n"


def test_a_table_is_answered_as_csv_and_as_npz(api):
    text = api.post("batch", TABLE, {"Accept": "text/csv"}).text
    rows = list(csv.reader(io.StringIO(text)))
    assert rows[0] == ["problem", "label", "priority", "score", "rank"]
    assert [row[0] for row in rows[1:]] == ["'=N"] * 3 + ["W"] * 2
    text = api.post("batch", TABLE, {"Accept": "text/csv"}, columns="label,standard_error").text
    assert text.splitlines()[:2] == ["label,standard_error", "x,"]
    archive = np.load(io.BytesIO(api.post("batch", TABLE, {"Accept": "application/x-npz"}).content))
    assert archive["items.label"].tolist() == list("xyzpq")
    assert archive["problems.code"].tolist() == ["", "invalid_entry", ""]
    assert archive["problems.detail"][1].startswith("D3 ")


def test_arrays_and_a_registered_w_give_the_answer_of_json(api, rng):
    stack, weights = (
        np.array([ratios(rng, 3) for _ in range(900)]),
        [[4, 1, 0], [1, 3, 1], [0, 1, 2]],
    )
    expected = api.ok("batch", {"matrices": stack.tolist(), "weights": weights})["items"]
    weights_id = api.post("weights", {"matrix": weights}).json()["id"]
    one, several = io.BytesIO(), io.BytesIO()
    np.save(one, stack)
    np.savez(several, matrices=stack, weights=weights)
    assert api.ok("batch", one.getvalue(), weights_id=weights_id)["items"] == expected
    assert api.ok("batch", several.getvalue())["items"] == expected


def test_a_list_comes_as_an_archive_too(api):
    file = io.BytesIO()
    np.savez(file, problem=[7, 8, 7], a=list("xxy"), b=list("yyz"), value=[2, 3, 2])
    assert api.ok("batch", file.getvalue())["items"]["problem"] == list("77788")


def test_the_advice_for_a_disconnected_list_works(api):
    table = "a,b,value\nL1,L2,1\nL5,L6,0.3\nL2,L3,-2\nL3,L5,\n"
    detail = api.refused("disconnected", "priorities", table, scale="additive")["detail"]
    assert "/v1/batch with split=true" in detail
    items = api.ok("batch", table, scale="additive", split=True)["items"]
    assert list(zip(items["problem"], items["label"], strict=True)) == [
        *(("L1", label) for label in ("L1", "L2", "L3")),
        *(("L5", label) for label in ("L5", "L6")),
    ]
    assert_close(items["score"], [0, -1, 1, 0.15, -0.15])


def test_a_split_problem_is_named_by_its_problem_and_first_item(api):
    table = "problem,a,b,value\nP,x,y,2\nQ,x,y,3\nP,u,v,4\n"
    assert api.ok("batch", table, split=True)["problems"]["name"] == ["P/x", "P/u", "Q/x"]


@pytest.mark.parametrize("heading", ["problem", "project_id"])
def test_the_advice_for_a_column_of_sets_works(api, heading):
    table = f"{heading},a,b,value\n1,x,y,6\n1,y,z,2\n2,x,y,1/4\n2,y,z,3\n"
    warning = api.ok("priorities", table)["warnings"][0]["detail"]
    assert f"/v1/batch with role={heading}:problem" in warning
    reply = api.ok("batch", table, role=f"{heading}:problem")
    assert_close(reply["items"]["priority"], [12 / 15, 2 / 15, 1 / 15, 3 / 19, 12 / 19, 4 / 19])
    assert api.ok("batch", table, **parse_qs(reply["reading"]["query"])) == reply


@pytest.mark.parametrize(
    "body",
    [
        {"matrices": [SOUND] * 2},
        {"matrix": [SOUND] * 3},
        str([SOUND] * 2),
        {"comparisons": [{"problem": 1, "a": "x", "b": "y", "value": 2}]},
    ],
)
def test_a_route_for_one_matrix_sends_many_to_the_batch(api, body):
    assert "/v1/batch" in api.post("priorities", body).json()["detail"]


def test_a_large_problem_among_small_ones_stays_sparse(api):
    lines = [f"long,i{at},i{at + 1},0.5" for at in range(20_000)] + ["short,x,y,2"]
    reply = api.ok("batch", "\n".join(["problem,a,b,value", *lines]), scale="additive")
    assert_close(reply["items"]["score"], [*np.linspace(5000, -5000, 20_001), 1, -1], 5000)


@pytest.mark.parametrize(
    ("code", "body", "options"),
    [
        ("not_square", {"matrices": []}, {}),
        ("invalid_request", {"matrix": SOUND}, {}),
        ("invalid_request", {"matrices": [SOUND]}, {"split": True}),
        ("invalid_request", {"matrices": [SOUND]}, {"include": "chances"}),
        ("invalid_request", {"matrices": [SOUND]}, {"reference": "9"}),
        ("size_mismatch", {"matrices": [SOUND], "weights": [1, 2]}, {}),
        ("size_mismatch", {"matrices": [np.ones((99, 99)).tolist(), *[[]] * 999]}, {}),
        ("invalid_request", TABLE, {"include": "factorization"}),
        ("invalid_request", "a,b,value\nx,y,2\n", {}),
        ("invalid_request", ",x,y\nx,1,2\ny,1/2,1\n", {}),
        ("invalid_entry", TABLE + ",x,y,2\n", {}),
    ],
)
def test_a_fault_of_the_whole_request_is_refused(api, code, body, options):
    api.refused(code, "batch", body, **options)


@pytest.mark.parametrize("body", [{"matrices": [SOUND] * 3}, TABLE])
def test_the_number_of_problems_is_limited(fresh, body):
    detail = fresh(max_problems=2).refused("too_large", "batch", body)["detail"]
    assert "ORTHOPC_MAX_PROBLEMS" in detail


@pytest.mark.parametrize(
    "body",
    [
        "problem,a,b,value\nN,x,y,2\nS,x,y,3\nN,y,z,4\nS,,z,2\n",
        *(
            {
                "comparisons": [
                    {"problem": "N", "a": "x", "b": "y", "value": 2},
                    {"problem": "S", **line},
                ]
            }
            for line in ({"a": None, "b": "y", "value": 2}, {"a": "x", "b": "y"})
        ),
    ],
)
def test_a_line_that_cannot_be_read_fails_only_its_problem(api, body):
    problems = api.ok("batch", body)["problems"]
    assert [bool(code) for code in problems["code"]] == [False, True]
    assert problems["detail"][1].startswith(("B5 is empty", "/comparisons/1/"))


def test_a_stack_is_numbered_from_one():
    assert batch(np.ones((1001, 1, 1))).problems["name"] == [str(k) for k in range(1, 1002)]
