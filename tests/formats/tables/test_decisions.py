"""A whole tree of criteria from one file."""

import numpy as np
import pytest

from tests.client import places_of, warnings_of
from tests.files import WORKBOOKS, xlsx
from tests.formats.canvas import (
    CRITERIA,
    OPTIONS,
    Decision,
    as_csv,
    decided,
    judged,
    labelled,
    priorities,
    side_by_side,
    stacked,
    with_workings,
)
from tests.reference import close


def check(api, body, expected, warnings=(), labels=OPTIONS):
    """The file gives the answer, and so does the JSON that /v1/tables makes of it."""
    reply = api.ok("hierarchy", body)
    assert reply["labels"] == labels
    close(reply["priorities"], expected)
    assert set(warnings_of(reply)) - {"ignored_cells"} == set(warnings)
    again = api.ok("hierarchy", api.ok("tables", body)["hierarchy"])
    assert again["labels"] == labels
    close(again["priorities"], expected)
    return {warning["code"]: warning["detail"] for warning in reply["warnings"]}


@pytest.mark.parametrize("book", WORKBOOKS)
@pytest.mark.parametrize("arrange", [stacked, side_by_side])
def test_corners_name_the_criteria_in_any_order(api, rng, book, arrange):
    decision = Decision(rng)
    top, *below = decision.blocks(corners=[c.upper() for c in CRITERIA], draw=with_workings)
    check(api, book(S=arrange(below[2], top, below[0], below[1])), decided(decision))


@pytest.mark.parametrize(
    ("criteria", "titles"),
    [
        (["Cost", "Cost of repair", "Repair"], ["By cost", "By cost of repair", "By repair"]),
        (["C1", "C10", "C11"], ["Table for C1", "Table for C10", "Table for C11"]),
        (["A", "B", "C"], ["Under criterion A", "a look at B", "a look at C"]),
        (["价格", "质量", "交货期"], ["关于价格的比较", "关于质量的比较", "关于交货期的比较"]),
        (["Coût", "Qualité", "Délai"], ["matrice COUT", "matrice_qualite", "matriceDelai"]),
        (["К1", "К2", "К3"], ["по K1", "по K2", "по K3"]),
        (["Supplier", "Age", "Fee"], [f"Supplier by {c}" for c in ("Supplier", "Age", "Fee")]),
        (["Cost (C1)", "Time (C2)", "Risk (C3)"], ["Cost", "C2", "On risk"]),
    ],
)
def test_titles_in_any_language(api, rng, criteria, titles):
    decision = Decision(rng, criteria)
    top, *below = decision.blocks(titles)
    check(api, as_csv(stacked(top, *below[::-1])), decided(decision))


def test_sheets_name_the_criteria(api, rng):
    decision = Decision(rng)
    top, cost, quality, delivery = decision.blocks()
    check(api, xlsx(Delivery=delivery, Main=top, cost=cost, Quality=quality), decided(decision))


@pytest.mark.parametrize("line", ["{0}|{1}", "{1}|{0}", "{0} = {1}", "{1} ({0})"])
@pytest.mark.parametrize("codes", [["C1", "C2", "C3"], ["1", "2", "3"]])
def test_a_legend_of_codes(api, rng, line, codes):
    decision = Decision(rng, codes)
    legend = [line.format(*pair).split("|") for pair in zip(codes, CRITERIA, strict=True)]
    top, *below = decision.blocks([f"With respect to {name}" for name in CRITERIA])
    check(api, xlsx(Key=legend, Work=stacked(top, *below[::-1])), decided(decision))


def test_a_corner_that_was_copied_with_its_table_yields_to_the_title(api, rng):
    decision = Decision(rng)
    top, *below = decision.blocks(CRITERIA, corners=["Cost"] * 3)
    check(api, as_csv(stacked(top, *below[::-1])), decided(decision))


def test_captions_under_their_tables(api, rng):
    decision = Decision(rng)
    top, *below = decision.blocks()
    captioned = [[*block, [f"Above: {c}"]] for block, c in zip(below, CRITERIA, strict=True)]
    check(api, as_csv(stacked(top, *captioned[::-1])), decided(decision))


