"""Simulated judgements of known scores, against which the chances are checked.

`python -m tests.calibration 10000` prints the table of docs/method.md.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import stdtrit

from tests import reference as ref
from tests.client import Api

NOISE, SPREAD = 0.4, 0.8
BANDS = [0.1, 0.5, 0.9]


def noisy(rng, scores, noise=NOISE):
    upper = np.triu(rng.normal(0, noise, (len(scores),) * 2), 1)
    return np.exp(ref.f(scores) + upper - upper.T)


def matrix(n, rng, spread):
    truth = rng.normal(0, spread, n)
    return "diagnosis", {"matrix": noisy(rng, truth)}, truth


def listed(pairs, stated, rng, spread):
    truth, rows = rng.normal(0, spread, 4), []
    for a, b in pairs:
        sigma = rng.uniform(0.1, 0.5) if stated else NOISE
        value = np.exp(truth[a] - truth[b] + rng.normal(0, sigma))
        rows.append(
            {"a": str(a), "b": str(b), "value": value} | ({"sigma": sigma} if stated else {})
        )
    return "diagnosis", {"labels": list("0123"), "comparisons": rows}, truth


def panel(judges, rng, spread):
    truth = rng.normal(0, spread, 4)
    views = [noisy(rng, truth + rng.normal(0, 0.3, 4)) for _ in range(judges)]
    return "group", {"judges": [{"matrix": view} for view in views]}, truth


def hierarchy(rng, spread):
    criteria, local = rng.normal(0, SPREAD, 4), rng.normal(0, spread, (4, 4))
    children = [
        {"name": name, "labels": list("wxyz"), "matrix": noisy(rng, scores)}
        for name, scores in zip("ABCD", local, strict=True)
    ]
    body = {"labels": list("ABCD"), "matrix": noisy(rng, criteria), "children": children}
    return "hierarchy", body, ref.softmax(criteria) @ [ref.softmax(scores) for scores in local]


class Person:
    """A judge who rounds to the scale and stops at 9. Two in five use only the odd numbers."""

    def __init__(self, rng):
        self._rng, self._noise = rng, rng.uniform(0.1, 0.5)
        self._steps = np.log(np.arange(1, 10, 2 if rng.random() < 0.4 else 1))

    def answers(self, scores):
        logs = np.log(noisy(self._rng, scores, self._noise))
        nearest = np.abs(np.abs(logs)[..., None] - self._steps).argmin(axis=-1)
        return np.exp(np.sign(logs) * self._steps[nearest])


def rounded_matrix(n, rng, spread):
    truth = rng.normal(0, spread, n)
    return "diagnosis", {"matrix": Person(rng).answers(truth)}, truth


def tree_of(node, criteria, local):
    """Return a request whose nodes `node` fills in from their true scores, and the true totals."""
    names, labels = list("ABCDEFG"[: len(criteria)]), list("xyz")
    children = [
        {"name": name, "labels": labels, **node(scores, is_root=False)}
        for name, scores in zip(names, local, strict=True)
    ]
    body = {"labels": names, **node(criteria, is_root=True), "children": children}
    return "hierarchy", body, ref.softmax(criteria) @ [ref.softmax(scores) for scores in local]


def rounded_tree(is_measured, rng, spread):
    person = Person(rng)

    def node(scores, is_root):
        is_judged = is_root or not is_measured
        return {"matrix": person.answers(scores)} if is_judged else {"values": np.exp(scores)}

    return tree_of(node, rng.normal(0, SPREAD, 3), rng.normal(0, spread, (3, 3)))


def biased_tree(rng, spread):
    """Ten judges, each of whom likes the same alternatives too much under all seven criteria."""
    people = {str(name): (Person(rng), rng.normal(0, 0.3, 3)) for name in range(10)}

    def node(scores, is_root):
        judges = [
            {"name": name, "matrix": person.answers(scores + (0 if is_root else bias))}
            for name, (person, bias) in people.items()
        ]
        return {"judges": judges}

    return tree_of(node, rng.normal(0, SPREAD, 7), rng.normal(0, spread, (7, 3)))


ROUNDED = {
    "On the scale, n = 3": partial(rounded_matrix, 3),
    "On the scale, n = 4": partial(rounded_matrix, 4),
    "3 criteria on the scale, over measured values": partial(rounded_tree, True),
    "A tree of 3×3 nodes on the scale": partial(rounded_tree, False),
    "7 criteria, and 10 judges with lasting biases": biased_tree,
}
CHAIN = [(0, 1), (1, 2), (2, 3)]
MODELS = {
    "One matrix, n = 4": partial(matrix, 4),
    "One matrix, n = 7": partial(matrix, 7),
    "A ring of 4, each pair twice": partial(listed, [*CHAIN, (3, 0)] * 2, False),
    "A chain of 4 with sigmas": partial(listed, CHAIN, True),
    "3 judges": partial(panel, 3),
    "8 judges": partial(panel, 8),
    "4 criteria by 4 alternatives": hierarchy,
}


def figures(api, model, runs):
    """Return the gap, how often the true rank is in its interval, and how often `clear` is right.

    The gap is the largest, over the bands, between the mean chance and the rate of being best.
    """
    rng, chances, wins, covered, clear = np.random.default_rng(1), [], [], [], []
    for _ in range(runs):
        route, body, truth = model(rng, SPREAD)
        reply, ranks = api.ok(route, body), (truth > truth[:, None]).sum(axis=1) + 1
        low, high = np.transpose(reply["rank_intervals"])
        chances += reply["chance_best"]
        wins += list(ranks == 1)
        covered += list((low <= ranks) & (ranks <= high))
        clear += [reply["ranks"][truth.argmax()] == 1] * (reply["lead"] == "clear")
    bands = np.digitize(chances, BANDS)
    gaps = np.bincount(bands, np.subtract(chances, wins)) / np.bincount(bands)
    return np.abs(gaps).max(), np.mean(covered), np.mean(clear)


def false_leads(api, model, runs):
    """Return how often the lead is called clear among items that all tie."""
    rng = np.random.default_rng(2)
    return np.mean([api.ok(*model(rng, 0)[:2])["lead"] == "clear" for _ in range(runs)])


def coverage_under(api, W, runs):
    """Return how often a score's 95% interval, from its standard error, holds the true score."""
    rng, hits = np.random.default_rng(3), []
    for _ in range(runs):
        truth = rng.normal(0, SPREAD, len(W))
        reply = api.ok("diagnosis", {"matrix": noisy(rng, truth), "weights": W})
        reach = stdtrit(reply["degrees_of_freedom"], 0.975) * np.array(reply["standard_errors"])
        hits += list(np.abs(reply["scores"] - truth + truth.mean()) <= reach)
    return np.mean(hits)


WEIGHTS = {
    "a diagonal W from 1 to 100": np.geomspace(1, 100, 6),
    "a full W": (np.eye(6) + 1) * np.outer(*[np.geomspace(1, 10, 6)] * 2),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        api, runs = Api(Path(folder)), int(sys.argv[1])
        for name, model in (ROUNDED | MODELS).items():
            gap, covered, right = figures(api, model, runs)
            leads = false_leads(api, model, runs // 5)
            print(f"| {name} | {100 * gap:.1f} | {covered:.0%} | {right:.1%} | {leads:.1%} |")
        for name, W in WEIGHTS.items():
            print(f"Under {name}, 95% intervals cover {coverage_under(api, W, runs // 5):.1%}.")
