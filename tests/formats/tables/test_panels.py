"""Panels from matrices that stand anywhere, and from the exports of survey tools."""

from itertools import combinations

import numpy as np
import pytest

from tests import reference as ref
from tests.client import places_of, warnings_of
from tests.files import xlsx
from tests.formats.canvas import (
    OPTIONS,
    as_csv,
    judged,
    labelled,
    priorities,
    side_by_side,
    stacked,
)
from tests.reference import close

ANN, BO = ref.reciprocal([2, 3, 1]), ref.reciprocal([1 / 5, 7, 1 / 2])
ITEMS = ["house_size", "price", "area"]
PAIRS = list(combinations(range(3), 2))


def names_of(reply):
    return [judge["name"] for judge in reply["judges"]]


@pytest.mark.parametrize("arrange", [stacked, side_by_side])
def test_matrices_with_the_same_labels_are_pooled(api, rng, arrange):
    A, B = judged(rng, 4), judged(rng, 4)
    blocks = [
        [["Ann"], *labelled(A, OPTIONS)],
        [["Bo"], *labelled(B[::-1, ::-1], OPTIONS[::-1])],
        [["Cy"], *labelled(A, OPTIONS)],
        [["Di"], *labelled(np.where(np.eye(4), 1, None), OPTIONS)],
    ]
    reply = api.ok("group", as_csv(arrange(*blocks)))
    close(reply["priorities"], priorities(A, B, A))
    assert names_of(reply) == ["Ann", "Bo", "Cy"]
    assert '"Di"' in reply["warnings"][0]["detail"]


def test_bare_matrices_with_no_gap_between(api, rng):
    panel = [judged(rng, 4) for _ in range(5)]
    close(api.ok("group", as_csv(np.vstack(panel)))["priorities"], priorities(*panel))


def test_a_judge_with_a_misspelt_label_is_not_left_out(api, rng):
    odd = labelled(judged(rng, 4), [*OPTIONS[:3], "Dina"])
    body = xlsx(Ann=labelled(judged(rng, 4), OPTIONS), Bo=odd)
    assert '"Dina"' in api.refused("label_mismatch", "group", body)["detail"]


def test_a_single_judge_is_noticed(api):
    assert warnings_of(api.ok("group", as_csv(ANN))) == ["single_judge"]


@pytest.mark.parametrize("mean", ["geometric", "arithmetic"])
def test_a_judge_who_is_the_mean_of_the_others(api, rng, mean):
    panel = [judged(rng, 4) for _ in range(3)]
    M = np.exp(np.log(panel).mean(axis=0)) if mean == "geometric" else np.mean(panel, axis=0)
    sheets = {name: labelled(A, OPTIONS) for name, A in zip("PQRS", [*panel, M], strict=True)}
    reply = api.ok("group", xlsx(**sheets))
    close(reply["priorities"], priorities(*panel))
    assert (names_of(reply), warnings_of(reply)) == (list("PQR"), ["mean_judge"])

    judges = [{"matrix": A} for A in (*panel, np.triu(M))]
    (warning,) = api.ok("group", {"judges": judges})["warnings"]
    assert (warning["code"], '"4"' in warning["detail"]) == ("mean_judge", True)
    assert api.ok("group", {"judges": judges[:1] * 3})["warnings"] == []


@pytest.mark.parametrize(
    "heading",
    [
        "{a}_{b}",
        "q-{a}-to-{b}",
        "Q{k}_{a}_{b}",
        "{a}.{b}",
        "ahp/{a}-{b}/value",
        "{k}. Which matters more, {a} or {b}?",
        "{a} x {b}",
    ],
)
def test_pairs_among_metadata(api, heading):
    asked = [heading.format(a=ITEMS[i], b=ITEMS[j], k=k) for k, (i, j) in enumerate(PAIRS, 1)]
    rows = [["start_date", "end_date", "who", *asked, "start_time", "end_time", "_index"]]
    for name, A in ("Ann", ANN), ("Bo", BO):
        rows.append(["2024-03-01", "2024-03-02", name, *(A[pair] for pair in PAIRS), 9, 10, 1])
    reply = api.ok("group", as_csv(rows))
    assert (reply["labels"], names_of(reply)) == (ITEMS, ["Ann", "Bo"])
    close(reply["priorities"], priorities(ANN, BO))


