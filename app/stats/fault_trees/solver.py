"""One binary decision diagram per module. What is too hard for this process runs in one that can be stopped."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from app.cancellation import checkpoint
from app.isolation import run_isolated
from app.stats.fault_trees.building import Builder, Built
from app.stats.fault_trees.diagram import FALSE, TRUE, Diagram
from app.stats.fault_trees.graph import Node, find_modules, gates_below, group_private_inputs
from app.stats.fault_trees.minimal_sets import MOST_STEPS, SetFinder, TooManySetsError
from app.stats.fault_trees.orders import Plan, orders
from app.stats.fault_trees.simplifying import simplify
from app.stats.results import AnalysisError

MOST_SECONDS = 60


@dataclass(frozen=True)
class Room:
    variables: int
    working_nodes: int
    kept_nodes: int


HERE = Room(400, 1 << 18, 1 << 20)
APART = Room(20_000, 1 << 24, 6_000_000)
# Every order gets a little room before any gets more.
ROOMS, ROOM_FOR_GATES = (1 << 19, 1 << 21, 1 << 23, APART.working_nodes), 1 << 20


class NoRoomError(Exception):
    pass


@dataclass(frozen=True)
class Module:
    """`variables` are its events and lower modules; `gates` maps each of its gates to a node of the diagram.

    A module that had to be simplified lacks its lower gates; `inner` then has as many of those as there was room for.
    """

    top: int
    variables: list[int]
    gates: dict[int, int]
    diagram: Diagram
    cut_sets: tuple[Diagram, int] | None = None
    inner: "Module | None" = None


@dataclass(frozen=True)
class _Part:
    """`members` has the tree's node for each variable and gate of the plan."""

    plan: Plan
    members: list[int]

    @classmethod
    def of(cls, nodes: list[Node], top: int, modules: Collection[int]) -> "_Part":
        gates, variables = gates_below(nodes, top, modules)
        numbers = {one: number for number, one in enumerate([*variables, *gates])}
        own = tuple(
            (nodes[one].type, nodes[one].k, tuple(numbers[inner] for inner in nodes[one].inputs)) for one in gates
        )
        return cls(Plan(len(variables), own), list(numbers))

    def module(self, built: Built) -> Module:
        gates = {self.members[number]: place for number, place in built.places.items()}
        return Module(self.members[-1], [self.members[one] for one in built.order], gates, built.diagram)


