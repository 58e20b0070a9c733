"""A new decision from start to result, and a result that stays in sight."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.screen import Screen, as_shown

FLATS = ["Mill Lane", "Park Road", "The Quay"]
COUNT_ACTIONS = """() => { window.actions = 0;
    for (const kind of ["click", "change", "paste"])
        addEventListener(kind, () => actions++, true); }"""


def begin_flats(screen):
    screen.button("New decision").click()
    screen.page.get_by_label("What are you deciding?").fill("Which flat?")
    screen.page.get_by_label("The alternatives, one").fill("\n".join(FLATS))
    screen.page.get_by_label("The criteria, one").fill("Rent\nSize\nLocation")
    screen.field("Rent").select_option("lower")
    screen.field("Size").select_option("higher")
    screen.field("Rent of Mill Lane").click()
    return screen


def test_three_flats_take_under_twenty_actions(visit, server):
    screen = Screen(visit(server.url, failures=[422]))
    screen.page.evaluate(COUNT_ACTIONS)
    begin_flats(screen).paste(
        "Flat\tSize (m²)\tRent\nThe Quay\t80\t£1200\nMill Lane\t40\t600\nPark Road\t80\t1,200\n"
    )
    expect(screen.field("Rent of Park Road")).to_have_value("1200")
    screen.button("Go to the questions").click()
    screen.prefer("Rent", "in between, 2")
    screen.prefer("Size", "in between, 2")
    screen.prefer("Rent", "in between, 4")
    expect(screen.page.locator("#question h3")).to_contain_text("better on Location")
    for _ in range(3):
        screen.page.wait_for_selector("main:not([data-state=working])")
        screen.button("They are equal").click()
    expect(screen.page.locator("#decision-verdict")).to_be_in_viewport()
    local = np.array([[0.5, 0.25, 0.25], [0.2, 0.4, 0.4], [1 / 3] * 3])
    expect(screen.button("See the result")).to_be_visible()
    assert screen.decided() == as_shown(FLATS, np.array([4, 2, 1]) / 7 @ local)
    assert screen.page.evaluate("actions") < 20


def test_the_form_names_what_is_missing_and_outlives_a_reload(screen):
    begin_flats(screen).paste("600\t40\n1200\tbig")
    expect(screen.page.locator("#new-problem")).to_contain_text("“big” has no place")
    screen.type({"Rent of Mill Lane": "600"}).page.reload()
    screen.button("Go to the questions").click()
    expect(screen.page.locator("#new-problem")).to_contain_text("Size of Mill Lane needs a number")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,200", "1200"),
        ("£1200", "1200"),
        ("1.200,50 €", "1200.50"),
        ("1 200", "1200"),
        ("1.200", "1.200"),
    ],
)
def test_a_measured_value_shows_how_it_was_understood(screen, text, number):
    screen.button("Example decision").click()
    screen.node("Battery").click()
    screen.type({"Value of Aster": text}).page.keyboard.press("Tab")
    expect(screen.field("Value of Aster")).to_have_value(number)


def test_looking_at_measured_values_changes_nothing(screen):
    screen.button("Example decision").click()
    before, link = screen.decided(), screen.link()
    screen.node("Price").click()
    screen.button("Measured values").click()
    assert (screen.decided(), screen.link()) == (before, link)
    screen.type({f"Value of {name}": "1" for name in before})
    assert screen.decided() == before
    screen.button("Use the measured values instead").click()
    assert screen.decided() != before


def wide_tree(path):
    def node(name, labels, child=None):
        matrix = [
            [1 + (i < j) if i <= j else None for j in range(len(labels))]
            for i in range(len(labels))
        ]
        children = {"children": [child(label) for label in labels]} if child else {}
        return {"name": name, "labels": labels, "matrix": matrix, **children}

    def branch(name):
        return node(name, [f"{name}{k}" for k in range(1, 5)], lambda leaf: node(leaf, FLATS))

    path.write_text(json.dumps(node("Tree", list("ABCDE"), branch)))
    return path


@pytest.mark.parametrize("size", [(1280, 720), (1024, 768), (375, 667)])
def test_the_grid_and_the_result_of_a_large_tree_stay_in_sight(visit, server, tmp_path, size):
    screen = Screen(page := visit(server.url, viewport={"width": size[0], "height": size[1]}))
    screen.drop(wide_tree(tmp_path / "tree.json"))
    screen.decided()
    assert page.locator("#tree .node").count() == 6
    screen.node("E").click()
    screen.node("E4").click()
    expect(screen.answered().page.locator("#grid")).to_be_in_viewport(ratio=1)
    leader = page.locator("#leader" if size[0] < 992 else "#decision-verdict")
    expect(leader).to_be_in_viewport(ratio=1)
    expect(leader).to_contain_text("Mill Lane leads clearly")


def test_a_decision_has_whiskers_its_own_colours_and_folded_extras(screen):
    page = screen.page
    expect(page.locator("#curl")).to_be_visible()
    screen.button("Example decision").click()
    screen.decided()
    expect(page.locator("#split-bars .whisker")).to_have_count(3)
    colours = "(all, property) => all.map(each => getComputedStyle(each)[property])"
    criteria = page.locator(".piece").evaluate_all(colours, "backgroundColor")
    alternatives = page.locator(".line").evaluate_all(colours, "stroke")
    assert (len(set(criteria)), len(set(alternatives)), set(criteria) & set(alternatives)) == (
        4,
        3,
        set(),
    )
    for part in "#curl", "#maps":
        expect(page.locator(part)).to_be_hidden()
    page.get_by_role("link", name="The paper").click()
    for part in "#curl", "#paper-maps":
        expect(page.locator(part)).to_be_visible()
