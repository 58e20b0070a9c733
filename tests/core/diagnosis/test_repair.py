"""Repairs against brute force, and what the summary says of them."""

from itertools import combinations, product

import numpy as np
import pytest

from tests import reference as ref
from tests.client import warnings_of

SCALE = np.log([*(1 / np.arange(9, 1, -1)), *range(1, 10)])
RANDOM_INDEX = {4: 0.89, 5: 1.11, 6: 1.25}


def judged(uppers, before, n):
    """Return, for each upper triangle, whether it is acceptable, and what it costs."""
    B = np.zeros((len(uppers), n, n))
    B[:, *np.triu_indices(n, 1)] = uppers
    B -= B.swapaxes(1, 2)
    ratios = (np.linalg.eigvals(np.exp(B)).real.max(axis=1) - n) / (n - 1) / RANDOM_INDEX[n]
    sums, old = B.sum(axis=2), ref.skew(before).sum(axis=1).astype(float)
    loses = sums[:, old > old.max() - 1e-9].max(axis=1) < sums.max(axis=1) - 1e-9
    sizes = np.abs(uppers - before).sum(axis=1).round(6)
    harms = zip(loses, (uppers * before < -1e-9).sum(axis=1), sizes, strict=True)
    return [harm for harm, ratio in zip(harms, ratios, strict=True) if ratio <= 0.1]


def brute_force(before, n):
    """Return the length of the shortest repair and the least harm of one; None beyond two edits."""
    for length in (1, 2):
        harms, values = [], list(product(SCALE, repeat=length))
        for pairs in combinations(range(len(before)), length):
            uppers = np.tile(before, (len(values), 1))
            uppers[:, pairs] = values
            harms += judged(uppers, before, n)
        if harms:
            return length, min(harms)
    return None


@pytest.mark.parametrize("n", [4, 5, 6])
def test_no_repair_is_shorter_or_gentler(api, rng, n):
    places, checked = list(combinations(range(n), 2)), 0
    while checked < 12:
        wanted = (ref.f(rng.normal(size=n)) + ref.random_skew(rng, n, 0.9))[np.triu_indices(n, 1)]
        before = SCALE[np.abs(wanted[:, None] - SCALE).argmin(axis=1)]
        reply = api.ok("diagnosis", {"matrix": ref.reciprocal(np.exp(before))})
        if reply["acceptable"] or not (best := brute_force(before, n)):
            continue
        after, checked = before.copy(), checked + 1
        for edit in reply["repair"]:
            after[places.index((int(edit["a"]) - 1, int(edit["b"]) - 1))] = np.log(
                edit["suggested"]
            )
        assert (len(reply["repair"]), *judged(after[None], before, n)) == best
        loses, reversals, _ = best[1]
        assert ("repair_changes_leader" in warnings_of(reply)) == loses
        assert ("repair_reverses" in warnings_of(reply)) == bool(reversals)


def edits_of(reply):
    return [(edit["a"], edit["b"], edit["suggested"]) for edit in reply["repair"]]


def test_trusted_pairs_are_spared(api):
    reply = api.ok("diagnosis", "a,b,value,confidence\nA,B,2,100\nB,C,3,100\nA,C,1,1")
    assert edits_of(reply) == [("A", "C", 3)]


def test_the_summary_gives_the_edit_of_the_repair(api):
    reply = api.ok("diagnosis", {"matrix": ref.reciprocal([9, 1 / 3, 4, 1 / 4, 1, 3])})
    assert edits_of(reply) == [("1", "3", 0.5)]
    assert reply["summary"].endswith("it is 1/3, and changing it to 1/2 is enough.")


def test_differences_read_the_same_in_any_unit(api):
    def summary(unit):
        body = {"matrix": ref.skew(np.array([1204, 2010, 803]) * unit)}
        words = api.ok("diagnosis", body, scale="additive")["summary"].split()
        return [word for before, word in zip(["", *words], words, strict=False) if before != "of"]

    assert summary(1.0) == summary(1e-3) == summary(1e6)
    assert not {"contradict", "Look"} & set(summary(1.0))


def test_pure_noise_is_seldom_blessed(api, rng):
    matrices = (np.exp(ref.random_skew(rng, 8, 0.3)) for _ in range(60))
    replies = [api.ok("diagnosis", {"matrix": matrix}) for matrix in matrices]
    assert all(reply["acceptable"] for reply in replies)
    assert np.mean(["hold together" in reply["summary"] for reply in replies]) <= 0.1


def test_a_wild_judgement_that_picks_the_leader_of_many(api):
    B = ref.f(np.append([1.0, 0.9], np.linspace(0.5, -1, 28)))
    B[1, 29], B[29, 1] = 7, -7
    reply = api.ok("diagnosis", {"matrix": np.exp(B)})
    assert reply["ranks"][:2] == [2, 1]
    assert "hold together" not in reply["summary"]
    assert "The lead is clear" not in reply["summary"]
    assert 'Without it, "1" leads.' in reply["summary"]
