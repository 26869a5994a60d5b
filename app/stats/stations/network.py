"""A non-parametric Bayesian network: any marginals, joined by a Gaussian copula (Hanea and others, 2015).

Each node with a marginal F has a normal score z = Phi^-1(F(x)). The scores are jointly normal, with a correlation
matrix that follows from the rank correlations on the arcs. Other nodes are formulas of these.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt, MaxLen
from scipy import special

from app.stats.inputs import Input, Name, Number
from app.stats.probability.distributions import Distribution, build_distribution
from app.stats.probability.formulas import Formulas
from app.stats.results import AnalysisError, Array
from app.text import nearest_name_hint, some_of

MAX_NODES = 100
# Each band of percentiles in the evidence is one more dimension to sample.
MAX_BANDS = 12
# In percentage points. A narrower band has next to no probability.
MIN_BAND_WIDTH = 1e-8
# Evidence with a normal score this far out has a probability below 1e-15, and counts as impossible.
MAX_EVIDENCE_SCORE = 8
# A score with a smaller standard deviation, given its parents, is a function of them.
MIN_RESIDUAL_SD = 1e-5
# Added to the diagonal of a covariance matrix, so that rounding error cannot break its Cholesky factorisation.
CHOLESKY_JITTER = 1e-12
MAX_NAMES_OF_CYCLE = 12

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
    parents: Annotated[list[Parent], MaxLen(MAX_NODES)] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Evidence(Input):
    """The node has this `value`, or lies between two `percentiles` of its own, such as [95, 100]."""

    value: Number | None = None
    percentiles: Percentiles | None = None


Nodes = Annotated[list[Node], Len(1, MAX_NODES)]


@dataclass(frozen=True, kw_only=True)
class NetworkQuestion(Input):
    nodes: Nodes
    evidence: dict[Name, Evidence] = field(default_factory=dict)


def product_moment(rank_correlation: Array | float) -> Array:
    """Return the correlation of two normal scores from Spearman's rank correlation r: rho = 2 sin(pi r / 6)."""
    return np.asarray(2 * np.sin(np.pi * np.asarray(rank_correlation) / 6))


def rank_correlation(correlation: Array | float) -> Array:
    """Return Spearman's rank correlation from the correlation of two normal scores: r = 6 / pi * arcsin(rho / 2)."""
    return np.asarray(6 / np.pi * np.arcsin(np.asarray(correlation) / 2))


def midranks(table: Array) -> Array:
    """Return the ranks within each row, from 1. Tied values share the mean of their ranks."""
    ranks = []
    for row in table:
        ordered = np.sort(row)
        below = np.searchsorted(ordered, row)
        at_or_below = np.searchsorted(ordered, row, "right")
        ranks.append((below + at_or_below + 1) / 2)
    return np.array(ranks)


def score_band(percentiles: Sequence[float], name: str) -> tuple[float, float]:
    """Return the normal scores of a lower and an upper percentile. `name` is for the error message."""
    lower = percentiles[0]
    upper = percentiles[1]
    if upper - lower < MIN_BAND_WIDTH:
        raise AnalysisError(f"The `percentiles` of {name} must be a lower and a higher one, such as [5, 95].")
    return float(special.ndtri(lower / 100)), float(special.ndtri(upper / 100))


class Network:
    """A network whose nodes and arcs have been checked.

    `marginals` has the distribution of each node that is not a formula. `correlations` is the correlation matrix of
    their normal scores, and `indexes` gives each one's row in it.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = {node.name: node for node in nodes}
        if len(self.nodes) < len(nodes):
            raise AnalysisError("Two nodes have the same name.")
        for node in nodes:
            if fault := self._fault(node):
                raise AnalysisError(f"Node '{node.name}' {fault}.")
        self.marginals = {
            node.name: build_distribution(node.marginal, f"node '{node.name}'")
            for node in nodes
            if node.marginal is not None
        }
        formula_texts = {node.name: node.formula for node in nodes if node.formula is not None}
        self.formulas = Formulas(self.marginals, formula_texts, "node")
        self.indexes = {name: index for index, name in enumerate(self.marginals)}
        self.correlations = self._correlation_matrix()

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
        if len({parent.name for parent in node.parents}) < len(node.parents):
            return "lists a parent twice"
        return None

    def _names_with_parents_first(self) -> list[str]:
        parent_names = {name: [parent.name for parent in self.nodes[name].parents] for name in self.marginals}
        try:
            return list(TopologicalSorter(parent_names).static_order())
        except CycleError as error:
            _, cycle = error.args
            raise AnalysisError(f"These nodes form a cycle: {some_of(cycle, MAX_NAMES_OF_CYCLE)}.") from None

    def _correlation_matrix(self) -> Array:
        """Return the correlations of the normal scores, by writing each score as a sum of independent normals.

            score = sum_j rho_j * s_(j-1) * e_j + s_m * (a normal of its own),    s_j = sqrt(prod_(k<=j) (1 - rho_k^2))

        rho_j is the partial correlation with parent j of m, and e_j is the standardised part of that parent's score
        which the earlier parents do not explain. A matrix built in this way is always positive definite.
        """
        loadings = np.zeros((len(self.marginals), len(self.marginals)))
        for name in self._names_with_parents_first():
            parents = self.nodes[name].parents
            partial_correlations = product_moment(np.array([parent.rank_correlation for parent in parents]))
            # s_0 = 1 to s_m: what is left of the standard deviation after each parent.
            residual_sds = np.sqrt(np.cumprod(np.append(1.0, 1 - partial_correlations**2)))
            if residual_sds[-1] < MIN_RESIDUAL_SD:
                raise AnalysisError(
                    f"The correlations of node '{name}' leave it no room of its own. Make it a `formula`."
                )
            # The QR factorisation gives each e_j up to its sign, which is that of the triangle's diagonal.
            parent_loadings = loadings[[self.indexes[parent.name] for parent in parents]]
            unexplained_parts, triangle = np.linalg.qr(parent_loadings.T)
            signs = np.sign(np.diagonal(triangle))
            index = self.indexes[name]
            loadings[index] = unexplained_parts @ (signs * partial_correlations * residual_sds[:-1])
            loadings[index, index] = residual_sds[-1]
        matrix = np.clip(loadings @ loadings.T, -1, 1)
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
                # Called for its check of the band.
                score_band(given.percentiles, f"'{name}'")
            elif name not in self.marginals:
                raise AnalysisError(f"Node '{name}' is a formula, so its evidence must be a band of `percentiles`.")
            elif not abs(self.marginals[name].score_of_known(given.value or 0.0)) < MAX_EVIDENCE_SCORE:
                raise AnalysisError(f"The evidence {given.value:g} lies outside the marginal of '{name}'.")
        if sum(bool(given.percentiles) for given in evidence.values()) > MAX_BANDS:
            raise AnalysisError(f"The limit is {MAX_BANDS} nodes with `percentiles` as evidence.")
