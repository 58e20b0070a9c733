"""The option `role`, the doubts about a list's columns, and the reply's `reading`."""

import csv
import io
import random
import string
from itertools import combinations, permutations
from urllib.parse import parse_qs

import numpy as np
import pytest

from app.formats.tables.lists import lines as list_lines
from tests.client import places_of, warnings_of
from tests.files import xlsx
from tests.server import ROOT

GAMES = [("Ash", "Dale", 3, 0), ("Brook", "Cliff", 1, 1), ("Cliff", "Ash", 0, 2)]
GAMES += [("Dale", "Brook", 1, 2), ("Brook", "Ash", 1, 2), ("Cliff", "Dale", 2, 1)]


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def fitted(lines):
    """Solve the least squares of (a, b, difference) with NumPy's general solver."""
    items = sorted({item for line in lines for item in line[:2]})
    design = [[(item == a) - (item == b) for item in items] for a, b, _ in lines]
    scores = np.linalg.lstsq(np.array(design, float), [line[2] for line in lines])[0]
    return pytest.approx(dict(zip(items, scores, strict=True)), abs=1e-9)


def scores_of(reply):
    return dict(zip(reply["labels"], reply["scores"], strict=True))


def said(reply):
    return " ".join(warning["detail"] for warning in reply["warnings"])


def advised(text, start):
    """Return the options that a message gives, from the word that starts so."""
    return parse_qs(next(word for word in text.split() if word.startswith(start)).rstrip(".,;"))


MARGINS = fitted([(a, b, own - other) for a, b, own, other in GAMES])
TWO_SCORES = [("home", "away", "for", "against"), *GAMES]


