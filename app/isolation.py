"""Runs a function in a process of its own, for work that input can make slow or huge beyond any check."""

import importlib
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE
from typing import Any, TypeVar

from app.cancellation import checkpoint

Result = TypeVar("Result")

SECONDS_BETWEEN_CHECKPOINTS = 0.2
# The end of what a dying process printed says why it died.
ERROR_CHARACTERS_KEPT = 2000


def run_isolated(function: Callable[..., Result], *arguments: Any, seconds: float) -> Result:
    """Return `function(*arguments)`, computed in a child process. The arguments and the result must be picklable.

    Raises what the function raises, `TimeoutError` after `seconds`, and `MemoryError` if the process dies.
    """
    command = [sys.executable, "-P", "-m", __name__, function.__module__, function.__name__]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    with tempfile.TemporaryFile() as pickled_arguments:
        pickle.dump(arguments, pickled_arguments)
        pickled_arguments.seek(0)
        with subprocess.Popen(command, stdin=pickled_arguments, stdout=PIPE, stderr=PIPE, env=environment) as child:
            try:
                output, errors = _wait_for_output(child, time.monotonic() + seconds)
            finally:
                child.kill()
    if child.returncode:
        raise MemoryError(errors.decode(errors="replace")[-ERROR_CHARACTERS_KEPT:])
    result: Result
    failure, result = pickle.loads(output)
    if failure is not None:
        raise failure
    return result


def _wait_for_output(child: "subprocess.Popen[bytes]", deadline: float) -> tuple[bytes, bytes]:
    while (seconds_left := deadline - time.monotonic()) > 0:
        checkpoint()
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=min(seconds_left, SECONDS_BETWEEN_CHECKPOINTS))
    raise TimeoutError


def _run_as_child(module: str, name: str) -> None:
    """Read the arguments from standard input, and write (error, result) to standard output."""
    function = getattr(importlib.import_module(module), name)
    try:
        result = function(*pickle.load(sys.stdin.buffer))
    except Exception as error:
        pickle.dump((error, None), sys.stdout.buffer)
    else:
        pickle.dump((None, result), sys.stdout.buffer)


if __name__ == "__main__":
    _run_as_child(*sys.argv[1:])
