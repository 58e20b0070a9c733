"""Editing the grid."""

import numpy as np
from playwright.sync_api import expect

from tests.browser.screen import EXAMPLE, EXAMPLE_SHARES


def test_the_mirror_cell_follows(screen):
    mirrors = {"7": "1/7", "1/4": "4", "0.5": "2", "2/3": "3/2", "2,5": "1/2,5", "⅓": "3"}
    mirrors |= {"1 : 6": "6", "=1/8": "8", "1e-3": "1000", "0": "", "much": "", "": ""}
    for typed, mirror in mirrors.items():
        screen.field("Price against Size").fill(typed)
        assert screen.field("Size against Price").input_value() == mirror, typed

    screen.field("Screen against Battery").fill("0.3")
    assert screen.answered().heat_map("A")[1][3] == "3.33"


def test_weights_give_the_weighted_projection(screen):
    screen.page.get_by_label("Weigh the items").check()
    screen.field("Weight of Battery").fill("10")

    logs = np.log([[1, 2, 5, 3], [1 / 2, 1, 4, 1 / 3], [0.2, 0.25, 1, 0.5], [1 / 3, 3, 2, 1]])
    weights = np.array([1, 10, 1, 1])
    say = weights[:, None] + weights
    scores = np.linalg.pinv(np.diag(say.sum(axis=1)) - say) @ (say * logs).sum(axis=1)
    shares = np.exp(scores) / np.exp(scores).sum()
    labels = "Price", "Battery", "Size", "Screen"
    assert screen.answered().shares() == {
        label: f"{share:.1%}" for label, share in zip(labels, shares, strict=True)
    }

    screen.page.get_by_label("Weigh the items").uncheck()
    assert screen.answered().shares() == EXAMPLE_SHARES


def test_items_are_added_renamed_and_removed(screen):
    screen.button("Add item").click()
    screen.page.keyboard.type("Ports")
    expect(screen.problem).to_contain_text("Nothing links “Price” with “Ports”")
    assert screen.marked() == ["Price against Ports"]
    screen.field("Price against Ports").fill("4")
    screen.button("Remove Battery").click()
    screen.button("Remove Size").click()
    assert screen.answered().shares() == {"Price": "63.2%", "Screen": "21.1%", "Ports": "15.8%"}

    for _ in range(5):
        screen.button("Undo").click()
    assert screen.cells() == EXAMPLE
    screen.button("Undo").click()
    expect(screen.button("One quick matrix")).to_be_visible()


def test_an_empty_grid_can_be_filled(screen):
    screen.button("Clear").click()
    screen.field("Item 1 against Item 2").fill("2")
    screen.field("Item 3 against Item 2").fill("1")
    assert screen.answered().shares() == {"Item 1": "50.0%", "Item 2": "25.0%", "Item 3": "25.0%"}
    screen.button("Example").click()
    assert screen.answered().shares() == EXAMPLE_SHARES


def test_an_error_marks_its_field_until_it_is_corrected(screen):
    screen.page.get_by_label("Weigh the items").check()
    for name, wrong in [
        ("Size against Battery", "much"),
        ("Price against Screen", "-3"),
        ("Name of item 3", "Price"),
        ("Weight of Screen", "0"),
    ]:
        right = screen.field(name).input_value()
        screen.field(name).fill(wrong)
        assert screen.refused().marked() == [name]
        expect(screen.problem).to_contain_text(name)
        expect(screen.verdict).to_contain_text("No result")
        expect(screen.page.locator("#edits")).to_have_attribute("inert", "")
        screen.button("Go to the cell").click()
        expect(screen.field(name)).to_be_focused()

        screen.field(name).fill(right)
        assert screen.answered().marked() == []
        expect(screen.problem).to_be_empty()