def test_what_is_guessed_is_said(api, rng):
    decision = Decision(rng)
    said = check(api, as_csv(stacked(*decision.blocks())), decided(decision), ["assumed_placing"])
    assert 'A7:E11 under "Cost"' in said["assumed_placing"]
    decision = Decision(rng, ["Цена", "Качество", "Скорость"])
    top, *below = decision.blocks(["По цене", "По качеству", "По скорости"])
    check(api, as_csv(stacked(top, *below[::-1])), decided(decision), ["assumed_placing"])


def test_bare_matrices_on_sheets(api, rng):
    decision = Decision(rng, options=list("xyz"))
    sheets = {name: A.tolist() for name, A in zip("PQR", decision.below, strict=True)}
    body = xlsx(Goal=decision.top.tolist(), **sheets)
    check(api, body, decided(decision), ["assumed_placing"], list("123"))


@pytest.mark.parametrize("titles", [CRITERIA, None])
@pytest.mark.parametrize("arrangement", ["sheets", "across", "down"])
def test_a_repeated_tree_is_a_panel(api, rng, titles, arrangement):
    first, second = Decision(rng), Decision(rng)
    panel = first, second, first  # two judges agree, and both count
    forms = [[[f"Expert {k}"], *stacked(*d.blocks(titles))] for k, d in enumerate(panel, 1)]
    body = {
        "sheets": xlsx(**{name: form[1:] for name, form in zip("PQR", forms, strict=True)}),
        "across": xlsx(S=side_by_side(*forms)),
        "down": as_csv(stacked(*forms)),
    }[arrangement]
    check(api, body, decided(*panel), [] if titles else ["assumed_placing"])


def test_equal_matrices_under_different_criteria_are_no_copies(api, rng):
    decision = Decision(rng)
    decision.below[2] = decision.below[0]
    check(api, as_csv(stacked(*decision.blocks(CRITERIA))), decided(decision))
    check(api, as_csv(stacked(*decision.blocks())), decided(decision), ["assumed_placing"])


def test_three_levels_with_paths_as_titles(api, rng):
    goal, cost, risk = (judged(rng, 2) for _ in range(3))
    below = [judged(rng, 4) for _ in range(4)]
    paths = ["Cost > Now", "Cost > Later", "Risk > Now", "Risk > Later"]
    blocks = [labelled(goal, ["Cost", "Risk"])]
    blocks += [labelled(cost, ["Now", "Later"], "Cost"), labelled(risk, ["Now", "Later"], "Risk")]
    blocks += [labelled(A, OPTIONS, path) for A, path in zip(below, paths, strict=True)][::-1]
    shares = np.concatenate(priorities(goal)[:, None] * [priorities(cost), priorities(risk)])
    check(api, as_csv(stacked(*blocks)), shares @ np.array(list(map(priorities, below))))


def test_labels_that_differ_in_case_or_form_are_one_alternative(api, rng):
    decision = Decision(rng, options=["Café", "Bar"])
    top, cost, *_ = decision.blocks(CRITERIA)
    quality = labelled(decision.below[1], ["CAFÉ", " bar"], "Quality")
    delivery = labelled(decision.below[2][::-1, ::-1], ["Ｂar", "Cafe\u0301"], "Delivery")
    check(
        api, xlsx(S=stacked(top, cost, quality, delivery)), decided(decision), [], ["Café", "Bar"]
    )


@pytest.mark.parametrize("heading", ["criterion", "alatt"])
def test_a_long_table_with_a_column_of_criteria(api, rng, heading):
    panel = Decision(rng), Decision(rng)
    rows = [["judge", heading, "a", "b", "value"]]
    for name, d in zip("PQ", panel, strict=True):
        parts = [(None, CRITERIA, d.top), *zip(CRITERIA, [OPTIONS] * 3, d.below, strict=True)]
        for criterion, items, A in parts:
            pairs = np.transpose(np.triu_indices(len(A), 1))
            rows += [[name, criterion, items[i], items[j], A[i, j]] for i, j in pairs]
    check(api, as_csv(rows), decided(*panel))


