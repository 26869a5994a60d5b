"""Solves one hard tree in a process of its own, which the service can stop when time is up."""

import pickle
import sys

from app.stats.fault_trees.solver import APART, NoRoomError, solve_within

if __name__ == "__main__":
    sys.setrecursionlimit(2 * APART.variables)
    try:
        answer = solve_within(APART, *pickle.load(sys.stdin.buffer))
    except NoRoomError:
        answer = None  # type: ignore[assignment]
    pickle.dump(answer, sys.stdout.buffer)
