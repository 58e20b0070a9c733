"""Your decisions, Undo and Redo, several tabs, and what an earlier page stored."""

import json
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.screen import EXAMPLE, FRUIT, FRUIT_SHARES, Screen

FIRST_FORM = (Path(__file__).parent / "storage_first_form.json").read_text()


def another_tab(screen):
    page = screen.page.context.new_page()
    page.goto(screen.page.url)
    return Screen(page)


def test_the_first_screen_offers_three_ways_and_no_warning(visit, server):
    screen = Screen(visit(server.url, failures=[422]))
    expect(screen.page.locator(".ways button")).to_have_text(
        ["New decision", "Open a file", "One quick matrix"]
    )
    assert screen.page.locator(".notice:visible").count() == 0
    screen.button("One quick matrix").click()
    expect(screen.field("Name of item 1")).to_be_focused()


def test_every_decision_is_kept_until_it_is_deleted(screen, tmp_path):
    (path := tmp_path / "fruit.tsv").write_text(FRUIT)
    screen.drop(path)
    screen.loaded(3).button("Example decision").click()
    for title in "ABCDEF":
        screen.type({"Decision": title, "Price against Size": "4"}).answered().page.reload()
    assert screen.decisions() == ["F", "fruit.tsv"]
    screen.button("fruit.tsv").click()
    assert screen.answered().shares() == FRUIT_SHARES

    screen.decisions()
    screen.button("Delete F").click()
    screen.button("Bring it back").click()
    screen.button("Delete fruit.tsv").click()
    screen.page.reload()
    assert screen.decisions() == ["F"]


def test_undo_and_redo_say_what_they_did(screen):
    said, keyboard = screen.page.locator("#undone"), screen.page.keyboard
    screen.type({"Price against Size": "7", "Name of item 1": "Cost"})
    keyboard.press("Control+z")
    expect(said).to_have_text("Undid renaming Price to Cost.")
    keyboard.press("Control+z")
    expect(said).to_have_text("Undid the answer on Price against Size.")
    assert screen.cells() == EXAMPLE
    keyboard.press("Control+Shift+z")
    expect(said).to_have_text("Redid the answer on Price against Size.")
    screen.button("Redo").click()
    expect(screen.field("Cost against Size")).to_have_value("7")
    expect(screen.button("Redo")).to_be_disabled()


def test_two_tabs_on_one_decision_keep_both_edits(screen):
    screen.type({"Price against Size": "7"})
    other = another_tab(screen).answered().type({"Battery against Size": "2"})
    expect(screen.field("Battery against Size")).to_have_value("2")
    screen.type({"Size against Screen": "1"})
    expect(other.field("Size against Screen")).to_have_value("1")
    third = another_tab(screen).answered()
    assert [third.cells()[i][j] for i, j in [(0, 2), (1, 2), (2, 3)]] == ["7", "2", "1"]
    assert len(third.decisions()) == 1


def test_a_full_store_is_reported_until_there_is_room(screen):
    fill = """() => { for (let size = 1 << 23, k = 0; size >= 1; k++)
        try { localStorage.setItem(k, "x".repeat(size)); } catch { size >>= 1; } }"""
    screen.page.evaluate(fill)
    screen.type({"Price against Size": "7"})
    expect(screen.page.locator("#unkept")).to_contain_text("storage is full")
    screen.page.reload()
    expect(screen.field("Price against Size")).to_have_value("7")
    screen.page.evaluate("localStorage.clear()")
    screen.type({"Price against Size": "8"})
    expect(screen.page.locator("#unkept")).to_be_hidden()


def test_what_the_first_page_stored_opens_whole(visit, server):
    """That page wrote the file: a matrix of fruit, and then an edited example decision."""
    page = visit(f"{server.url}/healthz", failures=[404, 422])
    page.evaluate("steps => localStorage.setItem('orthopc 1 /', steps)", FIRST_FORM)
    page.goto(server.url)
    screen = Screen(page)
    assert len(screen.decided()) == 3
    expect(screen.field("Price against Size")).to_have_value("7")
    expect(page.locator("#method")).to_have_value(json.loads(FIRST_FORM)[-1]["method"])
    page.reload()
    screen.button("Undo").click()
    expect(screen.field("Price against Size")).to_have_value("5")
    assert {"Laptop", "Fig, Lime, Plum"} <= set(screen.decisions())
    screen.button("Fig, Lime, Plum").click()
    assert screen.answered().shares() == FRUIT_SHARES
