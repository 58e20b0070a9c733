"""Worded answers, the options `answer` and `pair`, and the doubt about a survey's scale."""

from urllib.parse import parse_qs

import pytest

from tests.client import places_of, warnings_of

# In every survey here, Taste is 3 times Price and 6 times Speed, and Price is 2 times Speed.
SHARES = pytest.approx({"Taste": 6 / 9, "Price": 2 / 9, "Speed": 1 / 9})
HEADER = "who,Taste vs Price,Speed vs Taste,Price vs Speed\n"
TWO_COLUMNS = (
    "who,A. Taste vs. Price,Taste vs. Price - scale,B. Taste vs. Speed,Taste vs. Speed - scale,"
    "C. Price vs. Speed,Price vs. Speed - scale\n"
)


def shares_of(reply):
    return dict(zip(reply["labels"], reply["priorities"], strict=True))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (HEADER + "Ann,3. Moderate,1/6 - much weaker,Slight (2)", {}),
        (HEADER + "Ann,3 (moderate),1/6,2", {}),
        (HEADER + "Ann,Taste 3,Taste (6),Price: 2", {}),
        (HEADER + "Ann,Some,Far less,A bit", {"answer": ["some:3", "Far less:1/6", "A bit:2"]}),
        (HEADER + "Ann,Taste a bit,Strongly Taste,2", {"answer": ["a bit:3", "Strongly:6"]}),
        (HEADER + "Ann,1,4,2\nBo,1,99,2", {"answer": ["1:3", "2:2", "4:1/6", "99:"]}),
        (
            TWO_COLUMNS
            + "Ann,C1. Prefer Taste,3. Moderate.,C1. Prefer Taste,6. Strong.,"
            + "C2. Prefer Price,2. Weak.",
            {},
        ),
        (
            TWO_COLUMNS + "Ann,Taste,Fairly,Taste,Very,Price,Barely",
            {"answer": ["Fairly:3", "Very:6", "Barely:2"]},
        ),
        (TWO_COLUMNS + "Ann,links,3,links,6,links,2", {"answer": ["links:a", "rechts:b"]}),
        (
            "who,Q1,Q2,Q3\nAnn,3,6,2",
            {"pair": ["Q1:Taste vs Price", "C:Taste vs Speed", "Q3:Price vs Speed"]},
        ),
        (HEADER + "id,Response,Response,Response\nAnn,3,1/6,2\nBo,3,1/6,2", {}),
    ],
)
def test_answers_are_read_by_their_meaning(api, text, options):
    reply = api.ok("group", text, **options)
    assert shares_of(reply) == SHARES
    assert shares_of(api.ok("group", text, **parse_qs(reply["reading"]["query"]))) == SHARES


def test_a_list_takes_worded_answers_too(api):
    text = "a,b,value\nTaste,Price,3. Moderate\nSpeed,Taste,Strongly Taste\nPrice,Speed,2"
    assert shares_of(api.ok("priorities", text, answer="Strongly:6")) == SHARES


def test_a_number_in_brackets_does_not_lose_its_sign(api):
    text = "a,b,value\nTaste,Price,0.9\nTaste,Speed,(1.4)"
    assert places_of(api.refused("invalid_entry", "priorities", text, scale="additive")) == ["C3"]
    reply = api.ok("priorities", text, scale="additive", answer="(1.4):-1.4")
    assert reply["scores"][0] - reply["scores"][2] == pytest.approx(-1.4)


def test_other_words_are_refused_with_the_list_of_them(api):
    problem = api.refused("invalid_entry", "group", HEADER + "Ann,Strongly Taste,Equal,A bit")
    assert places_of(problem) == ["B2", "C2", "D2"]
    assert all(
        text in problem["detail"] for text in ('"Strongly"', '"Equal"', '"A bit"', "answer=")
    )


@pytest.mark.parametrize(
    "answers",
    [
        "5. Equal,3. Moderate,7. Strong",
        "1. Prefer Taste,3. Moderate,7. Strong",
        "3. Moderately less important,5. Strong,7. Very strong",
        "3. Left,3. Right,5. Strong",
    ],
)
def test_numbers_that_only_count_the_boxes_are_not_taken_for_ratios(api, answers):
    assert len(api.refused("invalid_entry", "group", f"{HEADER}Ann,{answers}")["errors"]) == 3


def test_a_comment_that_names_an_item_does_not_turn_the_answer(api):
    text = (
        "who,Taste vs Price,why,Taste vs Speed,why,Price vs Speed,why\n"
        "Ann,3,Price matters little,6,,2,\nBo,3,,6,,2,\nCy,3,,6,,2,"
    )
    assert shares_of(api.ok("group", text)) == SHARES


BOXES = [(4, 7, 8), (5, 6, 7), (3, 6, 8), (6, 8, 7), (4, 7, 9)]
PAIRS = ["Oak,Elm", "Oak,Yew", "Elm,Yew"]


@pytest.mark.parametrize(
    "text",
    [
        "id,Oak vs Elm,Oak vs Yew,Elm vs Yew\n"
        + "\n".join(f"J{at},{x},{y},{z}" for at, (x, y, z) in enumerate(BOXES)),
        "judge,a,b,value\n"
        + "\n".join(
            f"J{at},{pair},{box}"
            for at, row in enumerate(BOXES)
            for pair, box in zip(PAIRS, row, strict=True)
        ),
    ],
)
def test_box_numbers_are_doubted_and_the_advice_works(api, text):
    reply = api.ok("group", text)
    assert reply["summary"].startswith("No answer is below 1")
    assert "is clear" not in reply["summary"]
    (warning,) = reply["warnings"]
    assert warning["code"] == "doubtful_scale"
    told = api.ok("group", text, **parse_qs(warning["detail"].split()[-1].rstrip(".")))
    ratios = dict(enumerate([9, 7, 5, 3, 1, 1 / 3, 1 / 5, 1 / 7, 1 / 9], 1))
    judges = [
        {"matrix": [[1, ratios[x], ratios[y]], [None, 1, ratios[z]], [None, None, 1]]}
        for x, y, z in BOXES
    ]
    assert told["priorities"] == pytest.approx(api.ok("group", {"judges": judges})["priorities"])
    assert told["warnings"] == []
    assert "doubtful_scale" in warnings_of(api.ok("group", text, answer=["4:3", "5:1"]))


def test_headings_that_name_no_pairs_are_refused_with_the_options(api):
    detail = api.refused("ambiguous_table", "group", "who,Q1,Q2\nAnn,Some,Much\nBo,Much,Much")[
        "detail"
    ]
    assert all(text in detail for text in ("name no pairs", "pair=Q2:", "answer="))


def test_a_surveys_columns_take_roles(api):
    text = "age,n,Tea vs Coffee,Tea vs Milk,mail\n31,3,4,4,ann\n45,1,1/4,1/4,bo"
    reply = api.ok("group", text, role=["mail:judge", "n:importance", "age:note"])
    assert [judge["name"] for judge in reply["judges"]] == ["ann", "bo"]
    assert reply["priorities"] == pytest.approx([0.5, 0.25, 0.25])  # 4^(3/4) · 4^(−1/4) = 2
    assert "ignored_cells" not in warnings_of(reply)
    assert '"n"' in api.ok("group", text)["warnings"][0]["detail"]