@pytest.mark.parametrize(
    ("which", "how_much", "sides"),
    [
        ("{a} vs {b}", "By how much?", None),
        ("Which is better: {a} or {b}?", "How much?", None),
        ("Q{k}a", "Q{k}b", None),
        ("side_{a}-to-{b}", "size_{a}-to-{b}", ("first_item", "second_item")),
        ("{a} vs {b} (which)", "{a} vs {b} (how much)", ("A", "B")),
        ("{k}_{a}_{b}", "{k}_amount", (1, 2)),
    ],
)
def test_a_pair_asked_as_two_columns(api, which, how_much, sides):
    rows = [["name", "sex", "age"], ["Ann", "F", 30], ["Bo", "M", 40], ["Cy", "F", 50]]
    panel = ANN, BO, ref.reciprocal([4, 1 / 2, 3])
    for k, (i, j) in enumerate(PAIRS, 1):
        rows[0] += [text.format(a=ITEMS[i], b=ITEMS[j], k=k) for text in (which, how_much)]
        for row, A in zip(rows[1:], panel, strict=True):
            side = (sides or (ITEMS[i], ITEMS[j]))[int(A[i, j] < 1)]
            is_tie = A[i, j] == 1 and sides != (1, 2)
            row += ["Equal", None] if is_tie else [side, max(A[i, j], A[j, i])]
    reply = api.ok("group", as_csv(rows))
    shares = dict(zip(reply["labels"], reply["priorities"], strict=True))
    close([shares.pop(item) for item in ITEMS], priorities(*panel))
    assert not shares


@pytest.mark.parametrize(("answer", "cell"), [("maybe,3", "E2"), ("B,", "E2"), ("Equal,5", "E2")])
def test_a_side_and_an_amount_must_agree(api, answer, cell):
    text = f"who,X vs Y,by,Y vs Z,by\nAnn,A,2,{answer}\nBo,B,3,A,4"
    assert places_of(api.refused("invalid_entry", "group", text)) == [cell]


def test_the_signed_scale_and_its_reverse(api):
    text = "x_y,x_z,y_z\n2,-3,-4\n2,-3,-4"
    A = ref.reciprocal([2, 1 / 3, 1 / 4])
    close(api.ok("group", text, scale="signed")["matrix"], A)
    close(api.ok("group", text, scale="signed", reverse=True)["matrix"], A.T)
    signed = {"matrix": np.where(A < 1, -1 / A, A)}
    close(api.ok("priorities", signed, scale="signed")["priorities"], priorities(A))
    close(api.ok("tables", signed, scale="signed", reverse=True)["hierarchy"]["matrix"], A.T)
    assert "scale=additive" not in api.refused("invalid_entry", "group", text)["detail"]
    api.refused("invalid_entry", "priorities", "A,B,-0.5", scale="signed")


@pytest.mark.parametrize("reciprocity", ["rounded", "any"])
def test_reverse_is_the_transpose(api, rng, reciprocity):
    A = np.exp(ref.random_skew(rng, 4)) * (1 + 0.3 * np.tri(4, k=-1) * (reciprocity == "any"))
    W, options = ref.random_weights(rng, 4), {"reciprocity": reciprocity}
    expected = api.ok("factorization", {"matrix": A.T, "weights": W}, **options)
    reply = api.ok("factorization", {"matrix": A, "weights": W}, reverse=True, **options)
    for field in "scores", "inconsistent":
        close(reply[field], expected[field])


@pytest.mark.parametrize("arrange", [stacked, side_by_side])
@pytest.mark.parametrize("title", ["wi/wj", "Error matrix", "Transpose", "Virheet", "Suhteet"])
def test_a_matrix_computed_from_another_is_no_judge(api, arrange, title):
    w = priorities(ANN)
    ratios = w[:, None] / w
    derived = {"Transpose": ANN.T, "wi/wj": ratios, "Suhteet": ratios.round(2)}
    blocks = {"Ann": ANN, title: derived.get(title, ANN / ratios), "Bo": BO}
    blocks = [[[name], *labelled(A, ITEMS)] for name, A in blocks.items()]
    reply = api.ok("group", as_csv(arrange(*blocks)))
    close(reply["priorities"], priorities(ANN, BO))
    assert title in reply["warnings"][0]["detail"]
    close(api.ok("priorities", as_csv(arrange(*blocks[:2])))["priorities"], w)


