"""A long list is solved without its upload and its text, which are larger than its numbers."""

import gc
import tracemalloc

import numpy as np
import pytest

from app.formats.upload import File, Format
from app.operations import OPERATIONS
from app.report import Report
from app.service.context import Service
from app.service.registry import Registry
from app.service.store import WeightsStore
from app.settings import Settings


@pytest.mark.parametrize("route", ["priorities", "batch"])
def test_a_planned_list_keeps_neither_its_upload_nor_its_text(route, tmp_path):
    (operation,) = (each for each in OPERATIONS if each.name == route)
    service = Service(Registry(WeightsStore(tmp_path, 0), 0), Settings(), Report())
    name = "a long name that makes the text large " * 5
    lines = (f"p,{name}{k % 7},{name}{k % 7 + 1},2\n" for k in range(10_000))
    text = ("problem,a,b,value\n" + "".join(lines)).encode()
    gc.disable()  # so that text which only a cycle of references keeps is seen too
    tracemalloc.start()
    try:
        files = {"matrix": File(Format.TABLE, np.frombuffer(text, np.uint8).copy().data)}
        task = operation.task_for(files, operation.options(), service)
        kept = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert kept < len(text) / 2
    reply = task.finished()
    scores = reply["scores"] if route == "priorities" else reply["items"]["score"]
    np.testing.assert_allclose(np.diff(scores), -np.log(2))
