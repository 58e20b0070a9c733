"""Headless Chromium, and pages that fail their test if they misbehave."""

import re
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.screen import Screen
from tests.server import running

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

expect.set_options(timeout=15_000)


@pytest.fixture(scope="session")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    assert executable, "The browser tests need chromium on the PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens an address. A console error, a dialog or a request elsewhere fails the test.

    Chromium logs each refused request as an error, so a test lists the `failures` it provokes.
    """
    contexts, complaints = [], []

    def open_page(url, failures=(), **options):
        permissions = ["clipboard-read", "clipboard-write"]
        contexts.append(context := browser.new_context(permissions=permissions, **options))
        page = context.new_page()

        def on_outside_request(route):
            complaints.append(f"a request to {route.request.url}")
            route.abort()

        def on_console(message):
            provoked = message.text.startswith("Failed to load resource") and any(
                str(failure) in message.text for failure in failures
            )
            if message.type == "error" and not provoked:
                complaints.append(f"{message.text} at {message.location['url']}")

        def on_dialog(dialog):
            complaints.append(f"a dialog: {dialog.message}")
            dialog.dismiss()

        origin = re.escape(f"http://{urlsplit(url).netloc}/")
        context.route(re.compile(f"^(?!{origin})"), on_outside_request)
        page.on("console", on_console)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.unroute_all(behavior="ignoreErrors")
        context.close()
    assert complaints == []


@pytest.fixture
def screen(visit, server):
    """The page at /, once it shows its example."""
    return Screen(visit(server.url, failures=[422])).example().answered()
