"""Prints the figures of docs/performance.md with their targets. Name parts to run only those."""

import sys
import tempfile
from pathlib import Path

from benchmarks import batches, chances, costly, dense, diagnosis, panels, rivals, sparse, workbooks
from benchmarks.harness import stolen_and_busy
from tests.server import running

PARTS = {
    part.__name__: part
    for part in (
        *(dense.large_json, dense.small_json, dense.registered, dense.unseen, rivals.one_matrix),
        *(dense.growth, dense.largest, dense.far_page, rivals.panel),
        *(batches.batches, batches.batch_growth),
        *(panels.crowd, panels.crowd_growth, panels.survey_growth),
        *(sparse.lists, sparse.list_growth, sparse.longest_list, sparse.text_matrices),
        *(
            diagnosis.list_diagnosis,
            diagnosis.planted_errors,
            diagnosis.longest_diagnosis,
            diagnosis.diagnosis_growth,
        ),
        *(sparse.parquet_list, workbooks.decisions, chances.sampling, costly.costly_requests),
    )
}
PLAIN = (sys.executable, "-m", "uvicorn", "benchmarks.plain:app", "--no-access-log")


def main(names: list[str]) -> None:
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"No part is named {', '.join(unknown)}. The parts: {', '.join(PARTS)}.")
    print("| Work | orthopc | Against | Result | Target |\n|---|---|---|---|---|")
    missed, before = False, stolen_and_busy()
    for name in names or PARTS:
        with (
            tempfile.TemporaryDirectory() as folder,
            running(Path(folder)) as ours,
            running(Path(folder), command=PLAIN) as plain,
        ):
            for row in PARTS[name](ours, plain):
                print(row, flush=True)
                missed |= row.met is not None and not row.met
    stolen, busy = stolen_and_busy() - before
    print(f"\nOther guests of the host took {stolen / (stolen + busy):.0%} of the processor time.")
    sys.exit(missed)


main(sys.argv[1:])
