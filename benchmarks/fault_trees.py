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
            command = ["scram", "--bdd", "--probability", "true", file]
            alone, whole, theirs, their_least = medians(
                partial(ours, params={"cut_sets": 0}),
                ours,
                partial(scram, command),
                partial(scram, [*command, "--limit-order", "1"]),
                repeats=5,
            )
            ratios = (f"{one:.2f}" for one in (alone / theirs, whole / theirs, alone / their_least))
            rows.append((file.stem, duration(alone), duration(theirs), *ratios))
    print_table(["Tree", "Barrierlife", "SCRAM", "Ratio", "With our cut sets", "Against SCRAM at order 1"], rows)
