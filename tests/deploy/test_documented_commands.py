"""Runs each command that the README and the manual show with a reply, and compares the reply.

A shown reply may leave fields out and round its numbers.
"""

import json
import re
import sys
from decimal import Decimal
from typing import get_args

import pytest

from app.api.handling.problems import status_of
from app.errors import Code
from app.report import WarningCode
from tests.deploy.tools import succeed
from tests.server import ROOT, running

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"```sh\n([^`]*)```\n\n```(json|csv)\n([^`]*)```")


def parsed(text, kind):
    if kind == "json":
        return json.loads(text, parse_float=Decimal)
    rows = (line.split(",") for line in text.splitlines())
    return [[Decimal(cell) if cell[0].isdigit() else cell for cell in row] for row in rows]


def shows(shown, actual):
    if isinstance(shown, dict):
        return all(key in actual and shows(value, actual[key]) for key, value in shown.items())
    if isinstance(shown, list):
        return len(shown) == len(actual) and all(map(shows, shown, actual))
    if isinstance(shown, Decimal):
        return abs(shown - actual) <= Decimal(10) ** max(shown.as_tuple().exponent, -13) / 2
    return shown == actual


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("manual")) as started:
        yield started


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text())], ids=lambda p: p.name
)
def test_the_replies_are_as_shown(server, page):
    for command, kind, shown in EXAMPLE.findall(page.read_text()):
        command = command.replace("localhost:8000", f"127.0.0.1:{server.port}")
        actual = succeed(
            "sh", "-c", command.replace(".venv/bin/python", sys.executable), no_proxy="*"
        )
        assert shows(parsed(shown, kind), parsed(actual, kind)), (command, actual)


def test_every_code_is_listed():
    text = (ROOT / "docs" / "api.md").read_text()
    warnings, errors = text.partition("## Warnings")[2].split("## Errors")
    assert re.findall(r"^\| `(\w+)`", warnings, re.M) == list(get_args(WarningCode))
    listed = re.findall(r"^\| `(\w+)` \| (\d+)", errors, re.M)
    assert listed == [(code, str(status_of(code))) for code in get_args(Code)]


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_links_lead_to_headings_that_exist():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)", page.read_text()):
            text = (page.parent / target if target else page).read_text()
            headings = re.findall(r"^#+ (.*)", text.lower(), re.M)
            anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
            assert anchor in anchors, (page.name, target, anchor)


def test_the_files_that_are_shown_are_the_examples():
    shown = re.compile(
        r"\]\(\.\./\.\./(examples/\w+\.csv)\)[^`]*(?:`[^`]+`[^`]*)*?```text\n([^`…]*)"
    )
    found = [match for page in PAGES for match in shown.findall(page.read_text())]
    assert len(found) == 5
    for name, start in found:
        assert (ROOT / name).read_text().startswith(start), name


@pytest.mark.parametrize(
    ("language", "command"),
    [("python", [sys.executable, "-c"]), ("js", ["node", "--input-type=module", "-e"])],
)
def test_the_programs_print_what_their_comments_say(server, language, command):
    programs = re.findall(rf"```{language}\n(.*?)```", "".join(p.read_text() for p in PAGES), re.S)
    assert programs
    for code in programs:
        printed = succeed(
            *command, code.replace("localhost:8000", f"127.0.0.1:{server.port}"), no_proxy="*"
        )
        assert printed.strip() == re.split(" # | // ", code)[-1].strip()
