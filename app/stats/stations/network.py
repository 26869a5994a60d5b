"""A non-parametric Bayesian network: any marginals, joined by a Gaussian copula (Hanea and others, 2015)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt, MaxLen
from scipy import special

from app.stats.inputs import Input, Name, Number
from app.stats.probability.distributions import Distribution, law_of
from app.stats.probability.formulas import Formulas
from app.stats.results import AnalysisError, Array
from app.text import nearest_name_hint, some_of

MOST_NODES, MOST_BANDS = 100, 12
Percentiles = Annotated[list[Annotated[float, Ge(0), Le(100)]], Len(2, 2)]


@dataclass(frozen=True, kw_only=True)
class Parent(Input):
    """The rank correlation with a node's second or later parent is conditional on those before it."""

    name: Name
    rank_correlation: Annotated[float, Gt(-1), Lt(1)]


@dataclass(frozen=True, kw_only=True)
class Node(Input):
    """Give a `marginal` with its `parents`, or a `formula` of other nodes."""

    name: Name
    marginal: Distribution | Number | None = None
    formula: str | None = None
    parents: Annotated[list[Parent], MaxLen(MOST_NODES)] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Evidence(Input):
    """The node has this `value`, or lies between two `percentiles` of its own, such as [95, 100]."""

    value: Number | None = None
    percentiles: Percentiles | None = None


Nodes = Annotated[list[Node], Len(1, MOST_NODES)]


@dataclass(frozen=True, kw_only=True)
class NetworkQuestion(Input):
    nodes: Nodes
    evidence: dict[Name, Evidence] = field(default_factory=dict)


def product_moment(rank_correlation: Array | float) -> Array:
    return np.asarray(2 * np.sin(np.pi * np.asarray(rank_correlation) / 6))


def rank_correlation(correlation: Array | float) -> Array:
    return np.asarray(6 / np.pi * np.arcsin(np.asarray(correlation) / 2))


def middle_ranks(table: Array) -> Array:
    """Within each row, from 1."""
    rows = ((one, np.sort(one)) for one in table)
    return np.array(
        [(np.searchsorted(ordered, one) + np.searchsorted(ordered, one, "right") + 1) / 2 for one, ordered in rows]
    )


def band_of(percentiles: Sequence[float], name: str) -> tuple[float, float]:
    """In normal scores."""
    if percentiles[1] - percentiles[0] < 1e-8:
        raise AnalysisError(f"The `percentiles` of {name} must be a lower and a higher one, such as [5, 95].")
    return float(special.ndtri(percentiles[0] / 100)), float(special.ndtri(percentiles[1] / 100))


class Network:
    """`laws` has the nodes with a marginal, in the order of the rows of `correlations`."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = {one.name: one for one in nodes}
        if len(self.nodes) < len(nodes):
            raise AnalysisError("Two nodes have the same name.")
        for node in nodes:
            if fault := self._fault(node):
                raise AnalysisError(f"Node '{node.name}' {fault}.")
        self.laws = {one.name: law_of(one.marginal, f"node '{one.name}'") for one in nodes if one.marginal is not None}
        self.formulas = Formulas(self.laws, {one.name: one.formula for one in nodes if one.formula is not None}, "node")
        self.places = {name: index for index, name in enumerate(self.laws)}
        self.correlations = self._correlations()

    def _fault(self, node: Node) -> str | None:
        if (node.marginal is None) == (node.formula is None):
            return "needs either a `marginal` or a `formula`"
        if node.parents and node.formula is not None:
            return "has a formula, which names its inputs, so it takes no `parents`"
        for parent in node.parents:
            if parent.name not in self.nodes:
                return f"has the unknown parent '{parent.name}'{nearest_name_hint(parent.name, self.nodes)}"
            if self.nodes[parent.name].formula is not None:
                return f"has the parent '{parent.name}', which is a formula; take the nodes in that formula instead"
        return "lists a parent twice" if len({one.name for one in node.parents}) < len(node.parents) else None

    def _correlations(self) -> Array:
        """Each score is built from independent normals, so the matrix cannot but be positive definite."""
        factor = np.zeros((len(self.laws), len(self.laws)))
        try:
            order = list(
                TopologicalSorter(
                    {name: [one.name for one in self.nodes[name].parents] for name in self.laws}
                ).static_order()
            )
        except CycleError as error:
            raise AnalysisError(f"These nodes form a cycle: {some_of(error.args[1], 12)}.") from None
        for name in order:
            parents, own = self.nodes[name].parents, self.places[name]
            partial = product_moment(np.array([one.rank_correlation for one in parents]))
            left = np.sqrt(np.cumprod(np.append(1.0, 1 - partial**2)))
            if left[-1] < 1e-5:
                raise AnalysisError(
                    f"The correlations of node '{name}' leave it no room of its own. Make it a `formula`."
                )
            # What each parent adds to those before it.
            news, triangle = np.linalg.qr(factor[[self.places[one.name] for one in parents]].T)
            factor[own] = news @ (np.sign(np.diagonal(triangle)) * partial * left[:-1])
            factor[own, own] = left[-1]
        matrix = np.clip(factor @ factor.T, -1, 1)
        np.fill_diagonal(matrix, 1.0)
        return np.asarray(matrix)

    def check_evidence(self, evidence: Mapping[str, Evidence]) -> None:
        for name, given in evidence.items():
            if name not in self.nodes:
                raise AnalysisError(
                    f"There is evidence on the unknown node '{name}'{nearest_name_hint(name, self.nodes)}."
                )
            if (given.value is None) == (given.percentiles is None):
                raise AnalysisError(f"The evidence on '{name}' needs either a `value` or `percentiles`.")
            if given.percentiles:
                band_of(given.percentiles, f"'{name}'")
            elif name not in self.laws:
                raise AnalysisError(f"Node '{name}' is a formula, so its evidence must be a band of `percentiles`.")
            elif not abs(self.laws[name].score_of_known(given.value or 0.0)) < 8:
                raise AnalysisError(f"The evidence {given.value:g} lies outside the marginal of '{name}'.")
        if sum(bool(one.percentiles) for one in evidence.values()) > MOST_BANDS:
            raise AnalysisError(f"The limit is {MOST_BANDS} nodes with `percentiles` as evidence.")
