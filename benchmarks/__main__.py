"""Measures the service and its peers side by side, and prints ratios."""

import argparse
import os
import platform
import sys
from pathlib import Path

from benchmarks import fault_trees, imports, load, speed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="peers, scaling, imports, fault-trees, load; by default all")
    parser.add_argument("--peers", default=sys.executable, help="a Python that has SurPyval")
    parser.add_argument("--trees", type=Path, default=os.environ.get("TREES"), help="a folder of Open-PSA files")
    asked = parser.parse_args()
    parts = {
        "peers": lambda: speed.against_peers(asked.peers),
        "scaling": speed.scaling,
        "few-failures": speed.few_failures,
        "imports": imports.run,
        "fault-trees": lambda: fault_trees.run(asked.trees),
        "load": load.run,
    }
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in asked.parts or parts:
        parts[name]()


main()
