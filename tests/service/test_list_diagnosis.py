"""The diagnosis of a long list, against that of the same list as a matrix."""

import numpy as np
import pytest

from app.core.errors import NotConvergedError
from app.core.long_lists import influence, sketch, triads
from benchmarks.graphs import GRAPHS
from tests.client import warnings_of
from tests.memory import watcher
from tests.reference import close

EXACT = (
    *("scores", "eigenvector", "lambda_max", "consistency_index", "random_index", "gci"),
    *("consistency_ratio", "relative_error", "reduced_chi_square", "koczkodaj"),
)
EQUAL = ("labels", "degrees_of_freedom", "acceptable", "cycle_count", "cycles", "missing_pairs")


@pytest.fixture
def sparse(fresh, monkeypatch):
    """Takes a list of over 300 items as long, with as few draws and solves as the longest get."""
    monkeypatch.setattr(sketch, "_DRAW_WORK", 0)
    monkeypatch.setattr(influence, "_RIVAL_WORK", 0)
    return fresh(max_dense_items=10)  # so that making it dense would be refused


def judged(rng, pairs, noise=0.3, spread=1.0):
    truth = rng.normal(0, spread, pairs.max() + 1)
    return truth[pairs[:, 0]] - truth[pairs[:, 1]] + noise * rng.normal(size=len(pairs))


def as_csv(pairs, values, **columns):
    rows = zip(*pairs.T.tolist(), *(c.tolist() for c in (values, *columns.values())), strict=True)
    lines = (f"i{a},i{b},{','.join(map(repr, rest))}\n" for a, b, *rest in rows)
    return ",".join(["a,b,value", *columns]) + "\n" + "".join(lines)


def as_json(pairs, values):
    lines = zip(pairs.tolist(), values.tolist(), strict=True)
    return {
        "comparisons": [{"a": f"i{a}", "b": f"i{b}", "value": value} for (a, b), value in lines],
        "labels": [f"i{k}" for k in range(pairs.max() + 1)],
    }


def distinct(pairs):
    return np.unique(np.sort(pairs), axis=0)


def ends(entries):
    return [(entry["a"], entry["b"]) for entry in entries]


def pair_variances(reply, pairs, confidence):
    """Return the variance of each missing pair, from NumPy's pseudo-inverse."""
    place = np.argsort([int(label[1:]) for label in reply["labels"]])
    C = np.zeros((len(place), len(place)))
    np.add.at(C, tuple(place[pairs].T), confidence)
    C += C.T
    G = np.linalg.inv(np.diag(C.sum(axis=1)) - C + 1)
    return (G.diagonal()[:, None] + G.diagonal() - 2 * G) * np.triu(C == 0, 1)


def assert_as_claimed(ours, exact):
    accuracy = ours["accuracy"]
    for name in EQUAL:
        assert ours[name] == exact[name], name
    for name in EXACT:
        assert (ours[name] is None) == (exact[name] is None), name
        if exact[name] is not None:
            np.testing.assert_allclose(ours[name], exact[name], 1e-7, 1e-10, err_msg=name)
    assert [t["items"] for t in ours["worst_triads"]] == [t["items"] for t in exact["worst_triads"]]
    if exact["standard_errors"] is None:
        assert ours["standard_errors"] is ours["chance_best"] is None
        return
    errors, true = np.array(ours["standard_errors"]), np.array(exact["standard_errors"])
    assert not errors[true == 0].any()
    misses = errors[true > 0] / true[true > 0] - 1
    assert np.sqrt(np.mean(misses**2)) <= accuracy["standard_errors"] + 1e-9
    assert np.abs(misses).max() <= 4.5 * accuracy["standard_errors"] + 1e-9
    close(sum(ours["chance_best"]), 1)
    # The exact chances are counted from draws too.
    gap = np.abs(np.subtract(ours["chance_best"], exact["chance_best"])).max()
    assert gap <= 3 * np.hypot(accuracy["chance_best"], 0.011)


def assert_same_worst(ours, exact):
    """Pairs in series tie, so `exact` is a longer list, and only the values must agree."""
    suggested = {(e["a"], e["b"]): e["suggested"] for e in exact["worst_judgements"]}
    assert len(ours["worst_judgements"]) == min(5, len(suggested))
    for entry in ours["worst_judgements"]:
        np.testing.assert_allclose(entry["suggested"], suggested[entry["a"], entry["b"]], 1e-6)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("kind", ["plain", "diagonal", "confidence", "sigma"])
