"""Builds one binary decision diagram per module.

Most modules are solved in this process, as they are written. Those that are too large for that are called hard, and
go to a process of their own that can be stopped.
"""

from dataclasses import replace

from app.cancellation import checkpoint
from app.isolation import run_isolated
from app.stats.fault_trees import size_limits
from app.stats.fault_trees.building import Builder, BuiltDiagram
from app.stats.fault_trees.diagram import FALSE, TRUE, Diagram
from app.stats.fault_trees.graph import Node, find_modules, unnamed_node
from app.stats.fault_trees.hard_modules import solve_hard_modules
from app.stats.fault_trees.minimal_sets import MAX_STEPS, SetFinder, TooManySetsError
from app.stats.fault_trees.modules import Module, UnsolvedModule
from app.stats.fault_trees.orders import Plan, candidate_orders
from app.stats.fault_trees.size_limits import DiagramTooLargeError, SizeLimit
from app.stats.results import AnalysisError

# How long a request may wait for the hard modules of one tree.
MAX_SECONDS = 60
# Failed attempts take time in a process that cannot be stopped. After this many hard modules, no more are tried in it.
MAX_HARD_MODULES_TRIED = 4

# By the top of each module of the tree as written, lowest first: the modules that it was solved as. A hard module has
# none at first, and several if simplifying splits it.
_Solutions = dict[int, list[Module]]


def solve(nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    """Return the solved modules, lowest first. Raises an `AnalysisError` if the tree passes a limit."""
    solutions, hard = _solve_easy_modules(size_limits.IN_PROCESS, nodes, root)
    if hard:
        try:
            solutions |= run_isolated(solve_hard_modules, hard, len(nodes), seconds=MAX_SECONDS)
        except TimeoutError:
            raise _too_hard(f"{MAX_SECONDS} seconds") from None
        except (DiagramTooLargeError, MemoryError):
            raise _too_hard(f"{size_limits.ISOLATED.working_nodes:,} diagram nodes") from None
    return _as_list(solutions, with_cut_sets)


def solve_without_time_limit(nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    """Like `solve`, but with the hard modules in the caller's own process."""
    solutions, hard = _solve_easy_modules(size_limits.IN_PROCESS, nodes, root)
    return _as_list(solutions | solve_hard_modules(hard, len(nodes)), with_cut_sets)


def solve_within(room: SizeLimit, nodes: list[Node], root: int, with_cut_sets: bool) -> list[Module]:
    """Like `solve`, but raises `DiagramTooLargeError` if any module as it is written needs more than `room`."""
    solutions, hard = _solve_easy_modules(room, nodes, root)
    if hard:
        raise DiagramTooLargeError
    return _as_list(solutions, with_cut_sets)


def add_cut_sets(modules: list[Module], steps: int) -> list[Module]:
    """Return the modules with their minimal cut sets, as far as a budget of `steps` goes. The smallest get it first."""
    finder = SetFinder(steps)

    def function_of(module: Module) -> tuple[int, int]:
        return id(module.diagram), module.diagram_root

    # Copies of a module share their diagram, and so their cut sets.
    cut_sets: dict[tuple[int, int], tuple[Diagram, int] | None] = {}
    for module in sorted(modules, key=lambda module: module.diagram.variable.size):
        function = function_of(module)
        if function in cut_sets:
            continue
        try:
            cut_sets[function] = finder.minimal_sets(module.diagram, module.diagram_root)
        except (TooManySetsError, RecursionError):
            cut_sets[function] = None
            finder.steps_left = 0
    return [replace(module, cut_sets=cut_sets[function_of(module)]) for module in modules]


def _too_hard(limit: str) -> AnalysisError:
    return AnalysisError(
        f"The tree is too hard to solve exactly within the limit of {limit}. Split it, or share fewer events."
    )


def _as_list(solutions: _Solutions, with_cut_sets: bool) -> list[Module]:
    modules = [module for solution in solutions.values() for module in solution]
    return add_cut_sets(modules, MAX_STEPS) if with_cut_sets else modules


def _solve_easy_modules(limit: SizeLimit, nodes: list[Node], root: int) -> tuple[_Solutions, list[UnsolvedModule]]:
    """Solve the modules that fit within `limit`, with all their gates, and return those and the hard ones."""
    nodes = nodes.copy()
    builder = _EasyModuleBuilder(limit)
    solutions: _Solutions = {}
    hard: list[UnsolvedModule] = []
    lower_modules: set[int] = set()
    # Copies of a module have equal plans, and share one diagram.
    built_by_plan: dict[Plan, BuiltDiagram | None] = {}
    for top in find_modules(nodes, root):
        unsolved = UnsolvedModule.below(nodes, top, lower_modules)
        plan = unsolved.plan
        if plan not in built_by_plan:
            built_by_plan[plan] = builder.build(plan) if len(hard) < MAX_HARD_MODULES_TRIED else None

        if built := built_by_plan[plan]:
            module = unsolved.solved_by(built)
            solutions[top] = [module]
            constant = {FALSE: "false", TRUE: "true"}.get(module.diagram_root)
        else:
            solutions[top] = []
            hard.append(unsolved)
            constant = "true" if plan.always_fails else None

        # As a variable, a module that never or always fails would make the cut sets above it wrong.
        if constant:
            nodes[top] = unnamed_node(constant)
        else:
            lower_modules.add(top)
    return solutions, hard


class _EasyModuleBuilder:
    """Builds the diagrams of one tree within a limit. They share one OxiDD manager until it is full."""

    def __init__(self, limit: SizeLimit) -> None:
        self._limit = limit
        self._builder = Builder(limit.working_nodes)
        self._kept_nodes = 0

    def build(self, plan: Plan) -> BuiltDiagram | None:
        """Return the diagram of all the plan's gates in the first order that fits, or None."""
        if plan.variables > self._limit.variables or self._kept_nodes >= self._limit.kept_nodes:
            return None
        for order in candidate_orders(plan):
            checkpoint()
            functions = self._builder.build_gates(plan, order)
            if len(functions) == len(plan.gates):
                built = self._builder.export(order, functions)
                self._kept_nodes += built.diagram.variable.size
                return built
            self._builder = Builder(self._limit.working_nodes)
        return None