def test_a_survey_whose_headings_name_the_criteria(api):
    text = "who,Cost vs Fun,Cost [X vs Y],Cost [Y vs Z],Fun [X vs Y],Fun [Y vs Z]\nAnn,3,2,2,1,1"
    check(api, text, np.array([4, 2, 1]) / 7 * 0.75 + 0.25 / 3, labels=list("XYZ"))


def test_what_cannot_be_placed_is_named(api, rng):
    decision = Decision(rng)
    stray = labelled(judged(rng, 2), ["Tea", "Milk"], "Example")
    body = as_csv(stacked(*decision.blocks(CRITERIA), stray))
    said = check(api, body, decided(decision), ["unplaced_tables"])
    assert '"Example" in A31:C33' in said["unplaced_tables"]

    body = as_csv(stacked(*decision.blocks(["Cost", "Foo", "Bar"])[:3], stray))
    problem = api.refused("ambiguous_table", "hierarchy", body)
    assert {"A16:E20", "A23:C25"} == set(places_of(problem))
    assert api.ok("tables", body)["hierarchy"] is None


def test_a_criterion_without_a_table_is_noticed(api, rng):
    reply = api.ok("hierarchy", as_csv(stacked(*Decision(rng).blocks(CRITERIA)[:3])))
    assert warnings_of(reply) == ["childless_criterion"]
    assert '"Delivery"' in reply["warnings"][0]["detail"]


def test_a_slip_is_refused_with_its_cells(api, rng):
    decision = Decision(rng)
    decision.below[1][0, 2] *= 2
    body = xlsx(S=stacked(*decision.blocks(CRITERIA)))
    assert places_of(api.refused("not_reciprocal", "hierarchy", body)) == ["D17", "B19"]
    tables = api.ok("tables", body)["tables"]
    assert [t["problem"] and t["problem"]["code"] for t in tables] == [
        None,
        None,
        "not_reciprocal",
        None,
    ]
    close(tables[2]["matrix"], decision.below[1])


@pytest.mark.parametrize("filler", ["zeros", "ones", "errors", "named"])
def test_the_unused_part_of_a_form_is_no_item(api, rng, filler):
    A = judged(rng, 3)
    form = np.full((6, 6), {"zeros": 0, "errors": None}.get(filler, 1), object)
    form[:3, :3] = A
    if filler == "errors":
        form[3:] = np.where(np.tri(6, k=-1)[3:], "#DIV/0!", None)
        np.fill_diagonal(form, 1)
    unused = [f"Item {k}" for k in (4, 5, 6)] if filler == "named" else [None] * 3
    check(api, xlsx(S=labelled(form, CRITERIA + unused)), priorities(A), labels=CRITERIA)


def test_limits_hold_for_a_tree_in_a_file(fresh, rng):
    body = as_csv(stacked(*Decision(rng).blocks(CRITERIA)))
    for route in "hierarchy", "tables":
        for limit in "max_hierarchy_depth", "max_hierarchy_nodes":
            problem = fresh(**{limit: 1}).refused("too_large", route, body)
            assert limit.upper() in problem["detail"]
    fresh(max_reply_numbers=50).refused("too_large", "tables", body)


def test_a_form_on_many_sheets_is_checked_on_each(api, rng):
    panel = [Decision(rng) for _ in range(4)]
    forms = [stacked(*d.blocks(CRITERIA, draw=with_workings)) for d in panel]
    check(api, xlsx(**dict(zip("PQRS", forms, strict=True))), decided(*panel))
    forms[2][1][2] *= 2
    problem = api.refused(
        "not_reciprocal", "hierarchy", xlsx(**dict(zip("PQRS", forms, strict=True)))
    )
    assert (places_of(problem), problem["errors"][0]["sheet"]) == (["C2", "B3"], "R")

    A, B, C = (judged(rng, 3) for _ in range(3))
    first = stacked(labelled(A, CRITERIA), labelled(A / A.sum(axis=0), CRITERIA))
    second = stacked(labelled(B, CRITERIA), labelled(C, CRITERIA))
    close(api.ok("group", xlsx(P=first, Q=second))["priorities"], priorities(A, B, C))


