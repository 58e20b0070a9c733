"""Chances and standard errors, against simulations and least squares over the rows."""

import numpy as np
import pytest
from scipy import stats

from tests import calibration
from tests import reference as ref
from tests.client import places_of, warnings_of
from tests.reference import close

LOOP = "a,b,value,{}\nA,B,1,0.1\nB,C,1,0.1\nA,C,5,{}"


@pytest.mark.parametrize("name", list(calibration.ROUNDED)[:4])
def test_chances_come_true_for_judges_who_round(api, name):
    gap, _, right = calibration.figures(api, calibration.ROUNDED[name], 1000)
    assert gap <= 0.05  # so few runs add about 2 points of noise; docs/method.md has the long run
    assert right >= 0.975


@pytest.mark.parametrize("name", calibration.MODELS)
def test_chances_come_true(api, name):
    gap, covered, _ = calibration.figures(api, calibration.MODELS[name], 700)
    assert gap <= 0.05
    assert covered >= 0.9
    assert calibration.false_leads(api, calibration.MODELS[name], 100) <= 0.1


def random_list(rng, n=5, spare=6):
    pairs = [(k, k + 1) for k in range(n - 1)]
    pairs += [tuple(rng.choice(n, 2, replace=False)) for _ in range(spare)]
    design = np.array([np.eye(n)[a] - np.eye(n)[b] for a, b in pairs])
    values = rng.normal(size=len(pairs))
    rows = [{"a": str(a), "b": str(b), "value": v} for (a, b), v in zip(pairs, values, strict=True)]
    return {"labels": [str(k) for k in range(n)], "comparisons": rows}, design, values


@pytest.mark.parametrize("reference", [None, 2])
@pytest.mark.parametrize("kind", ["plain", "confidence", "sigma", "covariance"])
@pytest.mark.parametrize("spare", [0, 1, 9])
def test_against_least_squares_over_the_rows(api, rng, spare, kind, reference):
    body, design, values = random_list(rng, spare=spare)
    m, n = design.shape
    covariance = np.eye(m) if kind == "plain" else np.diag(rng.uniform(0.1, 3, m))
    if kind == "covariance":
        covariance = body["covariance"] = ref.random_weights(rng, m)
    elif kind != "plain":
        for row, variance in zip(body["comparisons"], covariance.diagonal(), strict=True):
            row[kind] = variance**0.5 if kind == "sigma" else 1 / variance
    precision = np.linalg.inv(covariance)
    shape = np.linalg.pinv(design.T @ precision @ design, 1e-10)
    scores = shape @ design.T @ precision @ values
    squares = (values - design @ scores) @ precision @ (values - design @ scores)
    shift = np.eye(n) - (0 if reference is None else np.eye(n)[reference])
    options = {"scale": "additive"} | ({} if reference is None else {"reference": reference})

    reply, is_stated = api.ok("diagnosis", body, **options), kind in ("sigma", "covariance")
    close(reply["scores"], shift @ scores, 1e-9)
    close(api.ok("priorities", body, **options)["scores"], shift @ scores, 1e-9)
    assert reply["degrees_of_freedom"] == spare
    if is_stated or spare:
        variances = (shift @ shape @ shift.T).diagonal() * (1 if is_stated else squares / spare)
        close(reply["standard_errors"], np.sqrt(variances), 1e-9)
    else:
        assert reply["standard_errors"] is reply["chance_best"] is reply["rank_intervals"] is None
    expected = pytest.approx(squares / spare, 1e-9) if is_stated and spare else None
    assert reply["reduced_chi_square"] == expected


def test_a_diagonal_covariance_factorises_like_confidences(api, rng):
    rows = [{"a": a, "b": b, "value": v} for a, b, v in zip("AAB", "BCC", [2, 3, 4], strict=True)]
    variances = rng.uniform(0.1, 2, 3)
    trusted = [row | {"confidence": 1 / v} for row, v in zip(rows, variances, strict=True)]
    body = {"comparisons": rows, "covariance": np.diag(variances)}
    got = api.ok("factorization", body, coordinates=True)
    expected = api.ok("factorization", {"comparisons": trusted}, coordinates=True)
    for name in ("consistent", "inconsistent", "coordinates"):
        close(got[name], expected[name], 1e-9)
    assert got["norms"] == pytest.approx(expected["norms"])
    close(api.ok("approximation", body)["consistent"], expected["consistent"], 1e-9)


def test_repeats_count_with_their_scatter(api):
    reply = api.ok("diagnosis", "a,b,value\nA,B,9\nA,B,1\nB,C,9\nB,C,1\nA,C,9\nA,C,9")
    close(reply["standard_errors"], [np.log(3) / 3] * 3)
    assert reply["degrees_of_freedom"] == 4
    assert "hold together" not in reply["summary"]


def test_the_chance_of_two_items_is_a_normal_tail(api):
    text = "a,b,value,sigma\nA,B,1,2"
    reply = api.ok("diagnosis", text, scale="additive")
    close(reply["chance_best"][0], stats.norm.cdf(0.5), 0.02)
    assert reply == api.ok("diagnosis", text, scale="additive")


@pytest.mark.parametrize("heading", ["sigma", "SD", "Std. error", "uncertainty", "σ"])
def test_the_headings_of_sigma(api, heading):
    reply = api.ok("diagnosis", LOOP.format(heading, 2), scale="additive")
    close(reply["scores"], np.array([135, 0, -135]) / 134)
    close(reply["reduced_chi_square"], 150 / 67)
    assert 'ahead of "B" with a score of 0.' in reply["summary"]


def test_sigmas_that_the_scatter_belies(api):
    reply = api.ok("diagnosis", LOOP.format("sigma", 0.1), scale="additive")
    assert "sigma_mismatch" in warnings_of(reply)
    assert "The lead is clear" not in reply["summary"]


def test_columns_of_a_csv_reply(api):
    options = {"scale": "additive", "reference": "C", "columns": "score,standard_error"}
    text = api.post("diagnosis", LOOP.format("sd", 2), {"Accept": "text/csv"}, **options).text
    header, *rows = (line.split(",") for line in text.splitlines())
    assert header == ["label", "priority", "rank", "score", "standard_error"]
    close([float(row[3]) for row in rows], np.array([270, 135, 0]) / 134)
    assert float(rows[2][4]) == 0


def pair(**fields):
    return {"a": "A", "b": "B", "value": 2, **fields}


@pytest.mark.parametrize(
    ("body", "code", "place"),
    [
        ({"comparisons": [pair(sigma=0)]}, "invalid_entry", "/comparisons/0/sigma"),
        (LOOP.format("sigma", 0), "invalid_entry", "D4"),
        ({"comparisons": [pair(sigma=1, confidence=2)]}, "invalid_request", "/comparisons/0"),
        ({"comparisons": [pair()], "covariance": np.eye(2)}, "size_mismatch", "/covariance"),
        (
            {"comparisons": [pair(), pair()], "covariance": [[1, 2], [2, 1]]},
            "not_positive_definite",
            "/covariance",
        ),
    ],
)
def test_bad_uncertainty_is_refused_with_its_place(api, body, code, place):
    assert places_of(api.refused(code, "diagnosis", body))[0].startswith(place)


def test_an_unknown_reference_is_named(api):
    problem = api.refused("invalid_request", "priorities", {"comparisons": [pair()]}, reference="Z")
    assert "reference" in problem["detail"]
    assert '"Z"' in problem["detail"]
