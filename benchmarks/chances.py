"""What the draws behind `chance_best` add to a small request."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import orjson

from app.core.uncertainty.chances import Spread, chances_of
from benchmarks import harness as h
from benchmarks.harness import Row
from tests.calibration import noisy
from tests.server import Server


def sampling(ours: Server, _: Server) -> Iterator[Row]:
    rng, n = np.random.default_rng(0), 7
    scores = rng.normal(size=n)
    body = orjson.dumps({"matrix": noisy(rng, scores, 0.2).tolist()})
    (whole, _reply), (drawing, _chances) = h.side_by_side(
        partial(h.post, ours, "/v1/diagnosis", body),
        lambda: chances_of(Spread(scores, np.eye(n) - 1 / n, 0.1, 15).draws()),
        rounds=301,
    )
    yield h.within("`diagnosis`, JSON, n = 7", whole, "the same less its draws", whole - drawing, 2)
