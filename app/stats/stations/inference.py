"""What a network says of each node, before and after the evidence."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.probability.laws import Law
from app.stats.results import Array, Notice, finite
from app.stats.stations.conditioning import Conditioned
from app.stats.stations.network import Network, NetworkQuestion, middle_ranks, rank_correlation
from app.text import rough, some_of
from app.warning_codes import WarningCode

QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
FEWEST_EFFECTIVE = 2000


@dataclass(frozen=True)
class Belief:
    """A mean or sd that a heavy tail does not have is null. `standard_error` is of a mean that was sampled."""

    mean: float | None
    sd: float | None
    quantiles: dict[str, float | None]
    standard_error: float | None


@dataclass(frozen=True)
class NodeBelief(Belief):
    prior: Belief


@dataclass(frozen=True)
class Arc:
    """One into a formula has no correlation."""

    parent: str
    child: str
    rank_correlation: float | None


@dataclass(frozen=True, kw_only=True)
class Inference:
    """`rank_correlations` are those before the evidence. `evidence_probability` is of its bands, given its values."""

    explanation: str
    nodes: dict[str, NodeBelief]
    rank_correlations: list[list[float]]
    evidence_probability: float
    arcs: list[Arc]
    warnings: list[Notice]


@np.errstate(all="ignore")
def moments(law: Law) -> tuple[float | None, float | None]:
    values, weights = law.weighted_values()

    def mean_of(terms: Array) -> float | None:
        parts = np.where(weights > 0, terms * weights, 0.0)
        settled = law.atoms is not None or np.abs(parts[-10:]).sum() <= 1e-4 * np.abs(parts).sum()
        return finite(parts.sum()) if settled else None

    mean = mean_of(values)
    variance = None if mean is None else mean_of((values - mean) ** 2)
    return mean, None if variance is None else variance**0.5


@np.errstate(all="ignore")
def _belief(state: Conditioned, name: str) -> Belief:
    law, error = state.law(name), None
    (mean, sd), quantiles = moments(law), law.at(special.ndtri(list(QUANTILES.values())))
    if state.is_sampled(name):
        values, weights = state.sample[0][name], state.sample[1]
        mean = float((values * weights).sum() / weights.sum())
        error = finite(((values - mean) * weights).mean(axis=1).std(ddof=1) / len(values) ** 0.5 / weights.mean())
    return Belief(mean, sd, dict(zip(QUANTILES, map(finite, quantiles), strict=True)), error)


def _rank_correlations(prior: Conditioned) -> Array:
    network = prior.network
    matrix, own = (
        np.eye(len(network.nodes)),
        [index for index, name in enumerate(network.nodes) if name in network.laws],
    )
    if network.formulas.defined:
        ranks = middle_ranks(np.array([values[:8].ravel() for values in prior.sample[0].values()]))
        with np.errstate(all="ignore"):
            matrix = np.nan_to_num(np.atleast_2d(np.corrcoef(ranks)))
    matrix[np.ix_(own, own)] = rank_correlation(network.correlations)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def infer(asked: NetworkQuestion, seed: int) -> Inference:
    network = Network(asked.nodes)
    prior, given = Conditioned(network, {}, seed), Conditioned(network, asked.evidence, seed)
    before = {name: _belief(prior, name) for name in network.nodes}
    after = {name: _belief(given, name) for name in network.nodes} if asked.evidence else before
    warnings, chance = [], given.chance
    if any(given.is_sampled(name) for name in asked.evidence):
        chance = float(given.sample[1].mean())
    if given.effective_draws < FEWEST_EFFECTIVE:
        warnings.append(
            Notice(WarningCode.PRECISION_NOT_REACHED, "The bands pull against each other, so the figures are rough.")
        )
    if endless := [name for name, one in after.items() if one.sd is None]:
        warnings.append(
            Notice(WarningCode.HEAVY_TAIL, f"The tail is too heavy for a mean or an sd: {some_of(endless)}.")
        )
    return Inference(
        explanation=_explain(asked, before, after),
        nodes={name: NodeBelief(**vars(after[name]), prior=before[name]) for name in network.nodes},
        rank_correlations=_rank_correlations(prior).tolist(),
        evidence_probability=chance,
        arcs=[Arc(one.name, node.name, one.rank_correlation) for node in asked.nodes for one in node.parents]
        + [Arc(parent, name, None) for name, parents in network.formulas.named.items() for parent in parents],
        warnings=warnings,
    )


def _explain(asked: NetworkQuestion, before: dict[str, Belief], after: dict[str, Belief]) -> str:
    moves = [
        (abs(new - old) / sd, name, old, new)
        for name, one in before.items()
        if name not in asked.evidence
        and (sd := one.sd)
        and (old := one.mean) is not None
        and (new := after[name].mean) is not None
    ]
    if not asked.evidence:
        return "Without evidence, each node has its own distribution."
    if not moves or max(moves)[0] < 1e-3:
        return "The evidence moves no other node's mean."
    _, name, old, new = max(moves)
    return f"The evidence moves {name} most: its mean goes from {rough(old, 4)} to {rough(new, 4)}."