def test_estimates_are_as_good_as_claimed(api, sparse, rng, name, kind):
    pairs = GRAPHS[name](rng, 200 if name == "hub" else 400)
    pairs = distinct(pairs) if kind == "diagonal" else pairs
    logs, confidence = judged(rng, pairs), np.ones(len(pairs))
    body, options = {"body": as_csv(pairs, np.exp(logs))}, {"threshold": 10}
    if kind == "diagonal":
        diagonal = rng.uniform(0.2, 5, pairs.max() + 1)
        confidence = diagonal[pairs].sum(axis=1)
        body = {"body": as_json(pairs, np.exp(logs)) | {"weights": diagonal}}
    elif kind == "confidence":
        confidence = 10 ** rng.uniform(-6, 0, len(pairs))
        body = {"body": as_csv(pairs, logs, confidence=confidence)}
        options["scale"] = "additive"
    elif kind == "sigma":
        sigma = rng.uniform(0.1, 0.5, len(pairs))
        body, confidence = {"body": as_csv(pairs, np.exp(logs), sigma=sigma)}, sigma**-2
        options["reference"] = "i7"
    ours, exact = (one.ok("diagnosis", **body, **options) for one in (sparse, api))
    assert_as_claimed(ours, exact)
    if name == "tree-like":
        exact = api.ok("diagnosis", **body, **options, top=40)
    else:
        assert ends(ours["worst_judgements"]) == ends(exact["worst_judgements"])
    assert_same_worst(ours, exact)
    variances, place = pair_variances(ours, pairs, confidence), ours["labels"].index
    named = [variances[place(a), place(b)] for a, b in ends(ours["next_comparisons"])]
    best = np.sort(variances, axis=None)[:-6:-1]
    assert (named >= best * (1 - ours["accuracy"]["next_comparisons"])).all()
    assert set(warnings_of(ours)) - set(warnings_of(exact)) <= {
        "estimated_diagnosis",
        "partial_diagnosis",
    }
    about_input = set(warnings_of(exact)) - {"ill_conditioned"}  # that one is about the solver
    assert about_input | {"estimated_diagnosis"} <= set(warnings_of(ours))
    assert "accuracy" not in exact


@pytest.mark.parametrize("name", ["random", "banded", "grid", "tree-like"])
def test_chances_where_all_items_tie(api, sparse, rng, name):
    pairs = GRAPHS[name](rng, 400)
    text = as_csv(pairs, judged(rng, pairs, spread=0))
    ours, exact = (one.ok("diagnosis", text, scale="additive") for one in (sparse, api))
    assert_as_claimed(ours, exact)
    assert ours["summary"].count("no more than noise") == exact["summary"].count("no more than")


def test_weak_links_between_clusters_are_seen(api, sparse, rng):
    clique = np.column_stack(np.triu_indices(12, 1))
    spokes = np.column_stack([np.zeros(30, int), 1 + 12 * np.arange(30)])
    pairs = np.concatenate([spokes, *(clique + 1 + 12 * k for k in range(30))])
    confidence = np.where(pairs[:, 0] == 0, 1e-4, 1.0)
    text = as_csv(pairs, judged(rng, pairs), confidence=confidence)
    assert_as_claimed(*(one.ok("diagnosis", text, scale="additive") for one in (sparse, api)))


def test_planted_errors_are_named_the_same_each_time(api, rng):
    pairs = distinct(GRAPHS["random"](rng, 3000))
    logs, wrong = judged(rng, pairs), rng.choice(len(pairs), 5, replace=False)
    logs[wrong] += 3
    reply = api.ok("diagnosis", text := as_csv(pairs, np.exp(logs)))
    named = set(map(frozenset, ends(reply["worst_judgements"])))
    assert named == {frozenset((f"i{a}", f"i{b}")) for a, b in pairs[wrong]}
    assert reply["accuracy"]["worst_judgements"] == 0
    assert api.ok("diagnosis", text) == reply


@pytest.mark.parametrize("name", ["grid", "tree-like"])
def test_no_pair_left_unlisted_is_worse_than_the_margin(sparse, rng, monkeypatch, name):
    monkeypatch.setattr(influence, "_FEWEST_RIVALS", 0)
    pairs = distinct(GRAPHS[name](rng, 600))
    logs, design = judged(rng, pairs), np.eye(600)[pairs[:, 0]] - np.eye(600)[pairs[:, 1]]
    reply = sparse.ok("diagnosis", as_json(pairs, logs), scale="additive")
    left = np.eye(len(pairs)) - design @ np.linalg.solve(design.T @ design + 1, design.T)
    drops = (left @ logs) ** 2 / np.maximum(left.diagonal(), 1e-9)
    named = ends(reply["worst_judgements"])
    is_listed = np.array([(f"i{a}", f"i{b}") in named for a, b in pairs])
    margin = reply["accuracy"]["worst_judgements"]
    assert drops[~is_listed].max() <= (1 + margin) * drops[is_listed].min()
    assert 0 < margin < 1.5