@pytest.mark.parametrize(("title", "share"), [("Transpose", 0.75), ("Bob", 0.5)])
def test_two_judges_may_say_the_opposite(api, title, share):
    text = f"Ann,A,B,,{title},A,B\nA,1,3,,A,1,1/3\nB,1/3,1,,B,3,1"
    close(api.ok("group", text)["priorities"], [share, 1 - share])


def test_brackets_hold_a_criterion_or_part_of_a_label(api):
    text = "Name,A vs B (Cost),A vs B (Quality)\nAnn,2,1/4\nBob,2,1/4"
    api.refused("ambiguous_table", "group", text)
    close(api.ok("group", text, question=2)["priorities"], [0.2, 0.8])
    text = "Name,A vs B (new),A vs B (old),B (new) vs B (old)\nAnn,2,4,2"
    assert api.ok("group", text)["labels"] == ["A", "B (new)", "B (old)"]


@pytest.mark.parametrize(
    ("name", "count", "code"), [("Template", 2, "ignored_cells"), ("Cy", 3, "pooled_judges")]
)
def test_a_form_of_ones(api, name, count, code):
    panel = {"Ann": ANN, "Bo": BO, name: np.ones((3, 3))}
    reply = api.ok("group", xlsx(**{who: labelled(A, ITEMS) for who, A in panel.items()}))
    close(reply["priorities"], priorities(*[*panel.values()][:count]))
    assert warnings_of(reply) == [code]


@pytest.mark.parametrize("heading", ["How sure are you?", "Confidence"])
def test_certainty_is_not_how_much(api, heading):
    text = "Name,A vs B,{0},A vs C,{0}\nAnn,2,5,2,4\nBob,1,3,2,3"
    reply, shares = api.ok("group", text.format(heading)), np.array([2, 2**0.5, 1])
    close(reply["priorities"], shares / shares.sum())
    assert "ignored_cells" in warnings_of(reply)
    assert "assumed_labels" in warnings_of(api.ok("group", text.format("Varmuus")))
    assert "assumed_labels" not in warnings_of(api.ok("group", text.format("By how much?")))


def test_a_pair_a_row_is_told_to_transpose(api):
    rows = [["Pair", "Ann", "Bo"]]
    rows += [[f"{ITEMS[i]} vs {ITEMS[j]}", ANN[i, j], BO[i, j]] for i, j in PAIRS]
    refusal = api.refused("invalid_request", "group", as_csv(rows))
    assert (places_of(refusal), "Transpose" in refusal["detail"]) == (["A2"], True)
    close(api.ok("group", as_csv(zip(*rows, strict=True)))["priorities"], priorities(ANN, BO))


def test_a_side_with_only_a_certainty_is_refused(api):
    text = "Name,A vs B,{0},A vs C,{0}\nAnn,A,2,C,4\nBob,A,2,C,4"
    assert places_of(api.refused("invalid_request", "group", text.format("How sure?"))) == ["C1"]
    close(api.ok("group", text.format("By how much?"))["priorities"], np.array([2, 1, 8]) / 11)


def test_a_survey_that_asks_for_the_lesser_item(api):
    text = "Name,Less important: P vs Q,By,Less important: P vs R,By\nAnn,P,3,R,2\nBob,P,3,R,2"
    close(api.ok("group", text)["priorities"], np.array([2, 6, 1]) / 9)


@pytest.mark.parametrize("names", ["AB", "JK", ["First", "Second"]])
def test_judges_may_be_named_like_the_sides_of_a_pair(api, names):
    reply = api.ok("group", f"who,P vs Q,Q vs R\n{names[0]},2,4\n{names[1]},8,1")
    assert [judge["name"] for judge in reply["judges"]] == list(names)
    close(reply["priorities"], np.array([8, 2, 1]) / 11)
