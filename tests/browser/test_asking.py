"""Questions in words, judges, and surveys."""

import csv

import httpx
import numpy as np
from playwright.sync_api import expect

from tests.browser.screen import Screen, as_shown


def asked(screen):
    screen.page.wait_for_selector("main:not([data-state=working])")
    return screen.page.locator(".choice").all_text_contents()


def test_questions_link_the_items_and_then_ask_the_least_certain_pair(screen):
    screen.button("Clear").click()
    screen.button("Add item").click()
    screen.button("Questions").click()
    question = screen.page.locator("#question")
    expect(question).to_contain_text("Which matters more, and how much?")

    assert asked(screen) == ["Item 1", "Item 2"]
    screen.prefer("Item 2", "Moderately, 3")
    assert asked(screen) == ["Item 2", "Item 3"]
    expect(question.locator("h3")).to_be_focused()
    screen.button("They are equal").click()
    assert asked(screen) == ["Item 3", "Item 4"]
    screen.prefer("Item 3", "in between, 2")
    assert screen.answered().shares() == as_shown(
        ["Item 1", "Item 2", "Item 3", "Item 4"], np.array([2, 6, 6, 3]) / 17
    )
    expect(question).to_contain_text("3 of 6 answered. You can stop here")
    assert asked(screen) == ["Item 1", "Item 4"]  # the two ends of the chain
    screen.button("Skip this pair").click()
    assert asked(screen) == ["Item 1", "Item 3"]


def test_judges_are_added_by_hand(screen):
    screen.button("Example decision").click()
    before = screen.decided()
    screen.node("Price").click()
    screen.button("Add a judge").click()
    screen.page.keyboard.type("Finance")
    screen.page.get_by_label("Votes").fill("3")
    assert screen.decided() == before
    expect(screen.page.locator("#split-bars .range").first).to_contain_text("chance")

    screen.type({"Aster against Birch": "1/2", "Birch against Cedar": "3"})
    screen.type({"Aster against Cedar": "4"})
    screen.page.locator("#judge").select_option(label="The whole panel")
    assert screen.answered().cells()[0] == ["1", "1/1.41", "4"]
    assert [row[0] for row in screen.table("Judges")] == ["Judge 1", "Finance"]

    screen.button("Finance").click()
    screen.button("Remove from the whole decision").click()
    assert screen.decided() == before


def test_a_split_panel_and_an_inconsistent_judge_are_shown(screen):
    screen.paste("judge,a/b,a/c,b/c\nA,9,9,1\nB,9,9,1\nC,8,5,4\nD,1/9,1,9\nE,1/9,1,9")
    panel = screen.loaded(3).page.locator("#panel")
    expect(panel).to_contain_text("Consensus")
    expect(panel.locator("li")).to_contain_text(["A, B, C", "D, E"])
    assert [row[0] for row in screen.table("Judges") if "too high" in row[2]] == ["C"]

    screen.button("C").click()
    expect(screen.verdict).to_contain_text("Too inconsistent")
    screen.page.locator("#repair button").first.click()
    expect(panel).not_to_contain_text("too high")


def filled(blank, path, answer):
    rows = list(csv.reader(blank.read_text("utf-8-sig").splitlines()))
    for row in rows[1:]:
        row[3:5] = answer(*row[:3])
    with path.open("w", newline="", encoding="cp1252") as file:
        csv.writer(file).writerows(rows)
    return path