def test_only_the_pairs_on_a_loop_can_be_left_out(sparse, rng):
    chain = np.column_stack([np.arange(499), np.arange(1, 500)])
    pairs = np.r_[chain, [[100, 103]]]
    logs, confidence = 50 * rng.normal(size=500), 10 ** rng.uniform(-3, 0, 500)
    confidence[101] = 1e5  # its leverage is 1 to six digits
    reply = sparse.ok(
        "diagnosis", as_csv(pairs, logs, confidence=confidence), scale="additive", top=50
    )
    gap = logs[100:103].sum() - logs[-1]
    expected = {(f"i{k}", f"i{k + 1}"): logs[k] - gap for k in (100, 101, 102)}
    expected["i100", "i103"] = logs[-1] + gap
    assert set(ends(reply["worst_judgements"])) == expected.keys()
    for entry in reply["worst_judgements"]:
        close(entry["suggested"], expected[entry["a"], entry["b"]], 1e-6)


def test_a_consistent_list_has_nothing_to_revisit(sparse, rng):
    pairs = GRAPHS["banded"](rng, 400)
    reply = sparse.ok("diagnosis", as_csv(pairs, np.exp(judged(rng, pairs, noise=0))))
    assert reply["worst_judgements"] == reply["worst_triads"] == reply["repair"] == []
    assert reply["koczkodaj"] == reply["consistency_ratio"] == 0
    assert reply["chance_best"] == [rank == 1 for rank in reply["ranks"]]


def test_the_summary_names_a_judgement_that_decides_the_lead(api, sparse, rng):
    pairs = distinct(GRAPHS["random"](rng, 400))
    logs = judged(rng, pairs, noise=0.05, spread=0.05)
    logs[0] += 9
    ours, exact = (
        one.ok("diagnosis", as_csv(pairs, np.exp(logs)), threshold=10) for one in (sparse, api)
    )
    assert "hangs on one judgement" in ours["summary"]
    assert ours["summary"] == exact["summary"]
    assert_as_claimed(ours, exact)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_differences_of_any_size(sparse, rng, size):
    pairs = GRAPHS["random"](rng, 320)
    logs = judged(rng, pairs)
    unit, scaled = (
        sparse.ok("diagnosis", as_csv(pairs, logs * k), scale="additive") for k in (1, size)
    )
    close(np.divide(scaled["standard_errors"], size), unit["standard_errors"], 1e-6)
    close(scaled["chance_best"], unit["chance_best"], 0.01)
    close(scaled["relative_error"], unit["relative_error"])


def test_an_eigenvector_out_of_reach_is_null_with_a_warning(sparse, rng):
    pairs = GRAPHS["random"](rng, 320)
    reply = sparse.ok("diagnosis", as_csv(pairs, judged(rng, pairs, noise=500)), scale="additive")
    assert (reply["eigenvector"], reply["lambda_max"], reply["acceptable"]) == (None, None, False)
    assert any("eigenvector" in warning["detail"] for warning in reply["warnings"])
    assert len(reply["worst_judgements"]) == 5


@pytest.mark.parametrize("noise", [2, 4, 8])
def test_the_eigenvector_of_wild_judgements(api, sparse, rng, noise):
    pairs = GRAPHS["random"](rng, 320)
    text = as_csv(pairs, np.exp(judged(rng, pairs, noise)))
    ours, exact = (one.ok("diagnosis", text, threshold=1e30) for one in (sparse, api))
    np.testing.assert_allclose(ours["lambda_max"], exact["lambda_max"], 1e-9)
    np.testing.assert_allclose(ours["eigenvector"], exact["eigenvector"], 1e-6)


def test_failed_estimates_leave_the_exact_figures(sparse, rng, monkeypatch):
    def fail(*_):
        raise NotConvergedError

    monkeypatch.setattr("app.service.list_diagnosis.sketch_of", fail)
    pairs = GRAPHS["random"](rng, 320)
    reply = sparse.ok("diagnosis", as_csv(pairs, np.exp(judged(rng, pairs))))
    assert reply["standard_errors"] is None
    assert reply["relative_error"] > 0
    assert "partial_diagnosis" in warnings_of(reply)


@pytest.mark.parametrize("missing", [0, 3])
def test_a_dense_list_has_its_triads_sampled(api, sparse, rng, monkeypatch, missing):
    monkeypatch.setattr(triads, "_PATHS", 0)
    pairs = np.column_stack(np.triu_indices(305, 1))
    pairs = pairs[np.sort(rng.permutation(len(pairs))[missing:])]
    logs = judged(rng, pairs)
    logs[1234] += 5
    body = as_csv(pairs, np.exp(logs))
    ours, exact = (one.ok("diagnosis", body, reference="i3") for one in (sparse, api))
    accuracy = ours["accuracy"]
    assert accuracy["triads_examined"] < 0.5
    assert abs(ours["cycle_count"] - exact["cycle_count"]) < 3 * accuracy["cycle_count"]
    assert accuracy["cycle_count"] < exact["cycle_count"] / 20
    assert [t["items"] for t in ours["worst_triads"]] == [t["items"] for t in exact["worst_triads"]]
    assert sorted(ends(ours["next_comparisons"])) == sorted(ends(exact["next_comparisons"]))
    assert_same_worst(ours, exact)
    assert (accuracy["standard_errors"] == 0) == (missing == 0)
    tolerance = 4.5 * accuracy["standard_errors"] + 1e-9
    np.testing.assert_allclose(ours["standard_errors"], exact["standard_errors"], tolerance)


