"""Files that need a word from the person who opens them."""

import numpy as np
from playwright.sync_api import expect

from tests.browser.screen import as_shown
from tests.files import xlsx

SCORES = "home,away,for,against\nAsh,Dale,4,1\nDale,Cliff,1,2\n"
BOXES = "id,Oak vs Elm,Oak vs Yew,Elm vs Yew\n1,4,7,8\n2,5,6,7\n3,3,8,9\n4,6,7,7\n"


def test_the_columns_of_a_refused_list_are_given_roles(screen):
    screen.paste(SCORES)
    for column, role in {"home": "a", "away": "b", "for": "value", "against": "b_value"}.items():
        screen.field(f"{column} holds").select_option(role)
    screen.button("Read it this way").click()
    assert screen.loaded(3).shares() == as_shown(["Ash", "Dale", "Cliff"], np.array([4, 1, 2]) / 7)
    expect(screen.page.locator("#reading")).to_contain_text('"against" as the second item')


def test_a_survey_is_told_its_pairs_and_its_answers(screen):
    screen.paste("When,Q1,Q2\nMonday,Much more,Same\nTuesday,Much more,Same\n")
    for column, pair in {"Q1": "X vs Y", "Q2": "Y vs Z"}.items():
        screen.field(f"{column} holds").select_option("pair")
        screen.field(f"The pair of {column}").fill(pair)
    screen.type({"“Much more” means": "6", "“Same” means": "1"}).button("Read it this way").click()
    assert screen.loaded(3).shares() == {"X": "75.0%", "Y": "12.5%", "Z": "12.5%"}


def test_a_doubt_stands_beside_the_result_until_it_is_settled(screen):
    screen.paste(BOXES)
    reading = screen.page.locator("#reading")
    expect(reading).to_contain_text("numbers of a form's boxes")
    expect(screen.answered().verdict).not_to_contain_text("lead is clear")
    ratios = dict(zip(range(3, 10), ["5", "3", "1", "1/3", "1/5", "1/7", "1/9"], strict=True))
    screen.type({f"“{box}” means": ratio for box, ratio in ratios.items()})
    screen.button("Read it this way").click()
    expect(reading).not_to_contain_text("boxes")
    assert next(iter(screen.answered().shares())) == "Yew"
    assert len(screen.decisions()) == 1


def test_a_workbook_with_measured_values_opens_whole(screen, tmp_path):
    rows = [["", "Price", "Range"], ["Price", 1, 3], ["Range", 1 / 3, 1], []]
    rows += [
        ["Car", "Price", "Range"],
        ["Ash", 10_000, 200],
        ["Box", 40_000, 300],
        ["Cub", 40_000, 500],
    ]
    (path := tmp_path / "cars.xlsx").write_bytes(xlsx(Cars=rows))
    screen.drop(path)
    screen.field("Price: lower is better").check()
    screen.button("Open it with these values").click()
    shares = np.array([0.75, 0.25]) @ [[4 / 6, 1 / 6, 1 / 6], [0.2, 0.3, 0.5]]
    assert screen.decided() == as_shown(["Ash", "Box", "Cub"], shares)
