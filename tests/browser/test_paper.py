"""The paper's view: W, the factors and the bases."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests import reference as ref
from tests.browser.screen import EXAMPLE_SHARES, as_shown

LABELS = ["Price", "Battery", "Size", "Screen"]
B = np.log(ref.reciprocal([2, 5, 3, 4, 1 / 3, 1 / 2]))
W = np.array([[1, 2, 0, 0], [2, 25, 2, 0], [0, 2, 1, 0], [0, 0, 0, 1]])


def projected(W):
    """Return the scores by least squares, with W's factor inside the norm."""
    root = np.linalg.cholesky(W)
    design = np.array([(np.subtract.outer(e, e) @ root).ravel() for e in np.eye(4)]).T
    return np.linalg.lstsq(design, (B @ root).ravel())[0]


@pytest.fixture
def paper(screen):
    screen.page.get_by_role("link", name="The paper").click()
    screen.page.wait_for_selector("#paper[data-state=answered]")
    return screen


def with_w(paper):
    paper.page.wait_for_selector("#paper[data-state=answered]")
    return {label: share for label, _, share in paper.table("Priorities")}


def test_the_example_w_changes_the_leader(paper):
    scores = projected(W)
    assert {label: share for label, share, _ in paper.table("Priorities")} == EXAMPLE_SHARES
    assert with_w(paper) == as_shown(LABELS, ref.softmax(scores))
    expect(paper.page.locator("#w-effect")).to_contain_text("from Price to Screen")
    low = np.subtract.outer(scores, scores)
    norms = [f"{np.sqrt(np.trace(X @ W @ X.T)):.3g}" for X in (B, low, B - low)]
    assert paper.table("Norms")[1] == ["With W", *norms]
    assert paper.heat_map("Consistent")[0][2] == f"{np.exp(low[0, 2]):.3g}"


def test_a_typed_w_is_checked_and_counts_only_once_it_is_used(paper, tmp_path):
    paper.type({"W of Price and Size": "9"})
    expect(paper.field("W of Size and Price")).to_have_value("9")
    expect(paper.page.locator("#w-problem")).to_contain_text("not positive definite")
    paper.type({"W of Price and Size": "0.5"})
    typed = W + 0.5 * (np.outer([1, 0, 0, 0], [0, 0, 1, 0]) + np.outer([0, 0, 1, 0], [1, 0, 0, 0]))
    assert with_w(paper) == as_shown(LABELS, ref.softmax(projected(typed)))
    paper.page.go_back()
    assert paper.answered().shares() == EXAMPLE_SHARES
    paper.page.go_forward()
    paper.button("Use this W").click()
    paper.page.go_back()
    assert paper.answered().shares() == as_shown(LABELS, ref.softmax(projected(typed)))
    expect(paper.page.locator("#priorities-card")).to_contain_text("W is in force")
    rows = paper.download("Results as CSV", tmp_path / "results.csv").read_text()
    assert "Price,1,2,0.5,0" in rows
    assert "W is in force" in rows
    paper.page.emulate_media(media="print")
    expect(paper.page.locator("#priorities-card .w-in-force")).to_be_visible()


def test_a_dropped_w_is_matched_by_name(paper, tmp_path):
    rows = ";Screen;Size;Battery;Price\nScreen;9;-0,5;0;0\nSize;;1;0;0\nBattery;;;2;0\nPrice;;;;1"
    (path := tmp_path / "w.csv").write_text(rows)
    paper.drop(path)
    expect(paper.field("W of Screen and Size")).to_have_value("-0.5")
    dropped = np.array([[1, 0, 0, 0], [0, 2, 0, 0], [0, 0, 1, -0.5], [0, 0, -0.5, 9]])
    assert with_w(paper) == as_shown(LABELS, ref.softmax(projected(dropped)))

    paper.paste("1\t0\n0\t1")
    expect(paper.page.locator("#w-report")).to_contain_text("W needs one row for each")


def test_both_bases_are_browsed(paper):
    basis = paper.page.locator("#basis")
    expect(basis).to_contain_text("The cycle Price → Battery → Size → Price")
    paper.button("Next").click()
    expect(basis).to_contain_text("The cycle Price → Battery → Screen → Price")
    expect(basis.locator(".arrow.cycle")).to_have_count(3)
    assert paper.heat_map("The element")[0] == ["0", "1", "0", "−1"]

    paper.page.locator("#space").select_option("consistent")
    expect(basis).to_contain_text("Its norm is 4.")  # ‖E_k‖² = 2nk(k + 1)
    paper.page.locator("#product").select_option("w")
    first = np.subtract.outer([1, -1, 0, 0], [1, -1, 0, 0])
    expect(basis).to_contain_text(f"Its norm is {np.sqrt(np.trace(first @ W @ first.T)):.3g}.")