def test_a_long_reply_is_estimated_beyond_the_solves(api, sparse, rng, monkeypatch):
    monkeypatch.setattr(influence, "_LISTED_WORK", 0)
    pairs = GRAPHS["random"](rng, 320)
    text = as_csv(pairs, judged(rng, pairs))
    ours = sparse.ok("diagnosis", text, scale="additive", top=300)
    exact = api.ok("diagnosis", text, scale="additive", top=1000)
    steps = {(e["a"], e["b"]): e["suggested"] - e["value"] for e in exact["worst_judgements"]}
    misses = [
        (e["suggested"] - e["value"]) / steps[e["a"], e["b"]] - 1 for e in ours["worst_judgements"]
    ]
    assert 0 < np.std(misses) < ours["accuracy"]["suggested"]
    assert len(misses) == len(set(ends(ours["next_comparisons"]))) == 300


# With two workers, each has half the memory.
LIMITS = [{"max_dense_items": 350}, {"memory_bytes": 120 << 20, "workers": 2}]


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("route", ["priorities", "diagnosis"])
def test_the_advice_for_a_full_w_works(fresh, rng, route, limit):
    api, pairs = fresh(**limit), distinct(GRAPHS["tree-like"](rng, 1100))
    body, diagonal = as_json(pairs, np.exp(judged(rng, pairs))), rng.uniform(1, 2, 1100)
    low_rank = {"diagonal": diagonal, "factors": rng.normal(size=(1100, 2))}
    weights_id = api.ok("weights", low_rank)["id"]
    problem = api.refused("too_large", route, body, weights_id=weights_id)
    assert "only W's diagonal" in problem["detail"]
    assert len(api.ok(route, body | {"weights": diagonal})["scores"]) == 1100


@pytest.mark.parametrize("limit", LIMITS)
def test_the_advice_for_the_eigenvector_and_for_a_matrix_reply_works(api, fresh, rng, limit):
    small, pairs = fresh(**limit), GRAPHS["tree-like"](rng, 1100)
    text = as_csv(pairs, np.exp(judged(rng, pairs)))
    problem = small.refused("too_large", "priorities", text, method="eigenvector")
    assert "`eigenvector` from /v1/diagnosis" in problem["detail"]
    assert "/v1/diagnosis" in small.refused("too_large", "factorization", text)["detail"]
    dense = api.ok("priorities", text, method="eigenvector")
    close(small.ok("diagnosis", text)["eigenvector"], dense["priorities"])


def test_the_advice_for_a_list_beyond_the_memory_works(fresh, rng):
    api, pairs = fresh(memory_bytes=16 << 20), GRAPHS["tree-like"](rng, 1100)
    text = as_csv(pairs, np.exp(judged(rng, pairs)))
    assert "/v1/priorities" in api.refused("too_large", "diagnosis", text)["detail"]
    assert len(api.ok("priorities", text)["scores"]) == 1100


def test_the_advice_for_a_covariance_works(fresh, rng):
    api, pairs = fresh(max_dense_items=300), distinct(GRAPHS["tree-like"](rng, 320))
    body = as_json(pairs, np.exp(judged(rng, pairs)))
    problem = api.refused("too_large", "diagnosis", body | {"covariance": np.eye(len(pairs))})
    assert "`sigma`" in problem["detail"]
    body["comparisons"] = [line | {"sigma": 1} for line in body["comparisons"]]
    assert len(api.ok("diagnosis", body)["standard_errors"]) == 320


@pytest.mark.parametrize(
    ("name", "n", "top"),
    [("random", 10_000, 5), ("grid", 5000, 5), ("hub", 15_000, 5), ("tree-like", 1500, 1000)],
)
def test_the_memory_admitted_is_enough_and_not_far_more(fresh, rng, monkeypatch, name, n, top):
    monkeypatch.setattr(influence, "_LISTED_WORK", 0)
    pairs, api = GRAPHS[name](rng, n), fresh()
    # With no true differences every item contends for the lead, which takes the most memory.
    text = as_csv(pairs, np.exp(judged(rng, pairs, spread=0)), sigma=np.full(len(pairs), 0.3))
    _, stages = watcher(monkeypatch)(api, "diagnosis", text, top=top)
    used, admitted = max(stages)
    assert used <= admitted <= 3 * used
