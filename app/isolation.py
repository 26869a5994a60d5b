"""Runs a function in a process of its own, for work that input can make slow or huge beyond any check."""

import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")


def run_isolated(function: Callable[..., Result], *arguments: Any, seconds: float) -> Result:
    """Raises what the function raises, `TimeoutError` after `seconds`, and `MemoryError` if the process dies."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, function.__module__, function.__name__],
            input=pickle.dumps(arguments),
            capture_output=True,
            timeout=seconds,
            check=True,
            env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])},
        )
    except subprocess.TimeoutExpired:
        raise TimeoutError from None
    except subprocess.CalledProcessError as error:
        raise MemoryError(error.stderr.decode(errors="replace")[-2000:]) from None
    result: Result
    failure, result = pickle.loads(done.stdout)
    if failure is not None:
        raise failure
    return result


def _serve(module: str, name: str) -> None:
    function = getattr(importlib.import_module(module), name)
    try:
        answer = None, function(*pickle.load(sys.stdin.buffer))
    except Exception as error:
        pickle.dump((error, None), sys.stdout.buffer)
    else:
        pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
