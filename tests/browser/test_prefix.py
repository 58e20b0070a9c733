"""Both pages behind a proxy, under a path prefix."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser.proxy import proxy
from tests.browser.screen import EXAMPLE_SHARES, FRUIT, FRUIT_SHARES, Screen
from tests.browser.swagger import execute, start_trying
from tests.server import running

PREFIX = "/tools/rank"


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory):
    with running(tmp_path_factory.mktemp("prefixed"), root_path=PREFIX) as started:
        yield started


@pytest.mark.parametrize("strips", [False, True])
def test_both_pages_work_under_a_prefix(visit, prefixed, tmp_path, strips):
    with proxy(prefixed.port, PREFIX, strips=strips) as address:
        assert httpx.get(f"{address}/static/js/main.js", trust_env=False).status_code == 200
        screen = Screen(page := visit(f"{address}/")).example()
        expect(page.locator("#bars .share")).to_have_text(list(EXAMPLE_SHARES.values()))
        screen.paste(FRUIT)
        assert screen.loaded(3).shares() == FRUIT_SHARES
        assert f"{address}/v1/diagnosis" in screen.curl()
        assert screen.run_curl(tmp_path)["labels"] == list(FRUIT_SHARES)

        page.get_by_role("link", name="API docs").click()
        reply = execute(start_trying(page, "post", "/v1/priorities"))
        assert reply.url.startswith(f"{address}/v1/priorities")
        assert reply.json()["ranks"] == [1, 3, 4, 2]
