"""A module's binary decision diagram in one order of its variables, built by OxiDD."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from io import BytesIO
from operator import and_, or_, xor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from app.stats.fault_trees.diagram import Diagram
from app.stats.fault_trees.orders import Plan

MOST_CACHED = 1 << 22


@dataclass(frozen=True)
class Built:
    """`places` has, for the gates that it holds, each one's node in the diagram by its number in the plan."""

    order: list[int]
    places: dict[int, int]
    diagram: Diagram


class Builder:
    """One that has run out of room is of no further use."""

    def __init__(self, room: int) -> None:
        # With a cache much smaller than the diagram, one operation can take minutes.
        self.room, self.manager = room, BDDManager(room, min(room, MOST_CACHED), 1)
        self.false, self.true = self.manager.false(), self.manager.true()

    def functions(self, plan: Plan, order: list[int], top_only: bool = False) -> dict[int, BDDFunction]:
        """Of the gates, as far as there is room."""
        self.manager.add_vars(max(len(order) - self.manager.num_vars(), 0))
        last_use = {one: number for number, gate in enumerate(plan.gates, plan.variables) for one in gate[2]}
        known: dict[int, BDDFunction] = {}
        with suppress(DDMemoryError):
            known |= {one: self.manager.var(level) for level, one in enumerate(order)}
            for number, (kind, k, inputs) in enumerate(plan.gates, plan.variables):
                try:
                    known[number] = self._gate(kind, k, [known[one] for one in inputs])
                except DDMemoryError:
                    if not top_only or self.manager.gc() < self.room // 3:
                        raise
                    known[number] = self._gate(kind, k, [known[one] for one in inputs])
                for one in set(inputs) if top_only else ():
                    if last_use[one] == number:
                        del known[one]
        return {number: function for number, function in known.items() if number >= plan.variables}

    def _gate(self, kind: str, k: int, inputs: list[BDDFunction]) -> BDDFunction:
        if kind in ("true", "false"):
            return self.true if kind == "true" else self.false
        if kind == "not":
            return ~inputs[0]
        # From the lowest input to the highest, each step mostly adds nodes on top.
        inputs.sort(key=lambda one: -(one.node_level() or 0))
        if kind != "at_least":
            return reduce({"and": and_, "or": or_, "xor": xor}[kind], inputs)
        if k * (len(inputs) - k + 1) > self.room:
            raise DDMemoryError("The vote alone has more nodes.")
        at_least = [self.true] + [self.false] * k
        for done, function in enumerate(inputs, start=1):
            for count in range(min(done, k), max(k - len(inputs) + done, 1) - 1, -1):
                at_least[count] = function.ite(at_least[count - 1], at_least[count])
        return at_least[k]

    def built(self, order: list[int], functions: dict[int, BDDFunction]) -> Built:
        diagram, places = self._flattened(list(functions.values()), len(order))
        return Built(order, dict(zip(functions, places, strict=True)), diagram)

    def _flattened(self, roots: Sequence[BDDFunction], beyond: int) -> tuple[Diagram, list[int]]:
        """Through the library's DDDMP export, which is several times quicker than visiting each node from Python."""
        with TemporaryDirectory() as folder:
            file = Path(folder, "diagram")
            self.manager.export_dddmp(str(file), [self.false, self.true, *roots], ascii=True)
            head, _, body = file.read_bytes().partition(b".nodes\n")
        facts = {name: values for name, *values in map(str.split, head.decode().splitlines())}
        # A row is a node's id, its place among the variables in use, and its two branches; the ends have F and T.
        rows = np.loadtxt(BytesIO(body.replace(b"F", b"-1").replace(b"T", b"-1")), dtype=np.int32, comments=".")
        variables = np.array([*facts[".ids"], beyond], dtype=np.int32)
        false, true, *tops = map(int, facts[".rootids"])
        index = np.zeros(len(rows) + 1, dtype=np.int32)
        order = np.concatenate([[false, true], rows[rows[:, 1] >= 0, 0]])
        index[order] = np.arange(order.size)
        _, variable, high, low = rows[order - 1].T
        diagram, place_of = Diagram.sorted(variables[variable], index[high], index[low])
        return diagram, place_of[index[tops]].tolist()
