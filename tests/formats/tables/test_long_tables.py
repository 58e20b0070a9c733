"""One comparison a line, and the tables of surveys."""

import numpy as np
import pytest

from tests import reference as ref
from tests.client import places_of, warnings_of
from tests.files import npy, xlsx
from tests.formats.tables.test_tables import ABC, NUMBERED, check
from tests.reference import close

LINES = "A,B,2\nC,A,1/3\nB,C,4\n"


@pytest.mark.parametrize(
    "text",
    [
        LINES,
        "a,b,value\n" + LINES,
        "Kriterium,Gegen,Wert\n" + LINES,
        "Our list\n\nItem 1,Item 2,Ratio\n" + LINES + "\nAll done",
        "a,b,value\n" + LINES + "A,A,1\n",
        "a,b,value\nA,B,2\na,b,value\nC,A,1/3\nB,C,4\n",
        "value,b,a\n2,B,A\n1/3,A,C\n4,C,B",
        "from,to,weight,comment\nA,B,2,sure\nC,A,1/3,\nB,C,4,a guess",
        "".join(f",{line},\n\n" for line in LINES.split()),
        LINES.replace(",", " ; "),
        LINES.replace(",", " "),
        "A;B;2,0\nC;A;0,3333333333\nB;C;4,0",
        "A,B,\n" + LINES,
        '"a","b","value"\n"1","A","B",2\n"2","C","A",1/3\n"3","B","C",4',
        "Criterion A,Criterion B,More important,Intensity\nA,B,A,2\nC,A,A,3\nC,B,B,4",
        "left,right,which,value\nA,B,left,2\nC,A,right,3\nC,B,right,4",
        "worse,better,ratio\nB,A,2\nC,A,3\nC,B,4",
    ],
)
def test_layouts(api, text):
    check(api, text, ABC)


def test_numbers_as_items_need_a_header_or_the_option(api):
    text = "1,2,2\n3,1,1/3\n2,3,4"
    api.refused("invalid_entry", "priorities", text)
    check(api, text, NUMBERED, layout="pairs")
    check(api, "left_id,right_id,rating\n" + text, NUMBERED)


def test_confidences(api):
    expected = ref.least_squares(ref.skew(np.log([2, 3, 4])), C=np.abs(ref.skew([5, 1, 2])))[0]
    close(
        api.ok("priorities", "a,b,value,confidence\nA,B,2,5\nA,C,3,\nB,C,4,2")["scores"], expected
    )
    close(api.ok("priorities", "A,B,2,5\nA,C,3,1\nB,C,4,2", layout="pairs")["scores"], expected)


def test_what_is_left_out_is_said(api):
    check(api, "id,a,b,value\n7,A,B,2\n8,C,A,1/3\n9,B,C,4", ABC, ["ignored_cells"])
    check(api, "a,b,value\n" + LINES + "Total,,6.3", ABC, ["ignored_cells"])
    check(api, LINES + "B", ABC, ["ignored_cells"])


@pytest.mark.parametrize(
    ("code", "cell", "text"),
    [
        ("invalid_entry", "C1", "A,B,two\nC,A,1/3\nB,C,4"),
        ("invalid_entry", "C4", LINES + "A,D,3-Jan"),
        ("invalid_entry", "C4", LINES + "A,D,-2"),
        ("invalid_entry", "C1", "P,Q,3x\n" + LINES),
        ("invalid_entry", "C3", "a,b,winner,value\nP,Q,P,2\nP,R,Q,3"),
        ("invalid_entry", "B4", LINES + "A,,2"),
        ("invalid_entry", "D4", LINES + "A,D,0,5"),
        ("invalid_entry", "A4", LINES + '"A,D,2\nB",D,3'),
        ("invalid_entry", "C3001", LINES * 1000 + "A,D,x"),
        ("ambiguous_table", "C1", "p,q,r,s\nA,B,2,3\nB,C,2,3"),
    ],
)
def test_faults_name_their_cell(api, code, cell, text):
    assert places_of(api.refused(code, "priorities", text))[0] == cell


ANN, BO = ref.reciprocal([2, 3, 4]), ref.reciprocal([5, 1, 0.5])
LONG = "judge,a,b,value\nAnn,A,B,2\nBo,B,A,.2\nAnn,A,C,3\nAnn,B,C,4\nBo,A,C,1\nBo,B,C,.5"
SURVEYS = {
    "long": LONG,
    "wide": "Respondent,A/B,A/C,B/C\nAnn,2,3,4\nBo,5,1,1/2",
    "wide with vs": "Survey\nday;expert;A vs B;A vs. C;C VS B\nMon;Ann;2;3;0,25\nTue;Bo;5;1;2",
    "long, by name": LONG.replace("judge", "Name"),
    "wide, from R": '"A/B","A/C","B/C"\n"Ann",2,3,4\n"Bo",5,1,0.5',
    "wide, from a form": "Time,Name,Q [A vs B],Q [A vs C],Q [B vs C]\nt,Ann,2,3,4\nt,Bo,5,1,.5",
    "wide, as questions": "id,1. Rate A vs B?,2. Rate A vs C?,Rate B vs C\nAnn,2,3,4\nBo,5,1,.5",
    "sheets": xlsx(
        Notes=[["Read me"]],
        Ann=[ABC, *ANN.tolist()],
        Bo=[["C", "B", "A"], *BO[::-1, ::-1].tolist()],
    ),
    "array": npy(np.asfortranarray([ANN, BO])),
}


