"""The field `lead`, the chances of judges who use the scale, and summaries that agree with both."""

import re

import numpy as np
import pytest
from scipy import stats

from tests import calibration
from tests.client import warnings_of

CONSISTENT = [[1, 2, 4], ["1/2", 1, 2], ["1/4", "1/2", 1]]
CAPPED = [[1, 5, 9, 9], [None, 1, 5, 9], [None, None, 1, 5], [None] * 4]
CIRCLE = [[1, 9, "1/2"], ["1/9", 1, 2], [2, "1/2", 1]]


def pair(value, **fields):
    return {"comparisons": [{"a": "A", "b": "B", "value": value}], **fields}


def test_a_matrix_that_fits_by_luck_gets_a_typical_judges_noise(api):
    reply = api.ok("diagnosis", {"matrix": CONSISTENT})
    # With s² = 4·0.3²/5 and 5 degrees of freedom, two scores differ by s·√(2/3) times a t.
    beats_second = stats.t(5).cdf(np.log(2) / np.sqrt(4 * 0.09 / 5 * 2 / 3))
    assert reply["chance_best"][0] == pytest.approx(beats_second, abs=0.01)
    assert reply["standard_errors"] == pytest.approx([0] * 3, abs=1e-12)
    for share, (low, high) in zip(reply["priorities"], reply["priority_intervals"], strict=True):
        assert low < share - 0.03 < share + 0.03 < high


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        ([[1, 1.004, 1.004**2], [None, 1, 1.004], [None] * 3], {}),
        ([[1, 2.5, 5], [None, 1, 2], [None] * 3], {}),
        (np.log([[1, 2, 4], [0.5, 1, 2], [0.25, 0.5, 1]]), {"scale": "additive"}),
    ],
)
def test_measurements_that_fit_stay_exact(api, matrix, options):
    assert api.ok("diagnosis", {"matrix": matrix}, **options)["chance_best"] == [1, 0, 0]


def test_decimals_for_thirds_are_on_the_scale(api):
    reply = api.ok("diagnosis", "a,b,value\nA,B,0.33\nA,C,0.33\nB,C,1\n")
    assert np.ptp(reply["priority_intervals"][0]) > 0.05