@pytest.mark.parametrize("other", ["Buyer", "Cost controller"])
@pytest.mark.parametrize("criteria", [CRITERIA, CRITERIA[:2]])
def test_a_judge_whose_title_holds_a_criterion(api, rng, other, criteria):
    panel = {"Quality manager": Decision(rng, criteria), other: Decision(rng, criteria)}
    sheets = {
        name: stacked(*([[who], *decision.blocks()[at]] for who, decision in panel.items()))
        for at, name in enumerate(["Criteria", *criteria])
    }
    check(api, xlsx(**sheets), decided(*panel.values()))


@pytest.mark.parametrize("title", ["Error matrix", "Virheet"])
def test_errors_beside_each_matrix(api, rng, title):
    decision, blocks = Decision(rng), []
    decision.below[1] = np.divide.outer([8, 4, 2, 1], [8, 4, 2, 1])
    for name, A in zip(["Goal", *CRITERIA], [decision.top, *decision.below], strict=True):
        w, labels = priorities(A), CRITERIA if name == "Goal" else OPTIONS
        errors = [[title], *labelled(A * w / w[:, None], labels)]
        blocks.append(side_by_side([[name], *labelled(A, labels)], errors))
    check(api, as_csv(stacked(*blocks)), decided(decision))


@pytest.mark.parametrize(
    ("joint", "heading"),
    [
        (" vs ", "{a} vs {b} ({c})"),
        (" vs ", "{a} vs {b} [{c}]"),
        (" vs ", "{a} vs {b} with respect to {c}"),
        ("_", "{c}_{a}_{b}"),
    ],
)
def test_headings_of_a_survey_name_the_criterion(api, rng, joint, heading):
    decision = Decision(rng, CRITERIA[:2], OPTIONS[:3])
    answers = {joint.join(CRITERIA[:2]): decision.top[0, 1]}
    for c, A in zip(CRITERIA, decision.below, strict=False):
        for i, j in (0, 1), (0, 2), (1, 2):
            answers[heading.format(a=OPTIONS[i], b=OPTIONS[j], c=c)] = A[i, j]
    rows = [["Name", *answers], ["Ann", *answers.values()], ["Bob", *answers.values()]]
    check(api, as_csv(rows), decided(decision), labels=OPTIONS[:3])


def test_an_item_that_may_be_a_pair_under_a_criterion(api):
    rows = "\nAnn,3,2,1/4\nBob,3,2,1/4"
    text = "Name,cost_quality,cost_acme_bolt,quality_acme_bolt" + rows
    assert "acme vs bolt (cost)" in api.refused("ambiguous_table", "hierarchy", text)["detail"]
    assert "assumed_labels" in warnings_of(api.ok("group", text))
    text = "Name,cost vs quality,acme vs bolt (cost),acme vs bolt (quality)" + rows
    check(api, text, [0.55, 0.45], labels=["acme", "bolt"])


@pytest.mark.parametrize("name", ["Average", "Ryhmä"])
@pytest.mark.parametrize("is_mirrored", [True, False])
def test_a_sheet_of_means_is_left_out_whole(api, rng, name, is_mirrored):
    ann, bob, mean = (Decision(rng) for _ in range(3))
    steps = np.triu(np.ones((4, 4)), 1)
    ann.below[0], bob.below[0] = (x ** (steps - steps.T) for x in (2.0, 4.0))  # a mean on the scale

    def mean_of(A, B):
        M = (A + B) / 2
        return np.triu(M) + np.tril(1 / M.T, -1) if is_mirrored else M

    mean.top, mean.below = mean_of(ann.top, bob.top), list(map(mean_of, ann.below, bob.below))
    panel = {"Ann": ann, "Bob": bob, name: mean}
    body = xlsx(**{who: stacked(*each.blocks(CRITERIA)) for who, each in panel.items()})
    check(api, body, decided(ann, bob), ["mean_judge"])