def shuffled_list(rng):
    """Return a list with odd headings and further columns, its roles, and its true scores."""
    items = rng.sample(["Ash", "Box", "Cub", "Elm", "Fir", "Oak"], rng.randint(4, 6))
    pairs = [rng.sample(pair, 2) for pair in combinations(items, 2)]
    values = [rng.choice([2, 3, 5, 7, 0.5, 0.25]) for _ in pairs]
    count = len(pairs)
    columns = {"a": [a for a, _ in pairs], "b": [b for _, b in pairs], "value": values}
    extras = {
        "id": list(range(81, 81 + count)),
        "shuffled id": rng.sample(range(100, 999), count),
        "round": [1 + line // 2 for line in range(count)],
        "date": [f"2026-03-{line + 1:02}" for line in range(count)],
        "note": rng.choices(["checked twice", "hurried", "", "see the minutes"], k=count),
    }
    columns |= {name: extras[name] for name in rng.sample(list(extras), rng.randint(0, 4))}
    order = rng.sample(list(columns), len(columns))
    if order.index("a") > order.index("b"):  # with no headings to go by, the left item is a
        order = [{"a": "b", "b": "a"}.get(name, name) for name in order]
    odd = ["{}", "{} (kg/m)", "={}", "{}: x", "x<b>{}</b>", "{}&role=a", "{} é,ß"]
    headings = {
        name: rng.choice(odd).format("q" + "".join(rng.choices(string.ascii_lowercase, k=5)))
        for name in order
    }
    headings = {name: heading.replace("=q", "'=q") for name, heading in headings.items()}
    rows = [list(headings.values()), *zip(*(columns[name] for name in order), strict=True)]
    truth = fitted([(*pair, np.log(value)) for pair, value in zip(pairs, values, strict=True)])
    return rows, headings, truth


@pytest.mark.parametrize("seed", range(150))
def test_a_shuffled_list_is_read_rightly_or_the_doubt_names_the_column(api, seed):
    rows, headings, truth = shuffled_list(random.Random(seed))
    body = xlsx(Data=rows) if seed % 25 == 0 else as_csv(rows)
    response = api.post("priorities", body)
    first = response.json()
    if not response.is_success:
        assert headings["value"] in first["detail"]
    elif scores_of(first) != truth:
        assert "assumed_columns" in warnings_of(first)
        assert headings["value"] in said(first)
    roles = [f"{headings[role]}:{role}" for role in ("a", "b", "value")]
    told = api.ok("priorities", body, role=roles)
    assert scores_of(told) == truth
    assert "assumed_columns" not in warnings_of(told)
    for reply in [told, first] if response.is_success else [told]:
        again = api.ok("priorities", body, **parse_qs(reply["reading"]["query"]))
        assert (scores_of(again), again["reading"]) == (scores_of(reply), reply["reading"])


def test_the_advice_for_two_scores_works(api):
    detail = api.refused("ambiguous_table", "priorities", as_csv(TWO_SCORES))["detail"]
    assert "confidence" not in detail
    options = advised(detail, "role=for:value&role=against:b_value")
    assert (
        scores_of(api.ok("priorities", as_csv(TWO_SCORES), scale="additive", **options)) == MARGINS
    )
    problem = api.refused("invalid_entry", "priorities", as_csv(TWO_SCORES), **options)
    assert (places_of(problem), "scale=additive" in problem["detail"]) == (["C4"], True)


@pytest.mark.parametrize("order", list(permutations(range(4))))
def test_two_scores_in_any_order_are_read_rightly_or_doubted(api, order):
    rows = [("home", "away", "home_score", "away_score"), *GAMES]
    text = as_csv([[row[at] for at in order] for row in rows])
    roles = ["home_score:value", "away_score:b_value"]
    reply = api.ok("priorities", text, scale="additive", role=roles)
    assert (scores_of(reply) != MARGINS) == ("assumed_columns" in warnings_of(reply))
    told = api.ok("priorities", text, scale="additive", role=[*roles, "home:a", "away:b"])
    assert (scores_of(told), told["warnings"]) == (MARGINS, [])


def test_two_scores_that_stand_in_the_other_order_than_their_items_are_doubted(api):
    text = as_csv([row[::-1] for row in TWO_SCORES])
    reply = api.ok("priorities", text, scale="additive", role=["for:value", "against:b_value"])
    assert 'took "away" as `a` and "home" as `b`' in said(reply)


def test_two_figures_give_their_ratio(api):
    text = "p,q,r,s\nTea,Coffee,6,2"
    reply = api.ok("priorities", text, role=["C:value", "d:b_value"])
    assert reply["priorities"] == pytest.approx([0.75, 0.25])


def test_a_round_is_not_taken_for_the_margin(api):
    rows = [(1 + at // 2, a, f"{own}-{other}", b) for at, (a, b, own, other) in enumerate(GAMES)]
    reply = api.ok(
        "priorities", as_csv([("Round", "Team 1", "FT", "Team 2"), *rows]), scale="additive"
    )
    assert scores_of(reply) == MARGINS
    assert '"FT" as value' in reply["reading"]["description"]
    assert '"Round"' in said(reply)


@pytest.mark.parametrize("heading", ["question_id", "vraag"])
def test_an_id_is_not_taken_for_the_ratio(api, heading):
    text = f"{heading},model_a,model_b,winner\n81,X,Y,A\n82,Y,Z,B\n85,X,Z,A"
    detail = api.refused("invalid_request", "priorities", text)["detail"]
    assert "no column says by how much" in detail
    reply = api.ok("priorities", text, answer=["A:2", "B:1/2"], **advised(detail, "role=winner"))
    half = np.log(2)
    assert scores_of(reply) == fitted([("X", "Y", half), ("Y", "Z", -half), ("X", "Z", half)])


def test_a_unit_is_no_pair_and_an_uncertainty_is_a_sigma(api):
    text = "lig_i,lig_j,DDG (kcal/mol),uncertainty (kcal/mol)\nL1,L2,1,0.1\nL1,L2,2,0.2"
    reply = api.ok("diagnosis", text, scale="additive")
    assert reply["scores"] == pytest.approx([0.6, -0.6])  # (1/0.01 + 2/0.04) / 125 = 1.2


def test_a_column_of_whole_pairs_is_split_as_advised(api):
    text = "pair,rate\nEUR/USD,2\nGBP/USD,4\nEUR/GBP,0.5"
    detail = api.refused("invalid_request", "priorities", text)["detail"]
    reply = api.ok("priorities", text, **advised(detail, "role="))
    assert reply["labels"] == ["EUR", "USD", "GBP"]
    assert reply["priorities"] == pytest.approx([2 / 7, 1 / 7, 4 / 7])


def test_a_column_that_splits_the_lines_opens_the_summary(api):
    lines = [(p, a, b, v) for p, v in ((101, 3), (102, 5)) for a, b in ("XY", "YZ", "XZ")]
    text = as_csv([("project", "a", "b", "value"), *lines])
    reply = api.ok("diagnosis", text)
    assert reply["summary"].startswith('The column "project" splits the lines into 2 sets')
    assert "is clear" not in reply["summary"]
    assert len(api.ok("group", text, role="project:judge")["judges"]) == 2
    assert api.ok("priorities", text, role="project:note")["warnings"] == []


def test_an_unknown_heading_is_refused_with_the_real_ones(api):
    problem = api.refused("invalid_request", "priorities", as_csv(TWO_SCORES), role="fore:value")
    assert all(f'"{heading}"' in problem["detail"] for heading in TWO_SCORES[0])


@pytest.mark.parametrize(
    ("body", "role", "cause"),
    [
        ("a,b,value\nX,Y,2", "value", "HEADING:ROLE"),
        ("a,b,value\nX,Y,2", "value:margin", "b_value"),
        ("a,b,value\nX,Y,2", ["a:value", "b:value"], "only one column"),
        ("a,b,value\nX,Y,2", "a:a", "go together"),
        ("a,b,value\nX,Y,2", ["value:value", "C:sigma"], "two roles"),
        ("1,2,3\n1/2,1,4\n1/3,1/4,1", "A:judge", "For a matrix"),
        ({"matrix": [[1]]}, "A:judge", "is for a table"),
    ],
)
def test_a_role_that_cannot_apply_is_refused(api, body, role, cause):
    assert cause in api.refused("invalid_request", "priorities", body, role=role)["detail"]


def test_the_columns_of_an_unreadable_list_are_shown(api):
    (table,) = api.ok("tables", as_csv(TWO_SCORES))["tables"]
    assert table["problem"]["code"] == "ambiguous_table"
    assert [column["role"] for column in table["columns"]] == ["a", "b", None, None]
    assert table["columns"][3] == {
        "letter": "D",
        "heading": "against",
        "role": None,
        "values": ["0", "1", "2"],
    }


def test_a_list_of_ids_is_not_called_not_square(api):
    text = as_csv([("p", "q", "r", "s"), *((k, k + 1, 2, 7) for k in range(10, 20))])
    detail = api.refused("ambiguous_table", "priorities", text)["detail"]
    assert ("role=" in detail, "square" in detail) == (True, False)
    assert len(api.ok("priorities", text, role=["p:a", "q:b", "r:value"])["labels"]) == 11


def test_roles_and_the_readings_range_keep_the_fast_path(api, monkeypatch):
    rows = [("day", *TWO_SCORES[0])] + [(day, *game) for day in range(4000) for game in GAMES]
    monkeypatch.setattr(list_lines.LineReader, "read", None)
    reply = api.ok("priorities", as_csv(rows), scale="additive", role=["for:value", "E:b_value"])
    again = api.ok("priorities", as_csv(rows), **parse_qs(reply["reading"]["query"]))
    assert scores_of(reply) == scores_of(again) == MARGINS


def test_the_reading_fixes_the_encoding_and_the_decimal_mark(api):
    body = ";Café;Thé\nCafé;1;0,5\nThé;2;1".encode("cp1252")
    assert api.ok("priorities", body)["reading"] == {
        "description": "Read A1:C3 as a matrix of 2 items.",
        "query": "range=A1:C3&encoding=cp1252&decimal=comma",
    }
    assert "reading" not in api.ok("priorities", {"matrix": [[1]]})


def test_the_items_are_the_columns_that_share_names_whatever_the_headings_suggest(api):
    lines = [["Final", *game] for game in GAMES[:2]] + [["Group", *game] for game in GAMES[2:]]
    table = as_csv([["round", "winner", "opponent", "goals", "against"], *lines])
    reply = api.ok("priorities", table, scale="additive", role=["goals:value", "against:b_value"])
    assert sorted(reply["labels"]) == ["Ash", "Brook", "Cliff", "Dale"]
    assert "reverse=true" in reply["warnings"][0]["detail"]


def test_votes_in_both_directions_are_doubted_as_ratios(api):
    table = "a,b,value\nX,Y,40\nY,X,60\nX,Z,70\nZ,X,30\n"
    assert "doubtful_scale" in warnings_of(api.ok("priorities", table))
    assert "doubtful_scale" not in warnings_of(api.ok("priorities", table, scale="additive"))


def test_the_advice_for_a_list_without_a_header_names_the_columns_before_the_value(api):
    detail = api.refused("ambiguous_table", "priorities", "G,X,Y,2,N\nG,Y,Z,3,N\nG,X,Z,5,N\n")[
        "detail"
    ]
    assert "role=B:a&role=C:b&role=D:value" in detail


def test_timestamps_and_a_very_long_line_do_not_make_the_space_a_delimiter(api):
    rows = [["Start", "Time (in seconds)", "Q1", "Q2"], ["", "", "How much? " * 250, ""]]
    rows += [[f"2025-03-1{day} 11:19:02", 420, 2, 3] for day in range(6)]
    reply = api.ok("group", as_csv(rows), pair=["Q1:X vs Y", "Q2:Y vs Z"], range="A1:D8")
    assert reply["labels"] == ["X", "Y", "Z"]


def test_judges_may_be_named_like_sides(api):
    survey = "Name,P vs Q,P vs R,Q vs R\nx,2,3,5\ny,4,1,6\nz,5,3,4\n"
    assert [judge["name"] for judge in api.ok("group", survey)["judges"]] == list("xyz")


def test_a_form_with_unknown_headings_is_told_of_the_option_pair(api):
    form = (ROOT / "examples" / "form.csv").read_bytes()
    assert "pair=C:" in api.refused("invalid_request", "group", form)["detail"]


@pytest.mark.parametrize("pair", ["{}-{}", "{}~{}", "{}_{}", "{}:{}", "{}->{}", "{} >> {}"])
def test_a_column_that_is_called_pairs_is_split_at_its_one_mark(api, pair):
    text = as_csv([(pair.format(a, b), own - other) for a, b, own, other in GAMES])
    reply = api.ok("priorities", text, scale="additive", role=["A:a", "A:b", "B:value"])
    assert scores_of(reply) == MARGINS


def test_names_with_marks_of_their_own_stay_whole(api):
    roles = ["A:a", "A:b", "B:value"]
    assert api.ok("priorities", "L-1_x~L-2,2", role=roles)["labels"] == ["L-1_x", "L-2"]
    assert places_of(api.refused("invalid_entry", "priorities", "L-1-L-2,2", role=roles)) == ["A1"]


def test_a_tall_table_without_a_header_is_told_of_roles(api):
    lines = [(f"{k % 4}K", f"{(k + 1) % 4}K", 0.5 + k / 8, 0.25, 0.125) for k in range(8)]
    text = "\n".join(" ".join(map(str, line)) for line in lines)
    detail = api.refused("not_square", "priorities", text)["detail"]
    assert "role=COLUMN:a" in detail
    assert "not square" not in detail
    reply = api.ok("priorities", text, scale="additive", role=["A:a", "B:b", "C:value"])
    assert scores_of(reply) == fitted([line[:3] for line in lines])


def test_the_separator_can_be_named_and_the_reading_repeats_it(api):
    text = "\n".join(f"20260321:FC {a} 04:FC {b} 04:{x}:{y}" for a, b, x, y in GAMES)
    options = advised(api.post("priorities", text).json()["detail"], "separator=")
    roles = ["A:note", "B:a", "C:b", "D:value", "E:b_value"]
    reply = api.ok("priorities", text, scale="additive", role=roles, **options)
    assert {name.split()[1]: score for name, score in scores_of(reply).items()} == MARGINS
    assert api.ok("priorities", text, **parse_qs(reply["reading"]["query"])) == reply
    api.refused("invalid_request", "priorities", {"matrix": [[1]]}, separator="colon")


def test_a_question_of_several_lines_does_not_make_the_space_a_delimiter(api):
    question = "Of 5 themes in 2 areas, we ask about two.\n\nWhich of the 2 counts more?\n" * 6
    zone = '{{"ImportId":"{}","timeZone":"Europe/Paris"}}'.format
    rows = [
        ("Start", "End", "Q1", "Q2"),
        ("Start Date", "End Date", question, question),
        (zone("start"), zone("end"), '{"ImportId":"QID1"}', '{"ImportId":"QID2"}'),
        *[(f"2026-05-0{day} 13:43:00", f"2026-05-0{day} 13:50:00", 2, 3) for day in range(1, 5)],
    ]
    assert "pair=" in api.refused("ambiguous_table", "group", as_csv(rows))["detail"]
    reply = api.ok("group", as_csv(rows), pair=["Q1:X vs Y", "Q2:Y vs Z"])
    assert reply["priorities"] == pytest.approx([0.6, 0.3, 0.1])


def test_one_stray_name_does_not_make_two_columns_the_items(api):
    lines = [(f"Author {k}", "X", "YZ"[k % 2], 2, "see" if k else "Author 5") for k in range(30)]
    text = as_csv([("study", "arm", "control", "effect", "source"), *lines])
    assert "role=COLUMN:a" in api.refused("ambiguous_table", "priorities", text)["detail"]


@pytest.mark.parametrize(
    ("last", "code"), [("P,Q,Oslo,2", "disconnected"), ("Z,X,Rome,-2", "invalid_entry")]
)
def test_a_refusal_names_the_columns_that_were_guessed(api, last, code):
    text = f"one,other,town,size\nX,Y,Oslo,2\nY,Z,Rome,3\n{last}"
    assert 'took "one" as `a` and "other" as `b`' in api.refused(code, "priorities", text)["detail"]
