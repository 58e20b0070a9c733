import numpy as np
import pytest

from tests import reference as ref
from tests.client import places_of, warnings_of
from tests.reference import close


def entropy(p):
    return -(p * np.log(p)).sum(axis=-1)


def as_list(A, labels):
    known = np.argwhere(np.triu(np.isfinite(A), 1))
    return [{"a": labels[j], "b": labels[i], "value": A[j, i]} for i, j in known]


@pytest.mark.parametrize("method", ["projection", "eigenvector"])
def test_a_complete_panel_by_the_definitions(api, rng, method):
    stack, importance = (
        np.exp([ref.random_skew(rng, 5) for _ in range(4)]),
        np.array([1, 2, 3, 4.0]),
    )
    judges = [{"matrix": A, "importance": w} for A, w in zip(stack, importance, strict=True)]
    reply, shares = api.ok("group", {"judges": judges}, method=method), importance / 10

    def solve(A):
        return ref.principal(A)[1] if method == "eigenvector" else ref.softmax(np.log(A).mean(1))

    mean, own = np.prod(stack ** shares[:, None, None], axis=0), np.array([solve(A) for A in stack])
    close(reply["matrix"], mean)
    close(reply["priorities"], solve(mean))
    close(reply["consistency_ratio"], (ref.principal(mean)[0] - 5) / 4 / 1.11)
    close([judge["priorities"] for judge in reply["judges"]], own)
    close(reply["mean_priorities"], shares @ own)
    close([judge["distance"] for judge in reply["judges"]], np.log(own / solve(mean)).std(axis=1))
    least = np.exp(entropy(np.array([9, 1, 1, 1, 1]) / 13)) / 5
    beta = entropy(shares @ own) - shares @ entropy(own)
    close(reply["consensus"], (np.exp(-beta) - least) / (1 - least))


@pytest.mark.parametrize("kind", ["none", "diagonal", "dense"])
def test_each_judge_as_if_alone(api, rng, kind):
    labels, (fields, W, _) = list("ABCDE"), ref.weighting(rng, 5, kind)
    options = {}
    if fields:
        options["weights_id"] = api.ok(
            "weights", {"matrix" if kind == "dense" else kind: fields["weights"]}
        )["id"]
    stack = np.exp([ref.with_gaps(rng, ref.random_skew(rng, 5), s) for s in (0, 0.3, 0.5, 1)])
    judges = [{"matrix": stack[0]}, {"comparisons": as_list(stack[1], labels)}]
    judges += [{"matrix": stack[2]}, {"comparisons": as_list(stack[3], labels)}]
    if not fields:
        judges[1]["comparisons"][0]["confidence"] = 5
    reply = api.ok("group", {"labels": labels, "judges": judges}, **options)
    for sent, judge in zip(judges, reply["judges"], strict=True):
        alone = api.ok("diagnosis", {"labels": labels, **sent}, **options)
        close(judge["priorities"], alone["priorities"])
        assert judge["consistency_ratio"] == pytest.approx(alone["consistency_ratio"])
        assert judge["acceptable"] == alone["acceptable"]
    expected = {"none": ["judge_confidence"], "diagonal": [], "dense": ["ignored_support"]}
    assert warnings_of(reply) == expected[kind]
    counts = None if kind == "dense" else np.isfinite(stack).sum(axis=0)
    if kind == "diagonal":
        W, counts = None, counts * np.add.outer(W.diagonal(), W.diagonal())
    close(reply["scores"], ref.least_squares(np.nanmean(np.log(stack), axis=0), W, counts)[0])


def test_a_judge_who_does_not_connect_the_items_still_counts(api):
    judges = [
        {"name": "Ann", "comparisons": [{"a": "A", "b": "B", "value": 2}]},
        {"comparisons": [{"a": "B", "b": "C", "value": 3}]},
    ]
    reply = api.ok("group", {"judges": judges})
    close(reply["priorities"], [0.6, 0.3, 0.1])
    nulls = dict.fromkeys(["priorities", "consistency_ratio", "acceptable", "distance"])
    assert reply["judges"] == [{"name": "Ann", **nulls}, {"name": "2", **nulls}]
    assert (reply["matrix"][0][2], reply["consensus"], reply["mean_priorities"]) == (None,) * 3


@pytest.mark.parametrize(
    ("code", "fault", "pointer"),
    [
        ("not_reciprocal", {"matrix": [[1, 2], [2, 1]]}, "/matrix/0/1"),
        ("invalid_entry", {"matrix": [[1, "abc"], [None, 1]]}, "/matrix/0/1"),
        ("not_square", {"matrix": [[1, 2], [1]]}, "/matrix/1"),
        ("size_mismatch", {"matrix": [[1]]}, "/matrix"),
        (
            "invalid_entry",
            {"comparisons": [{"a": "A", "b": "B", "value": -1}]},
            "/comparisons/0/value",
        ),
        ("label_mismatch", {"comparisons": [{"a": "A", "b": "Z", "value": 1}]}, "/comparisons/0/b"),
        ("invalid_request", {"matrix": [[1, 1], [1, 1]], "importance": -1}, "/importance"),
        ("invalid_request", {}, "/matrix"),
        ("invalid_request", {"matrix": [[1, 1], [1, 1]], "importance": True}, "/importance"),
        ("invalid_request", {"matrix": [[1, 1], [1, 1]], "weight": 2}, "/weight"),
        ("invalid_entry", {"matrix": [[1, [1]], [1, 1]]}, "/matrix/0/1"),
    ],
)
def test_an_error_names_the_judge(api, code, fault, pointer):
    judges = [{"matrix": [[1, 2], [0.5, 1]]}, {"name": "Bo", **fault}]
    problem = api.refused(code, "group", {"labels": ["A", "B"], "judges": judges})
    assert problem["detail"].startswith('In judge "Bo": ')
    assert places_of(problem)[0] == f"/judges/1{pointer}"


def test_refusals(api):
    judge = {"matrix": [[1, 2], [0.5, 1]]}
    detail = api.refused("invalid_request", "group", {"judges": [judge], "weights": [1]})["detail"]
    assert "`importance`" in detail
    assert "`weights_id`" in detail
    api.refused("invalid_request", "group", {"judges": []})
    api.refused("invalid_request", "group", {"judges": [{**judge, "importance": 0}]})
    api.refused("invalid_request", "group", {"judges": [judge]}, reciprocity="any")
