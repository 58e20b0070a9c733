"""A panel's whole decision from one workbook, against what it takes to open that workbook."""

import io
from collections.abc import Iterator
from functools import partial

import numpy as np
import openpyxl

from app.formats.workbook import read_workbook
from app.report import Report
from app.schemas.options import FileOptions
from app.settings import Settings
from benchmarks import harness as h
from benchmarks.harness import Row
from tests.formats.canvas import CRITERIA, Decision, decided, stacked, with_workings
from tests.server import Server


def workbook(judges: int) -> tuple[bytes, np.ndarray]:
    """Return a sheet for each judge, with four matrices and their workings, and the answer."""
    rng = np.random.default_rng(0)
    panel = [Decision(rng) for _ in range(judges)]
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for number, decision in enumerate(panel, 1):
        sheet = book.create_sheet(f"Reply {number}")
        for row in stacked(*decision.blocks(CRITERIA, draw=with_workings)):
            sheet.append(row)
    book.save(file)
    return file.getvalue(), decided(*panel)


def decisions(ours: Server, _: Server) -> Iterator[Row]:
    times, memories = [], []
    for judges in 60, 600:
        body, expected = workbook(judges)
        opening = partial(
            read_workbook, memoryview(body), FileOptions(), None, Settings(), Report()
        )
        request = partial(h.post, ours, "/v1/hierarchy", body)
        with h.watched(ours) as memory:
            (seconds, reply), (opened, _) = h.side_by_side(request, opening, rounds=9)
        h.same(h.field(reply, "priorities"), expected)
        times.append(seconds)
        memories.append(memory.added)
        if judges == 60:
            yield h.within("`hierarchy`, XLSX, 240 matrices", seconds, "opening it", opened, 2)
    growth = times[1] / times[0]
    yield Row(
        "The same with ten times the sheets",
        f"{h.duration(times[1])}, adding {memories[1] / h.MB:.0f} MB",
        "60 sheets",
        f"{growth:.1f}× its time",
        "≤ 15×",
        growth <= 15,
    )
