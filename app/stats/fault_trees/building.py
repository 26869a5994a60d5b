"""Builds a module's binary decision diagram with OxiDD, for one order of its variables."""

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

# With a cache much smaller than the diagram, one operation can take minutes. So it grows along, up to this size.
MAX_CACHE_ENTRIES = 1 << 22
# A gate is tried again only if collecting garbage frees one node in this many. With less it would soon be stuck again.
MIN_FREED_ONE_IN = 3
THREADS = 1
OPERATORS = {"and": and_, "or": or_, "xor": xor}


@dataclass(frozen=True)
class BuiltDiagram:
    """The diagram of a plan.

    `order` has the plan's variable for each variable of the diagram. `places` maps the number of a gate in the plan
    to its node in the diagram, for the gates that were built.
    """

    order: list[int]
    places: dict[int, int]
    diagram: Diagram


class Builder:
    """An OxiDD manager with `room` for a fixed number of nodes. Once it has run out, a new one is needed."""

    def __init__(self, room: int) -> None:
        self.room = room
        self.manager = BDDManager(room, min(room, MAX_CACHE_ENTRIES), THREADS)
        self.false = self.manager.false()
        self.true = self.manager.true()

    def build_gates(self, plan: Plan, order: list[int], top_only: bool = False) -> dict[int, BDDFunction]:
        """Return the BDD of each gate by its number. If the room runs out, the later gates are missing.

        With `top_only`, a gate is dropped after its last use, which frees its nodes for those above it.
        """
        self.manager.add_vars(max(len(order) - self.manager.num_vars(), 0))
        numbered_gates = list(enumerate(plan.gates, start=plan.variables))
        last_parent = {child: number for number, (_, _, inputs) in numbered_gates for child in inputs}
        functions: dict[int, BDDFunction] = {}
        with suppress(DDMemoryError):
            functions |= {variable: self.manager.var(level) for level, variable in enumerate(order)}
            for number, (gate_type, k, inputs) in numbered_gates:
                try:
                    functions[number] = self._gate(gate_type, k, [functions[child] for child in inputs])
                except DDMemoryError:
                    if not top_only or self.manager.gc() < self.room // MIN_FREED_ONE_IN:
                        raise
                    functions[number] = self._gate(gate_type, k, [functions[child] for child in inputs])
                if top_only:
                    for child in set(inputs):
                        if last_parent[child] == number:
                            del functions[child]
        return {number: function for number, function in functions.items() if number >= plan.variables}

    def _gate(self, gate_type: str, k: int, inputs: list[BDDFunction]) -> BDDFunction:
        if gate_type == "true":
            return self.true
        if gate_type == "false":
            return self.false
        if gate_type == "not":
            return ~inputs[0]
        # Going from the lowest input in the diagram to the highest, each step mostly just adds nodes on top.
        inputs.sort(key=lambda function: -(function.node_level() or 0))
        if gate_type == "at_least":
            return self._at_least(k, inputs)
        return reduce(OPERATORS[gate_type], inputs)

    def _at_least(self, k: int, inputs: list[BDDFunction]) -> BDDFunction:
        """Take in one input x at a time: at least j fail = if x then at least j - 1 of the others, else at least j."""
        if k * (len(inputs) - k + 1) > self.room:
            raise DDMemoryError("The vote alone has more nodes.")
        at_least = [self.true] + [self.false] * k
        for taken, function in enumerate(inputs, start=1):
            # A lower count could not reach k, even if all the remaining inputs failed.
            lowest_useful = max(k - (len(inputs) - taken), 1)
            for count in reversed(range(lowest_useful, min(taken, k) + 1)):
                at_least[count] = function.ite(at_least[count - 1], at_least[count])
        return at_least[k]

    def export(self, order: list[int], functions: dict[int, BDDFunction]) -> BuiltDiagram:
        """Return the result of `build_gates` as arrays, which need no manager and can be sent between processes."""
        diagram, roots = _read_dddmp(self._as_dddmp(list(functions.values())), variable_count=len(order))
        return BuiltDiagram(order=order, places=dict(zip(functions, roots, strict=True)), diagram=diagram)

    def _as_dddmp(self, functions: Sequence[BDDFunction]) -> bytes:
        """The library's own file format. Going through it is several times quicker than visiting each node."""
        with TemporaryDirectory() as folder:
            file = Path(folder, "diagram")
            self.manager.export_dddmp(str(file), [self.false, self.true, *functions], ascii=True)
            return file.read_bytes()


def _read_dddmp(text: bytes, variable_count: int) -> tuple[Diagram, list[int]]:
    """Return the diagram in a DDDMP file whose first two roots are false and true, and the node of each other root.

    After its header the file has a row per node: its id (from 1), the position of its variable among those in use
    (F or T for a terminal), and the ids of its high and low branches.
    """
    head, _, body = text.partition(b".nodes\n")
    header = {name: values for name, *values in map(str.split, head.decode().splitlines())}
    false_id, true_id, *root_ids = map(int, header[".rootids"])
    # The terminals get position -1, and so the last entry here, which is above all real variables.
    variable_at = np.array([*header[".ids"], variable_count], dtype=np.int32)
    numeric_body = body.replace(b"F", b"-1").replace(b"T", b"-1")
    ids, positions, high_ids, low_ids = np.loadtxt(BytesIO(numeric_body), dtype=np.int32, comments=".").T

    terminals_first = np.concatenate([[false_id, true_id], ids[positions >= 0]])
    index_of_id = np.zeros(ids.size + 1, dtype=np.int32)
    index_of_id[terminals_first] = np.arange(terminals_first.size)
    rows = terminals_first - 1
    diagram, new_index = Diagram.sorted(
        variable=variable_at[positions[rows]], high=index_of_id[high_ids[rows]], low=index_of_id[low_ids[rows]]
    )
    return diagram, new_index[index_of_id[root_ids]].tolist()
