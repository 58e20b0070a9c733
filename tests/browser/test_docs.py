"""The interactive docs at /docs."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser.screen import FRUIT
from tests.browser.swagger import execute, start_trying


def test_try_it_out_succeeds_on_every_route_unedited(visit, server):
    paths = httpx.get(f"{server.url}/openapi.json", trust_env=False).json()["paths"]
    described = {(method, path) for path, methods in paths.items() for method in methods}
    page = visit(f"{server.url}/docs")
    expect(page.locator(".opblock")).to_have_count(len(described))
    # In the page's order, because the later routes of the store need what the first registers.
    shown = page.locator(".opblock-summary").evaluate_all(
        "rows => rows.map(row => [row.querySelector('.opblock-summary-method').textContent"
        ".toLowerCase(), row.querySelector('[data-path]').dataset.path])"
    )

    statuses = {}
    for method, path in shown:
        block = start_trying(page, method, path)
        statuses[method, path] = execute(block).status
        block.locator(".opblock-summary-control").click()

    special = {("post", "/v1/weights"): 201, ("delete", "/v1/weights/{id}"): 204}
    assert statuses == dict.fromkeys(described, 200) | special


def test_the_file_picker_works_with_the_matrix_alone(visit, server, tmp_path):
    (path := tmp_path / "fruit.tsv").write_text(FRUIT)
    block = start_trying(visit(f"{server.url}/docs"), "post", "/v1/priorities")
    block.get_by_label("Request content type").select_option("multipart/form-data")
    block.locator("[data-property-name=matrix] input[type=file]").set_input_files(path)
    reply = execute(block)
    assert reply.status == 200, reply.text()
    assert reply.json()["priorities"] == pytest.approx([6 / 9, 2 / 9, 1 / 9])
