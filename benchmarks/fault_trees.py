"""Fault trees over HTTP, against SCRAM's whole run."""

import subprocess
from functools import partial
from pathlib import Path

from benchmarks.reporting import duration, medians, print_table
from benchmarks.service import post, running


def run(folder: Path | None) -> None:
    if folder is None:
        print("\nFault trees are left out: give a folder of Open-PSA files as TREES.")
        return
    rows = []
    with running() as service:
        for file in sorted(folder.glob("*.xml")):
            ours = partial(post, service, "fault-tree-data/analysis", content=file.read_bytes())
            scram = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
            command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", file]
            alone, whole, theirs = medians(
                partial(ours, params={"cut_sets": 0}), ours, partial(scram, command), repeats=5
            )
            met = alone <= 3 * theirs + 0.3 and whole <= alone + 2
            rows.append(
                (file.stem, *map(duration, (alone, whole, theirs)), f"{alone / theirs:.2f}", "yes" if met else "no")
            )
    print_table(["Tree", "Barrierlife", "With cut sets", "SCRAM", "Ratio", "Within the target"], rows)
