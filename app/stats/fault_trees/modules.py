"""A module of a tree, before and after it is solved. `graph` explains what a module is."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

from app.stats.fault_trees.building import BuiltDiagram
from app.stats.fault_trees.diagram import Diagram
from app.stats.fault_trees.graph import Node, gates_below
from app.stats.fault_trees.orders import Plan


@dataclass(frozen=True)
class Module:
    """A solved module. `top`, `variables` and the keys of `gates` are nodes of the tree.

    `variables` has the event or lower module for each variable of `diagram`, and `gates` the diagram's node for each
    gate. `cut_sets` is the diagram of the minimal cut sets with its root, if they have been worked out.
    A module that had to be simplified lacks its lower gates; `inner` then has as many of those as there was room for.
    """

    top: int
    variables: list[int]
    gates: dict[int, int]
    diagram: Diagram
    cut_sets: tuple[Diagram, int] | None = None
    inner: "Module | None" = None

    @property
    def diagram_root(self) -> int:
        return self.gates[self.top]


@dataclass(frozen=True)
class UnsolvedModule:
    """A module's plan, with the tree's node for each number in that plan."""

    plan: Plan
    tree_nodes: list[int]

    @classmethod
    def below(cls, nodes: list[Node], top: int, lower_modules: Collection[int]) -> Self:
        """Return the module with this `top`, in which each of the `lower_modules` is a single variable."""
        gates, variables = gates_below(nodes, top, lower_modules)
        number_of = {index: number for number, index in enumerate([*variables, *gates])}
        plan_gates = tuple(
            (nodes[gate].type, nodes[gate].k, tuple(number_of[child] for child in nodes[gate].inputs)) for gate in gates
        )
        return cls(Plan(variables=len(variables), gates=plan_gates), tree_nodes=list(number_of))

    @property
    def top(self) -> int:
        return self.tree_nodes[-1]

    def solved_by(self, built: BuiltDiagram) -> Module:
        return Module(
            top=self.top,
            variables=[self.tree_nodes[number] for number in built.order],
            gates={self.tree_nodes[number]: place for number, place in built.places.items()},
            diagram=built.diagram,
        )