def test_typical_noise_is_only_a_floor_under_a_panel(api):
    same = api.ok("group", {"judges": [pair(2)] * 3})
    assert same["chance_best"][0] == pytest.approx(
        stats.t(2).cdf(np.log(2) * 3**0.5 / 0.3), abs=0.01
    )
    assert same["standard_errors"] == pytest.approx([0, 0], abs=1e-12)
    values = [3, 3, 2, 2, 0.5]
    apart = api.ok("group", {"judges": list(map(pair, values))})
    expected = 1 - stats.ttest_1samp(np.log(values), 0, alternative="greater").pvalue
    assert apart["chance_best"][0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("copies", [1, 60])
def test_a_judge_is_one_person_throughout_a_tree(api, copies):
    values = [3, 3, 2, 2, 0.5] if copies == 1 else [3, 1 / 3, 2, 0.5, 1] * 59 + [9] * 5
    named = [pair(value, name=f"J{at}") for at, value in enumerate(values)]

    def tree(judges):
        children = [{"name": str(at + 1), "judges": judges[at:] + judges[:at]} for at in range(5)]
        return api.ok("hierarchy", {"priorities": [1] * 5, "children": children})

    alone = api.ok("group", {"judges": named})["chance_best"][0]
    assert tree(named)["chance_best"][0] == pytest.approx(alone, abs=0.02)
    strangers = tree(list(map(pair, values)))
    assert strangers["chance_best"][0] > alone + 0.05
    assert strangers["judges"] == []


def test_the_rows_of_a_survey_are_people_too(api):
    survey = "P vs Q,A vs B (P),A vs B (Q)\n1,3,3\n1,2,2\n1,1/2,1/2\n"
    assert [judge["name"] for judge in api.ok("hierarchy", survey)["judges"]] == ["1", "2", "3"]


def test_a_judges_own_result_takes_the_panels_where_they_did_not_answer(api):
    children = [
        {"name": "1", "judges": [pair(3, name="Ann"), pair("1/3", name="Bo")]},
        {"name": "2", "judges": [pair(4, name="Ann")]},
    ]
    judges = api.ok("hierarchy", {"priorities": [3, 1], "children": children})["judges"]
    firsts = {judge["name"]: judge["priorities"][0] for judge in judges}
    assert firsts == pytest.approx({"Ann": 9 / 16 + 1 / 5, "Bo": 3 / 16 + 1 / 5})


def test_a_list_of_both_triangles_is_its_matrix(api, rng):
    matrix = calibration.noisy(rng, rng.normal(size=4))
    lines = [{"a": a + 1, "b": b + 1, "value": value} for (a, b), value in np.ndenumerate(matrix)]
    listed, expected = (
        api.ok("diagnosis", body) for body in ({"comparisons": lines}, {"matrix": matrix})
    )
    for field in "scores", "standard_errors", "chance_best", "degrees_of_freedom", "summary":
        assert listed[field] == pytest.approx(expected[field])


def test_two_drawn_matches_are_real_repeats(api):
    table = "a,b,value\nX,Y,0\nY,X,0\nX,Z,2\nZ,X,-1\nY,Z,1\nZ,Y,0\n"
    assert api.ok("diagnosis", table, scale="additive")["degrees_of_freedom"] == 4


def test_the_misfit_shows_repeats_that_disagree(api):
    table = "a,b,value\nX,Y,2\nY,X,0\nX,Z,2\nZ,X,-1\nY,Z,1\nZ,Y,0\n"
    assert f"{100 * 0.3**0.5:.3g}%" in api.ok("diagnosis", table, scale="additive")["summary"]


def test_belied_sigmas_keep_a_trees_lead_open(api):
    lines = [{"a": "A", "b": "B", "value": value, "sigma": 0.01} for value in (2, 8)]
    reply = api.ok(
        "hierarchy", {"priorities": [1], "children": [{"name": "1", "comparisons": lines}]}
    )
    assert (reply["lead"], reply["chance_best"][0]) == ("open", 1)
    assert 'under "1" the stated uncertainties are too small' in reply["summary"]


@pytest.mark.parametrize("route", ["group", "hierarchy"])
def test_judges_who_all_go_round_one_circle_get_no_clear_lead(api, route):
    reply = api.ok(route, {"judges": [{"matrix": CIRCLE}] * 9})
    assert reply["lead"] == "open"
    assert "circle" in reply["summary"]


@pytest.mark.parametrize("route", ["group", "hierarchy"])
def test_a_judge_whom_the_robust_fit_discounts_is_named(api, route):
    against = {"name": "Cy", "matrix": [[1, "1/9", "1/9"], [9, 1, "1/9"], [9, 9, 1]]}
    reply = api.ok(route, {"judges": [{"matrix": CONSISTENT}] * 5 + [against]}, method="robust")
    assert "discounted_judges" in warnings_of(reply)
    assert 'discounts most answers of "Cy"' in reply["summary"]


def test_a_tree_of_differences_warns_of_their_unit(api):
    tree = {"priorities": [1], "children": [pair(2, name="1")]}
    assert "additive_ratio" in warnings_of(api.ok("hierarchy", tree, scale="additive"))


@pytest.mark.parametrize(("minority", "lead"), [(2, "clear"), ("1/2", "open")])
def test_camps_block_a_verdict_only_if_their_favourites_differ(api, minority, lead):
    reply = api.ok("group", {"judges": [pair(7)] * 9 + [pair(minority)] * 3})
    assert (len(reply["camps"]), reply["lead"]) == (2, lead)
    assert ("split" in reply["summary"]) == (lead == "open")


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("diagnosis", {"matrix": CAPPED}),
        ("hierarchy", {"matrix": CAPPED}),
        ("group", {"judges": [{"matrix": CAPPED}] * 3}),
    ],
)
def test_the_end_of_the_scale_is_named_and_no_judgement_blamed(api, route, body):
    summary = api.ok(route, body)["summary"]
    assert "only because the scale ends at 9" in summary
    assert not re.search("ook first|contradict", summary)


