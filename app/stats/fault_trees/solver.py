"""One binary decision diagram per module. What is too hard for this process runs in one that can be stopped."""

import sys
from dataclasses import dataclass, replace
from functools import reduce
from io import StringIO
from operator import and_, or_, xor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from app.isolation import run_isolated
from app.stats.fault_trees.diagram import Diagram
from app.stats.fault_trees.expansion import Node, find_modules
from app.stats.fault_trees.minimal_sets import SetFinder, TooManySetsError
from app.stats.results import AnalysisError

MOST_SECONDS = 20


@dataclass(frozen=True)
class Room:
    variables: int
    working_nodes: int
    kept_nodes: int


HERE = Room(400, 1 << 18, 1 << 18)
APART = Room(20_000, 1 << 22, 1_000_000)


class NoRoomError(Exception):
    pass


@dataclass(frozen=True)
class Module:
    """`variables` are its events and lower modules; `gates` maps each of its gates to a node of the diagram."""

    top: int
    variables: list[int]
    gates: dict[int, int]
    diagram: Diagram
    cut_sets: tuple[Diagram, int] | None = None


def solve(nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    """Lowest modules first."""
    try:
        return solve_within(HERE, nodes, root, with_cut_sets)
    except NoRoomError:
        pass
    too_hard = "The tree is too hard to solve exactly within the limit of {}. Split it, or share fewer events."
    try:
        return run_isolated(solve_apart, nodes, root, with_cut_sets, seconds=MOST_SECONDS)
    except TimeoutError:
        raise AnalysisError(too_hard.format(f"{MOST_SECONDS} seconds")) from None
    except (NoRoomError, MemoryError):
        raise AnalysisError(too_hard.format(f"{APART.kept_nodes:,} diagram nodes")) from None


def solve_apart(nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    sys.setrecursionlimit(2 * APART.variables)
    return solve_within(APART, nodes, root, with_cut_sets)


def solve_within(room: Room, nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    builder = _Builder(room, nodes)
    try:
        modules = [builder.module(top) for top in find_modules(nodes, root)]
    except DDMemoryError:
        raise NoRoomError from None
    if not with_cut_sets:
        return modules
    finder, found = SetFinder(), {}
    try:
        for module in modules:
            if id(module.diagram) not in found:
                found[id(module.diagram)] = finder.minimal_sets(module.diagram, module.gates[module.top])
    except TooManySetsError:
        return modules
    return [replace(module, cut_sets=found[id(module.diagram)]) for module in modules]


class _Builder:
    def __init__(self, room: Room, nodes: list[Node]) -> None:
        self.room, self.nodes, self.kept = room, nodes, 0
        self.manager = BDDManager(room.working_nodes, room.working_nodes >> 2, 1)
        self.false, self.true = self.manager.false(), self.manager.true()
        self.solved: set[int] = set()
        truth = {"true": self.true, "false": self.false}
        self.constants = {index: truth[node.type] for index, node in enumerate(nodes) if node.type in truth}
        # Copies of a module give the same functions, and share one diagram.
        self.diagrams: dict[tuple[BDDFunction, ...], tuple[Diagram, list[int]]] = {}

    def module(self, top: int) -> Module:
        functions: dict[int, BDDFunction] = {}
        variables: list[int] = []
        gates, stack = [], [(top, False)]
        while stack:
            index, ready = stack.pop()
            node = self.nodes[index]
            if ready:
                functions[index] = self._gate(node, [functions[one] for one in node.inputs])
                gates.append(index)
            elif index in self.constants:
                functions[index] = self.constants[index]
            elif index in functions:
                continue
            elif node.type == "event" or index in self.solved:
                functions[index] = self._variable(len(variables))
                variables.append(index)
            else:
                stack += [(index, True), *((one, False) for one in reversed(node.inputs))]
        self.solved.add(top)
        if functions[top] in (self.true, self.false):
            self.constants[top] = functions[top]
        roots = tuple(functions[gate] for gate in gates)
        if roots not in self.diagrams:
            self.diagrams[roots] = self._flattened(roots)
        diagram, places = self.diagrams[roots]
        return Module(top, variables, dict(zip(gates, places, strict=True)), diagram)

    def _variable(self, number: int) -> BDDFunction:
        if number >= self.room.variables:
            raise NoRoomError
        if number >= self.manager.num_vars():
            self.manager.add_vars(number + 8)
        return self.manager.var(number)

    def _gate(self, node: Node, inputs: list[BDDFunction]) -> BDDFunction:
        if node.type == "not":
            return ~inputs[0]
        if node.type != "at_least":
            # From the last input to the first, each step only adds nodes on top.
            return reduce({"and": and_, "or": or_, "xor": xor}[node.type], reversed(inputs))
        if node.k * (len(inputs) - node.k + 1) > self.room.kept_nodes:
            raise NoRoomError
        at_least = [self.true] + [self.false] * node.k
        for done, function in enumerate(reversed(inputs), start=1):
            for count in range(min(done, node.k), max(node.k - len(inputs) + done, 1) - 1, -1):
                at_least[count] = function.ite(at_least[count - 1], at_least[count])
        return at_least[node.k]

    def _flattened(self, roots: tuple[BDDFunction, ...]) -> tuple[Diagram, list[int]]:
        """Through the library's DDDMP export, which is several times quicker than visiting each node from Python."""
        with TemporaryDirectory() as folder:
            file = Path(folder, "diagram")
            self.manager.export_dddmp(str(file), [self.false, self.true, *roots], ascii=True)
            head, _, body = file.read_text().partition(".nodes\n")
        facts = {name: values for name, *values in map(str.split, head.splitlines())}
        self.kept += int(facts[".nnodes"][0])
        if self.kept > self.room.kept_nodes:
            raise NoRoomError
        # A row is a node's id, its place among the variables in use, and its two branches; the ends have F and T.
        rows = np.loadtxt(StringIO(body.replace("F", "-1").replace("T", "-1")), dtype=int, comments=".end")
        variables = np.array([*facts[".ids"], self.room.variables], dtype=int)
        false, true, *tops = map(int, facts[".rootids"])
        index = np.zeros(len(rows) + 1, dtype=int)
        order = np.concatenate([[false, true], rows[rows[:, 1] >= 0, 0]])
        index[order] = np.arange(order.size)
        _, variable, high, low = rows[order - 1].T
        diagram, place_of = Diagram.sorted(variables[variable], index[high], index[low])
        return diagram, place_of[index[tops]].tolist()
