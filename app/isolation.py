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


def run_isolated(function: Callable[..., Result], *arguments: Any, seconds: float) -> Result:
    """Raises what the function raises, `TimeoutError` after `seconds`, and `MemoryError` if the process dies."""
    command = [sys.executable, "-P", "-m", __name__, function.__module__, function.__name__]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    with tempfile.TemporaryFile() as question:
        pickle.dump(arguments, question)
        question.seek(0)
        with subprocess.Popen(command, stdin=question, stdout=PIPE, stderr=PIPE, env=environment) as child:
            try:
                output, errors = _awaited(child, time.monotonic() + seconds)
            finally:
                child.kill()
    if child.returncode:
        raise MemoryError(errors.decode(errors="replace")[-2000:])
    result: Result
    failure, result = pickle.loads(output)
    if failure is not None:
        raise failure
    return result


def _awaited(child: "subprocess.Popen[bytes]", deadline: float) -> tuple[bytes, bytes]:
    while (left := deadline - time.monotonic()) > 0:
        checkpoint()
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=min(left, 0.2))
    raise TimeoutError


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
