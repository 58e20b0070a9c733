"""A panel by link. Each `visit` is a browser profile of its own."""

import base64
import json
import zlib

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.screen import Screen, as_shown

PHONE = {"width": 360, "height": 700}
MARKUP = "<img src=x onerror=alert(1)>"


def packed(value):
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(value).encode())).decode().rstrip("=")


def unpacked(link):
    return json.loads(zlib.decompress(base64.urlsafe_b64decode(link.rpartition("=")[2] + "==")))


def organise(screen, title="Drinks", alternatives="Tea, Coffee"):
    screen.button("New decision").click()
    screen.page.get_by_label("What are you deciding?").fill(title)
    screen.page.get_by_label("The alternatives, one").fill(alternatives)
    screen.page.get_by_label("The criteria, one").fill("Taste, Price")
    screen.button("Go to the questions").click()
    return screen.invitation()


def guest(visit, link, name):
    screen = Screen(visit(link, viewport=PHONE))
    screen.field("Your name").fill(name)
    screen.button("Start").click()
    return screen


def reply(visit, link, name, favourite):
    screen = guest(visit, link, name)
    screen.button("They are equal").click()
    for _ in range(2):
        screen.prefer(favourite, "Moderately, 3")
    address = screen.page.locator("#reply-link").text_content()
    calls = screen.page.evaluate("performance.getEntriesByType('resource').map(each => each.name)")
    assert not any("/v1/" in call for call in calls)
    assert screen.page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    return address


def test_a_panel_of_three_answers_by_link(screen, visit, tmp_path):
    link = organise(screen)
    ann, bo, cy = (
        reply(visit, link, *each) for each in [("Ann", "Tea"), ("Bo", "Tea"), ("Cy", "Coffee")]
    )
    assert len(ann) < 150
    screen.button("Example decision").click()
    screen.type({"Price against Size": "4"}).page.goto(ann)
    expect(screen.page.locator("#keeping")).to_contain_text("Ann answered 3 of 3 pairs")
    screen.paste(f"From Bo: {bo}\nand from Cy: {cy}, who quotes {link}")
    expect(screen.page.locator("#keeping")).to_contain_text("Cy answered")
    tea = 3 ** (1 / 3)
    assert screen.decided() == as_shown(["Tea", "Coffee"], np.array([tea, 1]) / (tea + 1))
    assert screen.table("Each judge's overall favourite") == [
        ["Ann", "Tea (75.0%)"],
        ["Bo", "Tea (75.0%)"],
        ["Cy", "Coffee (75.0%)"],
    ]
    expect(screen.page.locator("#overall-views")).to_contain_text("whole decision: moderate")
    assert "Cy,0.25" in screen.download("Results as CSV", tmp_path / "results.csv").read_text()
    assert screen.decisions() == ["Drinks", "Laptop"]


def test_an_invitation_holds_no_answers(screen):
    screen.button("Example decision").click()
    questions = unpacked(screen.invitation())["questions"]
    assert [question["names"] for question in questions] == [[], ["Price"], ["Size"], ["Screen"]]
    assert all(question.keys() == {"names", "labels", "areAlternatives"} for question in questions)


def test_a_second_reply_offers_to_replace_the_first(screen, visit):
    link = organise(screen)
    first, second = reply(visit, link, "Ann", "Tea"), reply(visit, link, "ann", "Coffee")
    said = screen.page.locator("#keeping")
    for address, words in (first, "answered 3"), (first, "already"), (second, "answered before"):
        screen.page.goto(address)
        expect(said).to_contain_text(words)
    assert screen.decided()["Tea"] == "75.0%"
    screen.button("Replace the earlier answers of Ann").click()
    assert screen.decided()["Tea"] == "25.0%"


def test_a_reply_finds_its_decision_in_another_tab_or_a_saved_file(screen, visit, server, tmp_path):
    address = reply(visit, organise(screen), "Ann", "Tea")
    saved = screen.download("Save", tmp_path / "drinks.json")
    screen.page.context.new_page().goto(address)
    assert screen.decided()["Tea"] == "75.0%"

    elsewhere = Screen(visit(address, failures=[422]))
    expect(elsewhere.page.locator("#keeping")).to_contain_text("not in this browser")
    elsewhere.drop(saved)
    elsewhere.refused().page.goto(address)
    elsewhere.button("Add them to “Drinks”").click()
    assert elsewhere.decided()["Tea"] == "75.0%"


def test_replies_outlive_undo_and_renaming_and_are_settled_one_by_one(screen, visit):
    link = organise(screen)
    first = [reply(visit, link, name, "Tea") for name in ("Ann", "Bo")]
    second = [reply(visit, link, name, "Coffee") for name in ("Ann", "Bo")]
    screen.button("Undo").click()
    screen.button("Grid").click()
    screen.type({"Decision": "Breakfast", "Name of criterion 1": "Flavour"}).paste(" ".join(first))
    assert screen.decided()["Tea"] == "75.0%"
    screen.paste(" ".join(second))
    screen.button("Replace the earlier answers of Ann").click()
    screen.button("Add as another Bo").click()
    screen.paste(second[1])
    expect(screen.page.locator("#keeping")).to_contain_text("Bo 2 are in the decision already")
    screen.decided()
    favourites = screen.table("Each judge's overall favourite")
    assert {name: text[:3] for name, text in favourites} == {
        "Ann": "Cof",
        "Bo": "Tea",
        "Bo 2": "Cof",
    }


def test_a_guest_is_asked_about_a_circle_and_can_come_back(screen, visit):
    screen.button("Clear").click()
    other = guest(visit, screen.invitation(), "Ann")
    other.prefer("Item 1", "Strongly, 5")
    other.page.reload()
    other.prefer("Item 2", "Strongly, 5")
    other.prefer("Item 3", "Strongly, 5")
    expect(other.page.locator("#answering")).to_contain_text("go round in a circle")
    other.button("Change Item 3 against Item 1").click()
    other.prefer("Item 1", "Extremely, 9")
    assert unpacked(other.page.locator("#reply-link").text_content())[2:] == ["Ann", "mqm"]


def test_labels_stay_text_in_both_links(screen, visit):
    link = organise(screen, MARKUP, f"{MARKUP}\nb")
    expect(visit(link).locator("#answering-title")).to_have_text(MARKUP)
    screen.page.goto(reply(visit, link, MARKUP, MARKUP))
    expect(screen.page.locator("#keeping")).to_contain_text(f"{MARKUP} answered")
    assert screen.decided()[MARKUP] == "75.0%"
    assert screen.decisions() == [MARKUP]
    assert screen.page.locator("img").count() == 0


@pytest.mark.parametrize("kind", ["invite", "reply", "work"])
@pytest.mark.parametrize(
    ("letters", "words"),
    [
        (packed(["id", "key", "Ann", "iii"])[:-5], "cut short"),
        (packed({"questions": 3}), "cut short"),
        (packed(" " * (9 << 20)), "far more than this page can open"),
    ],
    ids=["cut", "misshapen", "oversized"],
)
def test_a_bad_link_is_explained_and_changes_nothing(screen, server, kind, letters, words):
    screen.type({"Price against Size": "7"})
    stored = screen.page.evaluate("JSON.stringify(localStorage)")
    screen.page.goto(f"{server.url}/#{kind}={letters}")
    expect(screen.page.locator(".notice.alert:visible").first).to_contain_text(words)
    assert screen.page.evaluate("JSON.stringify(localStorage)") == stored
