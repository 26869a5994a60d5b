"""Measures the service and its peers side by side, and prints ratios."""

import argparse
import os
import platform
import sys
from pathlib import Path

from benchmarks import fault_trees, fleet, imports, levees, load, speed, stations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="such as peers or levees; by default all")
    parser.add_argument("--peers", default=sys.executable, help="a Python that has the peers")
    parser.add_argument("--trees", type=Path, default=os.environ.get("TREES"), help="a folder of Open-PSA files")
    asked = parser.parse_args()
    parts = {
        "peers": lambda: speed.against_peers(asked.peers),
        "scaling": speed.scaling,
        "fleet": fleet.run,
        "few-failures": speed.few_failures,
        "imports": imports.run,
        "fault-trees": lambda: fault_trees.run(asked.trees),
        "levees": lambda: levees.run(asked.peers),
        "stations": lambda: stations.run(asked.peers),
        "load": load.run,
    }
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in asked.parts or parts:
        parts[name]()


main()