def solve(nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    """Lowest modules first."""
    found, hard = _solved_here(HERE, nodes, root)
    too_hard = "The tree is too hard to solve exactly within the limit of {}. Split it, or share fewer events."
    try:
        found |= run_isolated(_solve_hard, hard, len(nodes), seconds=MOST_SECONDS) if hard else {}
    except TimeoutError:
        raise AnalysisError(too_hard.format(f"{MOST_SECONDS} seconds")) from None
    except (NoRoomError, MemoryError):
        raise AnalysisError(too_hard.format(f"{APART.working_nodes:,} diagram nodes")) from None
    return _finished(found, with_cut_sets)


def solve_apart(nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    """In the caller's process, however long it takes."""
    found, hard = _solved_here(HERE, nodes, root)
    return _finished(found | _solve_hard(hard, len(nodes)), with_cut_sets)


def solve_within(room: Room, nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    found, hard = _solved_here(room, nodes, root)
    if hard:
        raise NoRoomError
    return _finished(found, with_cut_sets)


def _finished(found: dict[int, list[Module]], cut_sets: bool) -> list[Module]:
    modules = [one for own in found.values() for one in own]
    return add_cut_sets(modules, MOST_STEPS) if cut_sets else modules


def add_cut_sets(modules: list[Module], steps: int) -> list[Module]:
    """Those for which the budget of steps is enough."""
    finder, found = SetFinder(steps), dict[tuple[int, int], tuple[Diagram, int] | None]()
    for module in sorted(modules, key=lambda one: one.diagram.variable.size):
        if (key := (id(module.diagram), module.gates[module.top])) not in found:
            try:
                found[key] = finder.minimal_sets(module.diagram, key[1])
            except (TooManySetsError, RecursionError):
                found[key], finder.steps_left = None, 0
    return [replace(one, cut_sets=found[id(one.diagram), one.gates[one.top]]) for one in modules]


def _solved_here(room: Room, nodes: list[Node], root: int) -> tuple[dict[int, list[Module]], list[_Part]]:
    """As they are written, with all their gates. The modules that need more room get an empty list."""
    nodes, builder, kept = nodes.copy(), Builder(room.working_nodes), 0
    found: dict[int, list[Module]] = {}
    # Copies of a module share one diagram.
    known: dict[Plan, Built | None] = {}
    leaves, hard = set[int](), list[_Part]()
    for top in find_modules(nodes, root):
        part = _Part.of(nodes, top, leaves)
        if part.plan not in known:
            known[part.plan] = None
            has_room = part.plan.variables <= room.variables and kept < room.kept_nodes and len(hard) < 4
            for order in orders(part.plan) if has_room else ():
                checkpoint()
                if len(functions := builder.functions(part.plan, order)) == len(part.plan.gates):
                    known[part.plan] = made = builder.built(order, functions)
                    kept += made.diagram.variable.size
                    break
                builder = Builder(room.working_nodes)
        found[top] = [part.module(built)] if (built := known[part.plan]) else []
        hard += [] if built else [part]
        if built and (end := found[top][0].gates[top]) in (FALSE, TRUE):
            nodes[top] = Node("true" if end == TRUE else "false", "", "")
        elif not built and part.plan.always_fails:
            nodes[top] = Node("true", "", "")
        else:
            leaves.add(top)
    return found, hard


def _solve_hard(parts: list[_Part], free: int) -> dict[int, list[Module]]:
    """New modules get numbers from `free` on."""
    found, kept, known = {}, 0, dict[Plan, tuple[list[Module], Built | None]]()
    for part in parts:
        if part.plan not in known:
            modules = _simplified(part.plan)
            kept += sum(one.diagram.variable.size for one in modules)
            # All gates together take several times the nodes of the top alone.
            known[part.plan] = modules, _lower_gates(part.plan, 12 * kept < ROOM_FOR_GATES)
            if kept > APART.kept_nodes:
                raise NoRoomError
        modules, lower = known[part.plan]
        names = dict(enumerate(part.members[: part.plan.variables]))
        names |= {one.top: free + at for at, one in enumerate(modules[:-1])} | {modules[-1].top: part.members[-1]}
        free += len(modules)
        own = [
            Module(
                names[one.top],
                [names[each] for each in one.variables],
                {names[one.top]: one.gates[one.top]},
                one.diagram,
            )
            for one in modules
        ]
        found[part.members[-1]] = [*own[:-1], replace(own[-1], inner=part.module(lower) if lower else None)]
    return found


def _simplified(plan: Plan) -> list[Module]:
    nodes = [Node("event", "", "") for _ in range(plan.variables)] + [
        Node(kind, "", "", list(inputs), k) for kind, k, inputs in plan.gates
    ]
    root, modules, small = len(nodes) - 1, list[Module](), Builder(HERE.working_nodes)
    simplify(nodes, root)
    group_private_inputs(nodes, root)
    leaves: set[int] = set()
    for top in find_modules(nodes, root) or [root]:
        part = _Part.of(nodes, top, leaves)
        modules.append(
            part.module(
                _top_alone(part.plan, small if len(part.plan.gates) == 1 and nodes[top].type != "at_least" else None)
            )
        )
        leaves.add(top)
    return modules


def _top_alone(plan: Plan, shared: Builder | None) -> Built:
    top = plan.variables + len(plan.gates) - 1
    for room in ROOMS if plan.variables <= APART.variables else ():
        for order in orders(plan):
            builder, shared = shared or Builder(room), None
            if (function := builder.functions(plan, order, top_only=True).get(top)) is not None:
                if function.node_count() > APART.kept_nodes:
                    raise NoRoomError
                return builder.built(order, {top: function})
            del builder
    raise NoRoomError


def _lower_gates(plan: Plan, may_fit: bool) -> Built | None:
    """All of them if the order as written leaves room; else the first that a little room takes."""
    if len(plan.gates) == 1:
        return None
    first, *others = orders(plan)
    whole = [(others[-1] if others else first, ROOM_FOR_GATES)] if may_fit else []
    for order, room in (*whole, (first, HERE.working_nodes // 2)):
        builder = Builder(room)
        if len(functions := builder.functions(plan, order)) == len(plan.gates):
            break
    return builder.built(order, functions) if functions else None
