"""Both pages against a server that wants an API key."""

import pytest
from playwright.sync_api import expect

from tests.browser.screen import EXAMPLE_SHARES, FRUIT, FRUIT_SHARES, Screen
from tests.browser.swagger import execute, start_trying
from tests.server import running

KEY = "key-for-this-test"


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    with running(tmp_path_factory.mktemp("locked"), api_keys=KEY) as started:
        yield started


def test_the_page_asks_for_a_key_and_keeps_it_to_itself(visit, locked, tmp_path):
    screen = Screen(page := visit(locked.url, failures=[401])).example()
    expect(screen.problem).to_contain_text("API key needed")
    expect(screen.field("API key")).to_be_focused()
    for wrong in "guess", "ключ":
        screen.field("API key").fill(wrong)
        screen.button("Use key").click()
        expect(screen.refused().problem).to_contain_text("Wrong API key")

    screen.field("API key").fill(KEY)
    page.keyboard.press("Enter")
    assert screen.answered().shares() == EXAMPLE_SHARES
    assert screen.run_curl(tmp_path, BEARER_TOKEN=KEY)["ranks"] == [1, 3, 4, 2]
    stored = str(page.context.storage_state())
    assert KEY not in screen.curl() + page.url + page.content() + stored + locked.log.read_text()


def test_a_file_dropped_before_the_key_is_read_after_it(visit, locked, tmp_path):
    screen = Screen(visit(locked.url, failures=[401]))
    (path := tmp_path / "fruit.tsv").write_text(FRUIT)
    screen.drop(path)
    expect(screen.report).to_contain_text("Enter a key")
    screen.field("API key").fill(KEY)
    screen.button("Use key").click()
    assert screen.loaded(3).shares() == FRUIT_SHARES


def test_the_docs_send_a_key(visit, locked):
    page = visit(f"{locked.url}/docs", failures=[401])
    block = start_trying(page, "post", "/v1/priorities")
    assert execute(block).status == 401

    page.locator(".auth-wrapper .authorize").click()
    dialog = page.locator(".modal-ux")
    dialog.locator("input").fill(KEY)
    dialog.locator("button.authorize").click()
    dialog.locator("button.btn-done").click()
    assert execute(block).json()["ranks"] == [1, 3, 4, 2]
