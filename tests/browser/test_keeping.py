"""Nothing is lost: reloads, Back, files, links and the report."""

import base64
import csv
import json
import zlib

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser.screen import EXAMPLE, EXAMPLE_SHARES, Screen

MARKUP = "<img src=x onerror=alert(1)>"


def link_to(server, work):
    packed = base64.urlsafe_b64encode(zlib.compress(json.dumps(work).encode()))
    return f"{server.url}/#work={packed.decode().rstrip('=')}"


def test_work_survives_a_reload_and_back(screen, server):
    screen.type({"Price against Size": "7"}).answered()
    page, shares = screen.page, screen.shares()
    page.reload()
    assert screen.answered().shares() == shares != EXAMPLE_SHARES
    page.goto(f"{server.url}/healthz")
    page.go_back()
    assert screen.answered().shares() == shares
    page.get_by_role("link", name="The paper").click()
    page.go_back()
    expect(screen.field("Price against Size")).to_be_visible()

    other = Screen(page.context.new_page())
    other.page.goto(server.url)
    assert other.answered().shares() == shares
    other.button("Clear").click()
    page.reload()
    assert screen.answered().shares() == shares
    screen.button("Undo").click()
    assert screen.cells() == EXAMPLE


def test_saved_work_is_a_body_of_the_api_and_opens_again(screen, server, tmp_path):
    screen.button("Example decision").click()
    screen.page.get_by_role("link", name="The paper").click()
    screen.button("Use this W").click()
    screen.page.go_back()
    screen.node("Battery").click()
    screen.page.get_by_label("Lower is better").check()
    shares = screen.decided()
    path = screen.download("Save", tmp_path / "saved.json")
    reply = httpx.post(f"{server.url}/v1/hierarchy", content=path.read_bytes(), trust_env=False)
    assert [f"{share:.1%}" for share in reply.json()["priorities"]] == [
        shares[label] for label in reply.json()["labels"]
    ]

    screen.button("Example").click()
    screen.drop(path)
    assert screen.decided() == shares
    assert screen.download("Save", tmp_path / "again.json").read_text() == path.read_text()
    assert json.loads(path.read_text())["weights"][1] == [2, 25, 2, 0]


def test_unfinished_work_is_saved_and_opened_too(screen, tmp_path):
    screen.type({"Price against Size": "much"}).button("Criteria: add alternatives").click()
    path = screen.download("Save", tmp_path / "saved.json")
    screen.button("Example").click()
    screen.drop(path)
    expect(screen.field("Price against Size")).to_have_value("much")
    expect(screen.node("Screen")).to_contain_text("needs comparisons")


def test_a_link_holds_the_work_in_its_fragment(screen, visit):
    screen.button("Example decision").click()
    screen.page.locator("#method").select_option("eigenvector")
    shares, link = screen.decided(), screen.link()
    expect(screen.page.locator("#keeping")).to_contain_text("Copied")
    assert screen.page.evaluate("() => navigator.clipboard.readText()") == link

    other = Screen(visit(link))
    assert other.decided() == shares
    expect(other.page.locator("#method")).to_have_value("eigenvector")
    other.type({"Price against Battery": "3"}).answered().page.reload()
    expect(other.field("Price against Battery")).to_have_value("3")
    other.button("Undo").click()
    assert other.decided() == shares


@pytest.mark.parametrize("decision", [None, {"matrix": 3}, {"labels": [{}], "priorities": [1]}])
def test_a_damaged_link_leaves_the_work_alone(visit, server, decision):
    link = link_to(server, {"decision": decision})
    screen = Screen(visit(link if decision else link[:-6]))
    expect(screen.page.locator("#keeping")).to_contain_text("cannot be read")
    assert screen.decisions() == []


def test_labels_from_a_link_stay_text_and_reach_excel_whole(visit, server, tmp_path):
    labels = [MARKUP, "=1+1", 'Škoda, "é"']
    judge = {"name": MARKUP, "matrix": [[1, 2, 2], [0.5, 1, 1], [0.5, 1, 1]]}
    children = [
        {"name": MARKUP, "labels": labels, "judges": [judge, judge]},
        {"name": "b", "labels": labels, "priorities": [1, 1, 2]},
    ]
    decision = {"name": MARKUP, "labels": [MARKUP, "b"], "matrix": [[1, 3], [None, 1]]}
    work = {"decision": decision | {"children": children}, "method": MARKUP}
    screen = Screen(visit(link_to(server, work)))
    assert list(screen.decided()) == [labels[0], labels[2], labels[1]]
    screen.node(MARKUP).click()
    screen.button("Questions").click()
    screen.answered().page.evaluate("dispatchEvent(new Event('beforeprint'))")
    for part in "#tree", "#question", "#panel", "#sensitivity", "#report":
        expect(screen.page.locator(part)).to_contain_text(MARKUP)
    assert screen.page.locator("img").count() == 0

    data = screen.download("Results as CSV", tmp_path / "results.csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")
    rows = list(csv.reader(data.decode("utf-8-sig").splitlines()))[1:4]
    assert [row[0] for row in rows] == [MARKUP, labels[2], "'=1+1"]
    assert [float(row[2]) for row in rows] == pytest.approx([7 / 16, 5 / 16, 4 / 16])


def test_the_report_has_every_node_and_no_controls(screen):
    screen.button("Example decision").click()
    screen.decided()
    screen.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    screen.page.emulate_media(media="print", color_scheme="dark")
    assert screen.page.locator("button:visible, input:visible, select:visible").count() == 0
    expect(screen.page.locator("#report h2")).to_contain_text(
        ["The criteria", "Price", "Battery", "Size", "Screen"]
    )
    assert screen.table("Battery")[0] == ["Aster", "7", "20.0%"]
    expect(screen.page.locator("#report-head")).to_contain_text("Method: Projection")
    expect(screen.page.locator("body")).to_have_css("color", "rgb(23, 32, 43)")
