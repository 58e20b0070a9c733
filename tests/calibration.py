"""Simulated judgements of known scores, against which the chances are checked.

`python -m tests.calibration 2000` prints the table of docs/method.md.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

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


def worst_gap(api, model, runs):
    """Return the largest gap, over the bands, between the mean chance and the rate of being best.

    Also return how often the true rank lies in its interval.
    """
    rng, chances, wins, covered = np.random.default_rng(1), [], [], []
    for _ in range(runs):
        route, body, truth = model(rng, SPREAD)
        reply, ranks = api.ok(route, body), (truth > truth[:, None]).sum(axis=1) + 1
        low, high = np.transpose(reply["rank_intervals"])
        chances += reply["chance_best"]
        wins += list(ranks == 1)
        covered += list((low <= ranks) & (ranks <= high))
    bands = np.digitize(chances, BANDS)
    gaps = np.bincount(bands, np.subtract(chances, wins)) / np.bincount(bands)
    return np.abs(gaps).max(), np.mean(covered)


def false_leads(api, model, runs):
    """Return how often the lead is called clear among items that all tie."""
    rng = np.random.default_rng(2)
    return np.mean(
        ["The lead is clear" in api.ok(*model(rng, 0)[:2])["summary"] for _ in range(runs)]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        api, runs = Api(Path(folder)), int(sys.argv[1])
        for name, model in MODELS.items():
            gap, covered = worst_gap(api, model, runs)
            leads = false_leads(api, model, runs)
            print(f"| {name} | {100 * gap:.1f} | {covered:.0%} | {leads:.1%} |")