@pytest.mark.parametrize("layout", SURVEYS)
def test_survey_layouts(api, layout):
    reply = api.ok("group", SURVEYS[layout])
    close(reply["matrix"], np.sqrt(ANN * BO))
    close(reply["judges"][1]["priorities"], ref.softmax(np.log(BO).mean(axis=1)))
    named = ([judge["name"] for judge in reply["judges"]], reply["labels"], reply["warnings"])
    assert named == ((["1", "2"], NUMBERED, []) if layout == "array" else (["Ann", "Bo"], ABC, []))


def test_importance_and_gaps_in_a_survey(api):
    reply = api.ok(
        "group", "name,importance,A/B,B/C\nAnn,3,16,2\nBo,1,1,\nAverage:,,4,2\nStd dev,,1,1"
    )
    close([reply["matrix"][0][1], reply["matrix"][1][2]], [8, 2])
    assert warnings_of(reply) == ["ignored_cells", "partial_consensus"]


def test_a_survey_names_the_judge_and_the_cell(api):
    problem = api.refused("invalid_entry", "group", "id,A/B,B/C\nAnn,2,2\nBo,3,3-Jan")
    assert places_of(problem) == ["C3"]
    assert problem["detail"].startswith('In judge "Bo": ')


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("D2", "Name,A vs B,A vs C,B vs C\nAnn,3,5,nine"),
        ("C2", "A vs B,A vs C,B vs C\n3,5,9x"),
        ("B3", "Name,A vs B,B vs C\nAnn,3,5\nBo,moderate,strong"),
    ],
)
def test_an_answer_in_words_is_not_dropped(api, cell, text):
    assert places_of(api.refused("invalid_entry", "group", text))[0] == cell


def test_a_survey_of_several_matrices_lists_their_items(api):
    text = "id,A/B,B/C,X/Y\nAnn,2,2,3\nBo,3,3,4"
    assert api.refused("disconnected", "group", text)["groups"] == [ABC, ["X", "Y"]]
    assert api.ok("group", text, range="A1:C3")["labels"] == ABC


def test_judges_on_a_matrix_route_are_pooled(api):
    reply = api.ok("priorities", LONG)
    close(reply["scores"], np.log(ANN * BO).mean(axis=1) / 2)
    assert "pooled_judges" in warnings_of(reply)


@pytest.mark.parametrize("heads", ["Ann,Bob", "value,value", "judge,judge", "judge,expert"])
def test_a_column_for_each_judge_is_refused(api, heads):
    refusal = api.refused("ambiguous_table", "group", f"a,b,{heads}\nX,Y,8,0.5\nY,Z,1,1")
    assert (places_of(refusal), "a,b,value,judge" in refusal["detail"]) == (["C1"], True)
    text = "a,b,value,judge\nX,Y,8,Ann\nX,Y,0.5,Bob\nY,Z,1,Ann\nY,Z,1,Bob"
    close(api.ok("group", text)["priorities"], [0.5, 0.25, 0.25])


@pytest.mark.parametrize("heading", ["Less important", "loser", "Which is less important?"])
@pytest.mark.parametrize(("named", "share"), [("Cost", 0.25), ("Quality", 0.75)])
def test_a_column_that_names_the_lesser_item(api, heading, named, share):
    reply = api.ok("priorities", f"a,b,{heading},value\nCost,Quality,{named},3")
    close(reply["priorities"][reply["labels"].index("Cost")], share)


FORM = (
    "Item A,Item B,More important,Intensity,Notes\n"
    "P,Q,{}Write 1 for equal and 9 for extremely\nQ,R,{}\n"
)


def test_a_side_without_an_amount_is_noticed_and_equal_needs_none(api):
    reply = api.ok("priorities", FORM.format("equal,,", "B,2,") + "P,R,A,,\n")
    close(reply["priorities"], [0.25, 0.25, 0.5])
    assert "D4 does not say by how much" in reply["warnings"][0]["detail"]


def test_a_form_without_numbers_is_not_split_at_the_spaces_of_its_notes(api):
    problem = api.refused("invalid_entry", "priorities", FORM.format("A,strongly,", ",,"))
    assert places_of(problem) == ["D2"]
    api.refused("disconnected", "priorities", FORM.format(",,", ",,"))


@pytest.mark.parametrize(("first_id", "count"), [(1.0, 2), (1.0, 3), (0.0, 4), (0.5, 6)])
def test_ids_with_decimals_under_a_plain_header(api, first_id, count):
    ids = [str(first_id + at) for at in range(count + 1)]
    lines = "".join(f"{ids[at]},{ids[at + 1]},2\n" for at in range(count))
    reply = api.ok("priorities", f"a,b,value\n{lines}")
    assert reply["labels"] == ids
    close(-np.diff(reply["scores"]), np.full(count, np.log(2)))


def test_a_matrix_of_floats_headed_like_a_list_stays_a_matrix(api):
    reply = api.ok("priorities", "A,B,Value\n1.0,2.0,4.0\n0.0,1.0,2.0\n0.0,0.0,1.0")
    close(reply["priorities"], np.array([4, 2, 1]) / 7)


@pytest.mark.parametrize(("answers", "warnings"), [("BBB", ["assumed_labels"]), ("BCB", [])])
def test_a_letter_that_may_be_an_item_or_a_column(api, answers, warnings):
    lines = (f"{pair},{x},2" for pair, x in zip(("A,B", "A,C", "B,C"), answers, strict=True))
    reply = api.ok("priorities", "\n".join(["Item A,Item B,More important,Intensity", *lines]))
    assert (reply["ranks"], warnings_of(reply)) == ([3, 1, 2], warnings)
