"""A burst far over the memory budget, and a soak with ever new Ws. Loopback only, and bounded.

    python -m benchmarks.load burst [CGROUP]
    python -m benchmarks.load soak [SECONDS]

CGROUP is the folder of a control group with a memory limit, for the server to run in and to take
its budget from. Without it the budget is set to what a limit of 1 GiB would give.
"""

import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks import harness as h
from benchmarks.dense import check_projection
from benchmarks.harness import MB, exchange, field, post
from tests.server import SERVE, running

BURST, WAVES = 60, 3


def burst(folder: Path, cgroup: str = "") -> None:
    joining = ("sh", "-c", 'echo $$ > "$0/cgroup.procs" && exec "$@"', cgroup, *SERVE)
    arguments = {"command": joining} if cgroup else {"memory_bytes": "512MiB"}
    big, small = h.ratios(3200), h.ratios(1400)
    kinds = [
        (h.as_npy(big), np.log(big).mean(axis=1)),
        (h.as_json(matrix=small), np.log(small).mean(axis=1)),
    ]
    with running(folder, **arguments) as server, ThreadPoolExecutor(BURST) as pool:

        def large(k: int) -> int:
            body, scores = kinds[k % 4 == 0]
            status, reply = exchange(server, "/v1/priorities", body)
            if status == 200:
                h.same(field(reply, "scores"), scores)
            return status

        statuses, waits = Counter[int](), []
        for _ in range(WAVES):
            jobs = [pool.submit(large, k) for k in range(BURST)]
            while not all(job.done() for job in jobs):
                start = time.perf_counter()
                post(server, "/v1/priorities", b'{"matrix": [[1, 2], [0.5, 1]]}')
                waits.append(time.perf_counter() - start)
                time.sleep(0.02)
            statuses.update(job.result() for job in jobs)
        assert statuses.keys() <= {200, 503}, statuses
        sent = sum(len(kinds[k % 4 == 0][0]) for k in range(BURST))
        print(f"{WAVES} waves of {BURST} requests, {sent / MB:,.0f} MB each: {dict(statuses)}")
        print(f"Peak resident memory: {h.resident(server, 'VmHWM') / MB:.0f} MB")
        print(
            f"{len(waits)} small requests meanwhile, all answered: median "
            f"{h.duration(np.median(waits))}, slowest {h.duration(max(waits))}"
        )


def soak(folder: Path, seconds: str = "300") -> None:
    seeds, deadline = count(), time.monotonic() + min(float(seconds), 3600)
    with running(folder, cache_bytes="128MiB") as server, ThreadPoolExecutor(4) as pool:

        def client() -> None:
            while time.monotonic() < deadline and (seed := next(seeds)) < 10**6:
                n = 50 + seed * 37 % 750
                A, W = h.ratios(n, seed), h.covariance(n, seed)
                body, headers = h.as_form(matrix=h.as_npy(A), weights=h.as_npy(W))
                if seed % 5 == 0:
                    body, headers = h.as_json(matrix=A, weights=W), {}
                check_projection(A, W, post(server, "/v1/priorities", body, **headers))

        jobs, samples = [pool.submit(client) for _ in range(4)], []
        while time.monotonic() < deadline:
            time.sleep(0.5)
            samples.append(h.resident(server))
        for job in jobs:
            job.result()
    fifths = ", ".join(f"{np.median(part) / MB:.0f}" for part in np.array_split(samples, 5))
    print(f"{next(seeds):,} different Ws. Median resident MB in each fifth: {fifths}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"burst": burst, "soak": soak}[sys.argv[1]](Path(scratch), *sys.argv[2:])
