"""Judges who do not connect all items take no matrix, and change no answer by it."""

import json
from itertools import combinations
from unittest.mock import ANY

import numpy as np
import pytest

from app.core.groups.camps import camps_of
from app.report import Report
from app.schemas.fields import Context
from app.schemas.group import GroupBody, Survey
from app.schemas.options import GroupOptions
from app.service.context import Service
from app.service.panel import verdict_of
from app.settings import Settings
from tests import crowds
from tests import reference as ref
from tests.client import warnings_of
from tests.memory import watcher

MB = 1_000_000


def roughly(value):
    """Return a reply whose numbers match any that differ by rounding."""
    if isinstance(value, dict):
        return {key: ANY if key == "request_id" else roughly(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(roughly, value))
    return pytest.approx(value, rel=1e-8, abs=1e-12) if isinstance(value, float) else value


def mixed_panel(rng, n, with_confidences):
    """Some judges send a matrix, some a long list and most a few pairs; half may be a camp."""
    scores, pairs = rng.normal(size=n), np.array(list(combinations(range(n), 2)))
    judges, sides = [], rng.choice([1, -1], 2)
    for at in range(rng.choice([1, 3, 12, 40])):
        A = np.exp(sides[at % 2] * np.subtract.outer(scores, scores) + ref.random_skew(rng, n, 0.3))
        count = rng.integers(1, (3 if rng.random() < 0.7 else len(pairs)) + 1)
        listed = [
            {"a": str(j), "b": str(i), "value": A[j, i]}
            for i, j in rng.choice(pairs, count, replace=with_confidences)
        ]
        if with_confidences:
            listed[0]["confidence"] = rng.choice([1, 0.2, 3.0])
        answers = {"matrix": A} if rng.random() < 0.1 else {"comparisons": listed}
        judges.append({**answers, "importance": rng.choice([1, 1, 3, 1e-3, 0 if at else 1])})
    return {"labels": list(map(str, range(n))), "judges": judges}


@pytest.mark.parametrize("route", ["group", "hierarchy"])
@pytest.mark.parametrize(
    "kind", ["plain", "confidences", "diagonal", "full", "robust", "eigenvector"]
)
def test_rows_answer_as_the_stack_does(api, rng, monkeypatch, route, kind):
    monkeypatch.setattr("app.core.groups.judge_spread.BLOCK_NUMBERS", 50)
    warned = set()
    for turn in range(12):
        n = int(rng.choice([3, 5, 14]))
        body = mixed_panel(rng, n, kind == "confidences")
        options = {"method": kind} if kind in {"robust", "eigenvector"} else {}
        if turn % 3 == 0:
            options["exclude_above"] = 0.05
        if kind in {"diagonal", "full"}:
            W = ref.random_weights(rng, n)
            sent = {"matrix": W} if kind == "full" else {"diagonal": W.diagonal()}
            (options if route == "group" else body)["weights_id"] = api.ok("weights", sent)["id"]
        reply = api.post(route, body, **options).json()
        with monkeypatch.context() as patch:
            patch.setattr(Survey, "sparse_panel", Survey.panel)
            stacked = api.post(route, body, **options).json()
        assert reply == roughly(stacked)
        warned.update(warnings_of(reply) if "warnings" in reply else ())
    assert "partial_consensus" in warned


def test_a_crowd_against_least_squares(api, rng):
    columns, importance = crowds.answers(2000, 500), rng.uniform(0.2, 5, 2000)
    body = crowds.as_body(columns)
    for judge, weight in zip(body["judges"], importance, strict=True):
        judge["importance"] = weight
    reply = api.ok("group", body)
    scores, errors = crowds.least_squares(columns, 500, importance)
    ref.close(reply["scores"], scores)
    ref.close(reply["standard_errors"], errors)


def test_a_sparse_judge_is_found_to_be_the_mean(api):
    def judge(*values):
        pairs = zip(("AB", "CD"), values, strict=True)
        return {"comparisons": [{"a": a, "b": b, "value": value} for (a, b), value in pairs]}

    link = {"comparisons": [{"a": "B", "b": "C", "value": 2}]}
    reply = api.ok("group", {"judges": [judge(2, 1), link, judge(8, 9), judge(4, 3)]})
    assert reply["warnings"][0]["detail"].startswith('The judge "4" is the mean of the others.')


def test_camps_are_found_once_and_name_their_judges(api, monkeypatch):
    calls = []
    monkeypatch.setattr(
        "app.service.panel.camps_of", lambda *a, **k: calls.append(1) or camps_of(*a, **k)
    )
    sides = [{"matrix": ref.reciprocal([x, x, 1])} for x in (5, 5, 5, 0.2, 0.2)]
    judges = [{"comparisons": [{"a": "1", "b": "2", "value": 2}]}, *sides]
    reply = api.ok("group", {"judges": judges}, method="robust")
    assert [camp["judges"] for camp in reply["camps"]] == [["2", "3", "4"], ["5", "6"]]
    assert len(calls) == 1


@pytest.fixture
def measured(fresh, monkeypatch):
    """Returns the most that a request was admitted, and holds each stage to its share."""
    watch, api = watcher(monkeypatch), fresh(cache_bytes=0)

    def measure(route, body, **options):
        body = json.dumps(body, default=np.ndarray.tolist).encode() if type(body) is dict else body
        _, stages = watch(api, route, body, **options)
        assert not [stage for stage in stages if stage.used > stage.admitted + 2 * MB + len(body)]
        return max(stage.admitted for stage in stages)

    measure.api = api
    return measure


@pytest.mark.parametrize(
    ("route", "kind"),
    [
        *(("group", kind) for kind in ("csv", "eigenvector", "diagonal", "repeats", "mixed")),
        *(("hierarchy", kind) for kind in ("robust", "full", "mixed robust")),
    ],
)
def test_a_crowd_fits_in_200_mb(measured, rng, route, kind):
    columns, options = crowds.answers(2000, 500), {"exclude_above": 0.5}
    body = crowds.as_csv(columns) if kind == "csv" else crowds.as_body(columns)
    if kind.endswith(("robust", "eigenvector")):
        options["method"] = kind.split()[-1]
    if kind.startswith("mixed"):
        body["judges"] += [{"matrix": np.exp(ref.random_skew(rng, 500, 0.2))} for _ in range(3)]
    for judge in body["judges"] if kind == "repeats" else ():
        judge["comparisons"].append({**judge["comparisons"][0], "confidence": 3})
    if kind in {"diagonal", "full"}:
        W = np.diag(rng.uniform(1, 3, 500)) + 0.01
        sent = {"matrix": W} if kind == "full" else {"diagonal": W.diagonal()}
        weights_id = measured.api.ok("weights", sent)["id"]
        (options if route == "group" else body)["weights_id"] = weights_id
    assert measured(route, body, **options) < 200 * MB


@pytest.mark.parametrize("method", ["projection", "robust"])
def test_ten_times_the_judges_stay_within_their_share(measured, method):
    few, many = (crowds.as_csv(crowds.answers(k, 40)) for k in (1000, 10_000))
    assert measured("group", many, method=method) < 15 * measured("group", few, method=method)


@pytest.mark.parametrize("route", ["group", "hierarchy"])
def test_the_advice_for_what_stays_dense_works(api, fresh, rng, route):
    small, body = fresh(memory_bytes=40 * MB), crowds.as_body(crowds.answers(60, 100, each=100))
    for judge in body["judges"]:
        judge["importance"] = rng.uniform(0.2, 5)
        for item, comparison in enumerate(judge["comparisons"]):  # a chain connects all items
            comparison["b"] = f"i{(item + 1) % 100}"
    detail = small.refused("too_large", route, body)["detail"]
    assert "each of the 60 judges" in detail
    assert "Send fewer such judges, or send all the comparisons as one list" in detail
    small.ok(route, {**body, "judges": body["judges"][:10]})
    pooled = [
        {**line, "confidence": judge["importance"]}
        for judge in body["judges"]
        for line in judge["comparisons"]
    ]
    reply = small.ok("priorities", {"labels": body["labels"], "comparisons": pooled})
    stated = small.ok("hierarchy", {"labels": body["labels"], "priorities": reply["priorities"]})
    ref.close(stated["priorities"], api.ok(route, body)["priorities"])


@pytest.mark.parametrize("route", ["group", "hierarchy"])
def test_the_advice_for_a_mostly_blank_survey_works(api, fresh, route):
    small, columns = fresh(memory_bytes=40 * MB), crowds.answers(600, 40)
    wide = crowds.as_survey(columns)
    assert "the columns judge, a, b and value" in small.refused("too_large", route, wide)["detail"]
    replies = small.ok(route, crowds.as_csv(columns)), api.ok(route, wide)
    long, expected = (dict(zip(r["labels"], r["priorities"], strict=True)) for r in replies)
    assert long == roughly(expected)


@pytest.mark.parametrize("route", ["group", "hierarchy"])
def test_the_advice_for_many_items_works(fresh, route):
    small, columns = fresh(memory_bytes=40 * MB), crowds.answers(600, 600)
    detail = small.refused("too_large", route, body := crowds.as_csv(columns))["detail"]
    assert "A panel of 600 items takes full matrices. Send all the comparisons" in detail
    reply = small.ok("priorities", body)
    order = [int(label[1:]) for label in reply["labels"]]
    ref.close(reply["scores"], crowds.least_squares(columns, 600)[0][order])


def test_the_released_verdict_has_a_row_for_every_judge():
    link = {"comparisons": [{"a": "1", "b": "2", "value": 2}]}
    body = GroupBody(judges=[link, {"matrix": ref.reciprocal([2, 4, 2])}])
    settings, report, options = Settings(), Report(), GroupOptions()
    survey = body.checked(options, Context(settings, report))
    found = verdict_of(survey, None, options, Service(None, settings, report))
    ref.close(found.own_scores, np.log([[1, 1, 1], [2, 1, 0.5]]))


@pytest.mark.parametrize("route", ["group", "hierarchy"])
def test_a_crowd_with_too_many_items_for_chances_is_told_so(fresh, route):
    text = crowds.as_csv(crowds.answers(60, 12))
    reply = fresh(max_diagnosis_items=11).ok(route, text)
    assert reply["chance_best"] is None
    assert "partial_diagnosis" in warnings_of(reply)
    reply = fresh(max_diagnosis_items=12).ok(route, text)
    assert len(reply["chance_best"]) == 12
    assert "partial_diagnosis" not in warnings_of(reply)


def test_a_ranking_as_csv_is_not_refused_for_the_matrix_that_it_leaves_out(fresh):
    api, text = fresh(max_reply_numbers=100), crowds.as_csv(crowds.answers(60, 12))
    as_csv = {"Accept": "text/csv"}
    api.refused("too_large", "group", text)
    assert len(api.post("group", text, headers=as_csv).text.splitlines()) == 13
    fresh(max_reply_numbers=20).refused("too_large", "group", text, headers=as_csv)
