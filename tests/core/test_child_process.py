"""Whose fault it is when the process that opens a file dies."""

import signal
import subprocess
import sys

import pytest

from app.formats import workbook
from app.formats.columnar import reader
from tests.files import parquet, xlsx

BOOK = xlsx(A=[[1, 2], [0.5, 1]])


def child_does(monkeypatch, statement):
    """Run a statement in the child, at the point where it would read the workbook."""
    patch = (
        "import sys; sys.path.insert(0, sys.argv[2])\n"
        "import signal, time, app.formats.workbook_child as child\n"
        f"def convert(*_): {statement}\n"
        "child._convert = convert\n"
    )
    monkeypatch.setattr(workbook, "_START", patch + workbook._START)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("SIGTERM", "overloaded"),
        ("SIGKILL", "overloaded"),
        ("SIGINT", "overloaded"),
        ("SIGABRT", "too_large"),
    ],
)
def test_only_a_crash_blames_the_file(api, monkeypatch, name, code):
    child_does(monkeypatch, f"signal.raise_signal(signal.{name})")
    for route in "priorities", "tables":
        assert "workbook" in api.refused(code, route, BOOK)["detail"]


def test_a_child_that_cannot_start_is_the_servers_fault(api, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert "could not be started" in api.refused("overloaded", "priorities", BOOK)["detail"]


def test_the_time_limit_ends_the_child(fresh, monkeypatch):
    children, start = [], subprocess.Popen

    def recorded(*arguments, **keywords):
        children.append(start(*arguments, **keywords))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    child_does(monkeypatch, "time.sleep(100)")
    fresh(max_seconds=1).refused("too_slow", "priorities", BOOK)
    assert [child.returncode for child in children] == [-signal.SIGKILL]


@pytest.mark.parametrize("statement", ["import no_such_library", "return 1 / 0", "return [][0]"])
def test_a_bug_is_logged_and_not_blamed_on_the_file(api, monkeypatch, caplog, statement):
    child_does(monkeypatch, statement)
    problem = api.refused("internal_error", "priorities", BOOK)
    assert problem["request_id"] in caplog.text
    assert "in convert" in caplog.text


def test_a_missing_library_is_not_blamed_on_a_parquet_file(api, monkeypatch, caplog):
    monkeypatch.setattr(
        reader, "_START", "import sys; sys.modules['arro3'] = None\n" + reader._START
    )
    api.refused("internal_error", "priorities", parquet({"a": ["A"], "b": ["B"], "value": [2]}))
    assert "arro3" in caplog.text


def test_what_the_interpreter_has_mapped_does_not_count(api, monkeypatch):
    mapping = "import mmap; held = mmap.mmap(-1, 1 << 30, prot=0)\n"
    monkeypatch.setattr(workbook, "_START", mapping + workbook._START)
    assert api.ok("priorities", BOOK)["ranks"] == [1, 2]
