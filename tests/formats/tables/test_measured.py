"""Measured values, such as prices, under the lowest criteria of a tree."""

from urllib.parse import parse_qs

import pytest

from tests.client import places_of, warnings_of
from tests.files import xlsx

CRITERIA = [["", "Range", "Price"], ["Range", 1, 3], ["Price", "1/3", 1]]
CARS = [["Car", "Range (km)", "Price"], ["Ash", 400, 30], ["Box", 100, 10]]
TYPES = ["Type", "benefit", "cost"]
# Ash has 4/5 of the range, which weighs 3/4, and 1/4 of the cheapness, which weighs 1/4.
SHARES = pytest.approx({"Ash": 53 / 80, "Box": 27 / 80})


def as_csv(*blocks):
    return "\n\n".join("\n".join(",".join(map(str, row)) for row in rows) for rows in blocks)


def shares_of(reply):
    return dict(zip(reply["labels"], reply["priorities"], strict=True))


def transposed(rows):
    return list(map(list, zip(*rows, strict=True)))


def test_a_node_in_json(api):
    children = [
        {"name": "Range", "labels": ["Ash", "Box"], "values": [400, 100]},
        {"name": "Price", "labels": ["Ash", "Box"], "values": [30, 10], "better": "lower"},
    ]
    body = {"labels": ["Range", "Price"], "priorities": [3, 1], "children": children}
    assert shares_of(api.ok("hierarchy", body)) == SHARES
    assert places_of(api.refused("invalid_entry", "hierarchy", {"values": [3, 0]})) == ["/values/1"]
    api.refused("invalid_request", "hierarchy", {"priorities": [3, 1], "better": "lower"})


@pytest.mark.parametrize(
    ("body", "options"),
    [
        (as_csv(CRITERIA, [*CARS, TYPES]), {}),
        (as_csv(CRITERIA, [CARS[0], ["", "max", "MIN"], *CARS[1:], ["Total", 500, 40]]), {}),
        (as_csv(transposed([*CARS, TYPES]), CRITERIA), {}),
        (xlsx(Weights=CRITERIA, Data=[*CARS, TYPES]), {}),
        (as_csv(CRITERIA, CARS), {"lower_is_better": "price"}),
        (as_csv(CRITERIA, CARS), {"measured": "true", "lower_is_better": "Price"}),
        (
            as_csv(
                CRITERIA,
                [["Range", "Ash", "Box"], ["Ash", 1, 4], ["Box", 0.25, 1]],
                [[row[0], row[2]] for row in [*CARS, TYPES]],
            ),
            {},
        ),
    ],
    ids=range(7),
)
def test_a_table_in_a_file(api, body, options):
    reply = api.ok("hierarchy", body, **options)
    assert (shares_of(reply), reply["warnings"]) == (SHARES, [])
    assert 'lower being better, placed under "Price"' in reply["reading"]["description"]
    assert shares_of(api.ok("hierarchy", body, **parse_qs(reply["reading"]["query"]))) == SHARES
    assert shares_of(api.ok("hierarchy", api.ok("tables", body, **options)["hierarchy"])) == SHARES


def test_without_directions_the_criteria_are_ranked_with_a_doubt(api):
    reply = api.ok("hierarchy", as_csv(CRITERIA, CARS))
    assert reply["labels"] == ["Range", "Price"]
    assert reply["summary"].startswith("The table in A5:C7 may hold")
    assert all(
        word in reply["warnings"][0]["detail"] for word in ("measured=true", "lower_is_better=")
    )
    assert (
        "may hold" not in api.ok("hierarchy", as_csv(CRITERIA, CARS), measured="false")["summary"]
    )


@pytest.mark.parametrize(
    "block",
    [
        [["", "Range", "Price"], ["Sum", 1.33, 4], ["Weight", 0.75, 0.25]],
        [["", "Bobot akhir", "Aw"], ["Range", 0.75, 1.5], ["Price", 0.25, 0.5]],
        [["", "Range", "Price"], ["Range", 0.75, 0.75], ["Price", 0.25, 0.25]],
    ],
)
def test_sums_and_weights_are_no_measured_values(api, block):
    text = as_csv(CRITERIA, block)
    assert "may hold" not in api.ok("hierarchy", text)["summary"]
    api.refused("invalid_request", "hierarchy", text, measured="true")


def test_faults_name_their_place(api):
    text = as_csv(CRITERIA, [*CARS, ["Cub", 0, 20], TYPES])
    assert places_of(api.refused("invalid_entry", "hierarchy", text)) == ["B8"]
    problem = api.refused("invalid_request", "hierarchy", text, lower_is_better="Prise")
    assert 'Did you mean "Price"?' in problem["detail"]
    assert warnings_of(api.ok("priorities", text)) == ["ignored_cells"]