def test_a_mean_that_is_found_in_only_some_questions_is_pointed_out(api, rng):
    ann, bob, mean = (Decision(rng) for _ in range(3))
    mean.top = (ann.top + bob.top) / 2
    panel = {"Ann": ann, "Bob": bob, "Team": mean}
    body = xlsx(**{who: stacked(*each.blocks(CRITERIA)) for who, each in panel.items()})
    (warning,) = (w for w in api.ok("hierarchy", body)["warnings"] if w["code"] == "mean_judge")
    assert 'sheet "Team"' in warning["detail"].partition("all of those were counted")[2]


def test_a_criterion_on_every_row_of_its_matrix(api):
    text = (
        ",Cost,Quality\nCost,1,3\nQuality,1/3,1\n\nCriterion,Supplier,Acme,Bolt\n"
        "Quality,Acme,1,1/4\nQuality,Bolt,4,1\nCost,Acme,1,2\nCost,Bolt,1/2,1"
    )
    check(api, text, [0.55, 0.45], labels=OPTIONS[:2])


def test_criteria_across_and_judges_down(api, rng):
    ann, bob = Decision(rng), Decision(rng)
    columns = [
        [[name], ["Expert 1"], *one, *[[]] * (7 - len(one)), ["Expert 2"], *other]
        for name, one, other in zip(["Goal", *CRITERIA], ann.blocks(), bob.blocks(), strict=True)
    ]
    check(api, as_csv(side_by_side(columns[0], *columns[:0:-1])), decided(ann, bob))


@pytest.mark.parametrize(("opening", "between"), [("", "; "), ("Legend: ", ", "), ("", "\n")])
def test_a_legend_in_one_cell(api, rng, opening, between):
    decision = Decision(rng, ["C1", "C2", "C3"])
    legend = opening + between.join(f"C{k} = {name}" for k, name in enumerate(CRITERIA, 1))
    top, *below = decision.blocks(CRITERIA)
    check(api, as_csv(stacked([[legend]], top, *below[::-1])), decided(decision))


def test_errors_under_their_criterion_do_not_take_it_along(api, rng):
    decision = Decision(rng)
    decision.below[0] = np.divide.outer([8, 4, 2, 1], [8, 4, 2, 1])
    other, A = Decision(rng), decision.below[0]
    other.below[1] = A
    w = priorities(other.below[0])
    errors = [["Cost"], *labelled(other.below[0] * w / w[:, None], OPTIONS)]
    body = xlsx(
        Ann=stacked(*decision.blocks(CRITERIA)), Bo=stacked(*other.blocks(CRITERIA), errors)
    )
    check(api, body, decided(decision, other))


@pytest.mark.parametrize(("titles", "how"), [(CRITERIA, "name"), (["", "", ""], "order")])
def test_each_table_says_where_and_how_it_was_placed(api, rng, titles, how):
    reply = api.ok("tables", as_csv(stacked(*Decision(rng).blocks(corners=titles))))
    placings = [{"path": [], "how": "top"}, *({"path": [name], "how": how} for name in CRITERIA)]
    assert [table["placing"] for table in reply["tables"]] == placings


def test_tables_that_form_no_tree_can_be_arranged_as_nodes(api, rng):
    decision = Decision(rng)
    top, cost, quality, _ = decision.blocks(corners=["Cost", "", ""])
    reply = api.ok("tables", as_csv(stacked(top, cost, quality)), nodes=True)
    assert reply["hierarchy"] is None
    placings = [table["placing"] and table["placing"]["path"] for table in reply["tables"]]
    assert placings == [[], ["Cost"], None]
    for table in reply["tables"]:
        close(api.ok("hierarchy", table["node"])["priorities"], priorities(table["matrix"]))


def test_a_pair_that_clashes_is_not_also_called_rounded(api):
    reply = api.ok("tables", "1,3,2\n2,1,4\n1/2,1/4,1")
    assert reply["tables"][0]["problem"]["code"] == "not_reciprocal"
    assert reply["warnings"] == []