def test_a_reversed_answer_is_not_excused_by_the_scale(api):
    matrix = [[1, 5, 9, "1/9"], *CAPPED[1:]]
    assert "Look first" in api.ok("diagnosis", {"matrix": matrix})["summary"]


def varied_request(rng):
    """Return a route, a body and options, from judges who are careful, sloppy or indifferent."""
    additive = rng.random() < 0.15

    def judged(truth):
        n, kind = len(truth), int(rng.integers(6))
        values = calibration.Person(rng).answers(truth + rng.normal(0, 0.2, n))
        if kind == 0:
            values = calibration.noisy(rng, truth, rng.choice([0, 0.1, 1.5]))
        values = np.log(values) if additive else values
        pairs = [(a, b) for b in range(n) for a in range(b) if b == a + 1 or kind != 1]
        pairs += pairs[:2] * (kind == 2)
        stated = {"sigma": rng.choice([0.02, 0.3])} if kind == 3 else {}
        lines = [
            {"a": "PQRSTU"[a], "b": "PQRSTU"[b], "value": values[a, b], **stated} for a, b in pairs
        ]
        return {"comparisons": lines}

    def truth_of(n):
        return rng.normal(0, rng.choice([0, 0.3, 0.8, 2]), n)

    def panel(n):
        views = [truth_of(n)] * 2 + [truth_of(n)]
        stated = (judged(views[at % rng.choice([1, 3])]) for at in range(rng.choice([1, 2, 5, 9])))
        bare = (
            [{k: v for k, v in line.items() if k != "sigma"} for line in each["comparisons"]]
            for each in stated
        )
        return {
            "judges": [{"name": f"J{at}", "comparisons": lines} for at, lines in enumerate(bare)]
        }

    def node(n):
        return panel(n) if rng.random() < 0.3 else judged(truth_of(n))

    n, options = rng.integers(2, 7), {"scale": "additive"} if additive else {}
    route = rng.choice(["diagnosis", "diagnosis", "group", "hierarchy"])
    if route == "diagnosis":
        return route, judged(truth_of(n)), options
    options |= {"method": "robust"} if rng.random() < 0.2 else {}
    if route == "group":
        return route, panel(n), options
    return route, node(2) | {"children": [node(n) | {"name": name} for name in "PQ"]}, options


@pytest.mark.parametrize("seed", range(8))
def test_no_summary_disagrees_with_the_reply(api, seed):
    rng = np.random.default_rng(seed)
    for _ in range(50):
        route, body, options = varied_request(rng)
        reply = api.ok(route, body, **options)
        summary, lead, chances = reply["summary"], reply["lead"], reply["chance_best"]
        chance = chances and chances[reply["ranks"].index(1)]
        assert len(re.findall(r"\.(?: |$)", summary)) <= 4, summary
        assert (lead == "tied") == (reply["ranks"].count(1) > 1) == ("share the lead" in summary)
        assert (lead == "unknown") == (chances is None and lead != "tied")
        assert (lead == "clear") == ("lead is clear" in summary)
        assert (lead == "likely") == ("lead is likely" in summary)
        assert {"clear": 0.975, "likely": 0.9}.get(lead, 0) <= (chance or 0)
        assert lead != "likely" or chance < 0.975
        assert "noise would" not in summary or lead == "tied" or chance < 0.9, summary
        assert not re.search(r"from (\S+) to \1\.$|about 1\.$|consensus of 1 ", summary), summary
        if route == "diagnosis":
            assert "judgements hold together:" not in summary or reply["acceptable"]
            assert "above the limit" not in summary or reply["acceptable"] is False
            assert "is enough" not in summary or len(reply["repair"]) == 1
            assert "edits" not in summary or f"of {len(reply['repair'])} edits" in summary


@pytest.mark.parametrize("name", calibration.WEIGHTS)
def test_intervals_under_w_cover_the_true_scores(api, name):
    assert 0.93 <= calibration.coverage_under(api, calibration.WEIGHTS[name], 300) <= 0.98


@pytest.mark.parametrize("route", ["group", "hierarchy"])
def test_an_inconsistent_panel_without_a_circle_keeps_its_clear_lead(api, route):
    assert api.ok(route, {"judges": [{"matrix": CAPPED}] * 4})["lead"] == "clear"
