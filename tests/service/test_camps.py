"""What a panel's reply says of how its judges differ."""

import numpy as np

from tests import calibration
from tests import reference as ref
from tests.client import warnings_of
from tests.reference import close

FOR_FIRST, FOR_SECOND = ref.reciprocal([9, 9, 1]), ref.reciprocal([1 / 9, 1, 9])


def panel(*matrices):
    return {"judges": [{"name": f"J{k}", "matrix": A} for k, A in enumerate(matrices, 1)]}


def test_a_split_panel_has_camps_and_no_clear_leader(api):
    body = panel(*[FOR_FIRST] * 3, *[FOR_SECOND] * 2)
    reply = api.ok("group", body)
    assert [camp["judges"] for camp in reply["camps"]] == [["J1", "J2", "J3"], ["J4", "J5"]]
    close([camp["priorities"] for camp in reply["camps"]], np.array([[9, 1, 1], [1, 9, 1]]) / 11)
    assert "split into 2 camps" in reply["summary"]
    assert "The lead is clear" not in reply["summary"]
    assert api.ok("group", body, method="robust")["chance_best"] == reply["chance_best"]
    tree = api.ok("hierarchy", body | {"labels": list("ABC")})
    assert tree["nodes"][0]["consensus"] == reply["consensus"]
    assert "split into camps" in tree["summary"]


def test_a_scattered_panel_seldom_has_camps(api, rng):
    bodies = (calibration.panel(8, rng, 1)[1] for _ in range(100))
    assert np.mean([bool(api.ok("group", body)["camps"]) for body in bodies]) <= 0.05


def test_standard_errors_are_those_of_the_mean_of_the_judges(api, rng):
    stack = np.array([ref.random_skew(rng, 4) for _ in range(6)])
    reply = api.ok("group", panel(*np.exp(stack)))
    close(reply["standard_errors"], stack.mean(axis=2).std(axis=0, ddof=1) / np.sqrt(6), 1e-9)


def test_exclude_above(api):
    body = panel(FOR_FIRST, ref.reciprocal([9, 1 / 9, 9]), FOR_SECOND)
    reply = api.ok("group", body, exclude_above=0.1)
    assert reply["excluded"] == ["J2"]
    assert "excluded_judges" in warnings_of(reply)
    close(reply["priorities"], np.array([3, 3, 1]) / 7)
    api.refused("invalid_request", "group", panel(ref.reciprocal([9, 1 / 9, 9])), exclude_above=0.1)


def test_the_identity_as_w_changes_nothing(api):
    answers = [f"J{k},{pair},2" for k in range(9) for pair in ("A,B", "B,C")]
    text = "\n".join(["judge,a,b,value", *answers, "J9,C,A,9"])
    for W in ({"diagonal": [1, 1, 1]}, {"matrix": np.eye(3)}):
        weights_id = api.ok("weights", {"labels": list("ABC"), **W})["id"]
        reply = api.ok("group", text, weights_id=weights_id)
        close(reply["priorities"], [0.4604, 0.3188, 0.2208], 5e-5)
        assert warnings_of(reply) == ["partial_consensus"]


def test_a_w_from_samples_with_missing_pairs_is_not_called_ill_conditioned(api, rng):
    samples = rng.normal(size=(12, 30)) * np.geomspace(1, 30, 30)
    weights_id = api.ok("weights", {"samples": samples})["id"]
    B = ref.with_gaps(rng, ref.random_skew(rng, 30), 0.3)
    assert api.ok("priorities", {"matrix": np.exp(B)}, weights_id=weights_id)["warnings"] == []