def test_a_blank_survey_comes_back_as_judges(screen, server, tmp_path):
    screen.button("Example decision").click()
    screen.button("Clear").click()
    screen.type({"Name of criterion 1": "Qualité", "Name of criterion 2": "=Cost"})
    screen.button("Remove Criterion 3").click()
    blank = screen.download("Download a blank survey", tmp_path / "survey.csv")
    assert "'=Cost" in blank.read_text("utf-8-sig")

    def north(criterion, a, b):
        return ["A", 4] if criterion == "Overall" or a == "Option 1" else ["", 1]

    def south(criterion, a, b):
        return ["", ""] if (a, b) == ("Option 2", "Option 3") else [b, 4 if a == "Qualité" else 1]

    screen.drop(
        filled(blank, tmp_path / "North.csv", north), filled(blank, tmp_path / "South.csv", south)
    )
    expect(screen.report).to_contain_text("South answered 5 of 7 pairs")
    options = ["Option 1", "Option 2", "Option 3"]
    assert screen.decided() == as_shown(options, [0.5, 0.25, 0.25])
    assert [row[:2] for row in screen.table("Judges")] == [
        ["North", "Qualité (80.0%)"],
        ["South", "=Cost (80.0%)"],
    ]
    saved = screen.download("Save", tmp_path / "saved.json").read_bytes()
    reply = httpx.post(f"{server.url}/v1/hierarchy", content=saved, trust_env=False).json()
    assert as_shown(reply["labels"], reply["priorities"]) == screen.decided()


def test_a_survey_is_read_back_where_the_decimal_mark_is_a_comma(visit, server, tmp_path):
    screen = Screen(visit(server.url, locale="de-DE")).example().answered()
    blank = screen.download("Download a blank survey", tmp_path / "survey.csv")
    (path := tmp_path / "East.csv").write_bytes(blank.read_bytes().replace(b";;;", b";B;1,5;"))
    screen.drop(path)
    screen.button("East").click()
    assert screen.cells()[1][0] == "1.5"


def test_a_judge_may_be_one_who_answers_elsewhere(screen):
    screen.button("Example decision").click()
    screen.node("Price").click()
    screen.button("Add a judge").click()
    screen.page.keyboard.type("IT")
    screen.type({"Aster against Birch": "2"}).node("Screen").click()
    expect(screen.page.locator("#judge option")).to_have_text(["The whole panel", "IT", "Sales"])
    expect(screen.field("Aster against Cedar")).to_have_value("1/4")


def test_answers_to_an_older_survey_add_to_the_work_and_can_be_corrected(screen, tmp_path):
    screen.button("Example decision").click()
    blank = screen.download("Download a blank survey", tmp_path / "survey.csv")
    screen.node("Price").click()
    screen.type({"Name of alternative 3": "Cypress"})
    screen.drop(filled(blank, tmp_path / "North.csv", lambda *_: ["A", 2]))
    expect(screen.report).to_contain_text("Answers on Cedar were left out")
    assert set(screen.decided()) == {"Aster", "Birch", "Cypress"}

    screen.button("North").click()
    screen.page.get_by_label("Votes").fill("5")
    screen.drop(filled(blank, tmp_path / "North.csv", lambda *_: ["B", 5]))
    screen.button("Replace the earlier answers of that name").click()
    assert [row[0] for row in screen.answered().table("Judges")] == ["Judge 1", "North"]
    screen.button("North").click()
    expect(screen.field("Birch against Aster")).to_have_value("5")
    expect(screen.page.get_by_label("Votes")).to_have_value("5")


def test_a_survey_of_items_named_like_its_columns_asks_for_names(screen, server, tmp_path):
    screen.button("Clear").click()
    screen.type({f"Name of item {k}": name for k, name in enumerate("ABC", 1)})
    blank = screen.download("Download a blank survey", tmp_path / "survey.csv")
    assert "write the item's name" in blank.read_text("utf-8-sig")
    screen.drop(blank)
    expect(screen.report).to_contain_text("survey holds no answers")

    def answer(_, a, b):
        return [b, 4 if (a, b) == ("A", "C") else 2]

    screen.drop(filled(blank, tmp_path / "East.csv", answer))
    expect(screen.report).to_contain_text("East answered 3 of 3 pairs")
    assert screen.answered().shares() == as_shown("ABC", np.array([1, 2, 4]) / 7)

    saved = screen.download("Save", tmp_path / "saved.json")
    reply = httpx.post(f"{server.url}/v1/hierarchy", content=saved.read_bytes(), trust_env=False)
    assert as_shown("ABC", reply.json()["priorities"]) == screen.shares()
    screen.drop(saved)
    screen.loaded(3).drop(tmp_path / "East.csv")
    expect(screen.button("Replace the earlier answers of that name")).to_be_visible()
