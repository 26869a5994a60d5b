"""What a network says of each node, before and after the evidence."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.probability.distribution_families import ProbabilityDistribution
from app.stats.results import Array, Notice, finite
from app.stats.stations.conditioning import Conditioned
from app.stats.stations.network import Network, NetworkQuestion, midranks, rank_correlation
from app.text import rough, some_of
from app.warning_codes import WarningCode

QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
# With a smaller effective sample size, the answer warns that its figures are rough.
MIN_EFFECTIVE_DRAWS = 2000
# A moment counts as not existing if the last terms of its sum, in the far upper tail, make up more than this share.
TAIL_TERMS = 10
MAX_TAIL_SHARE = 1e-4
# Ranking is slow, so the rank correlations of formulas use only this many batches of the sample.
RANKED_BATCHES = 8
# The explanation does not mention a mean that moves by fewer standard deviations.
MIN_NOTABLE_SHIFT = 1e-3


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
    """An arc of the network. An arc into a formula has no rank correlation."""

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


def infer(asked: NetworkQuestion, seed: int) -> Inference:
    """Return the mean, standard deviation and quantiles of each node, before and after the evidence."""
    network = Network(asked.nodes)
    prior = Conditioned(network, {}, seed)
    posterior = Conditioned(network, asked.evidence, seed)
    before = {name: _belief(prior, name) for name in network.nodes}
    after = {name: _belief(posterior, name) for name in network.nodes} if asked.evidence else before

    evidence_probability = posterior.band_probability
    if any(posterior.is_sampled(name) for name in asked.evidence):
        # Only the weights of the sample take the bands on formulas into account.
        evidence_probability = float(posterior.sample.weights.mean())
    return Inference(
        explanation=_explain(asked, before, after),
        nodes={name: NodeBelief(**vars(after[name]), prior=before[name]) for name in network.nodes},
        rank_correlations=_rank_correlations(prior).tolist(),
        evidence_probability=evidence_probability,
        arcs=_arcs(network),
        warnings=_warnings(posterior, after),
    )


@np.errstate(all="ignore")
def mean_and_sd(distribution: ProbabilityDistribution) -> tuple[float | None, float | None]:
    """Return the mean and the standard deviation, or None for each that a heavy upper tail does not have."""
    values, weights = distribution.weighted_values()

    def expectation(quantity: Array) -> float | None:
        terms = np.where(weights > 0, quantity * weights, 0.0)
        is_discrete = distribution.atoms is not None
        converges = is_discrete or np.abs(terms[-TAIL_TERMS:]).sum() <= MAX_TAIL_SHARE * np.abs(terms).sum()
        return finite(terms.sum()) if converges else None

    mean = expectation(values)
    if mean is None:
        return None, None
    variance = expectation((values - mean) ** 2)
    return mean, None if variance is None else variance**0.5


@np.errstate(all="ignore")
def _belief(conditioned: Conditioned, name: str) -> Belief:
    distribution = conditioned.distribution(name)
    mean, sd = mean_and_sd(distribution)
    quantiles = distribution.at(special.ndtri(list(QUANTILES.values())))
    standard_error = None
    if conditioned.is_sampled(name):
        values = conditioned.sample.values[name]
        weights = conditioned.sample.weights
        mean = float((values * weights).sum() / weights.sum())
        # The draws within a batch are quasi-random, so only the spread between batches shows the error.
        batch_errors = ((values - mean) * weights).mean(axis=1)
        standard_error = finite(batch_errors.std(ddof=1) / len(batch_errors) ** 0.5 / weights.mean())
    return Belief(
        mean=mean,
        sd=sd,
        quantiles=dict(zip(QUANTILES, map(finite, quantiles), strict=True)),
        standard_error=standard_error,
    )


def _rank_correlations(prior: Conditioned) -> Array:
    """Return the rank correlations of all nodes: exact between marginals, and sampled where a formula takes part."""
    network = prior.network
    matrix = np.eye(len(network.nodes))
    if network.formulas.defined:
        ranks = midranks(np.array([values[:RANKED_BATCHES].ravel() for values in prior.sample.values.values()]))
        with np.errstate(all="ignore"):
            matrix = np.nan_to_num(np.atleast_2d(np.corrcoef(ranks)))
    with_marginal = [index for index, name in enumerate(network.nodes) if name in network.marginals]
    matrix[np.ix_(with_marginal, with_marginal)] = rank_correlation(network.correlations)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _arcs(network: Network) -> list[Arc]:
    arcs = []
    for node in network.nodes.values():
        for parent in node.parents:
            arcs.append(Arc(parent=parent.name, child=node.name, rank_correlation=parent.rank_correlation))
    for formula_node, inputs in network.formulas.named.items():
        for name in inputs:
            arcs.append(Arc(parent=name, child=formula_node, rank_correlation=None))
    return arcs


def _warnings(posterior: Conditioned, beliefs: dict[str, Belief]) -> list[Notice]:
    warnings = []
    if posterior.effective_draws < MIN_EFFECTIVE_DRAWS:
        message = "The bands pull against each other, so the figures are rough."
        warnings.append(Notice(WarningCode.PRECISION_NOT_REACHED, message))
    heavy_tailed = [name for name, belief in beliefs.items() if belief.sd is None]
    if heavy_tailed:
        message = f"The tail is too heavy for a mean or an sd: {some_of(heavy_tailed)}."
        warnings.append(Notice(WarningCode.HEAVY_TAIL, message))
    return warnings


def _explain(asked: NetworkQuestion, before: dict[str, Belief], after: dict[str, Belief]) -> str:
    """Name the node without evidence whose mean moves by the most standard deviations."""
    if not asked.evidence:
        return "Without evidence, each node has its own distribution."
    shifts = []
    for name, prior in before.items():
        new_mean = after[name].mean
        if name not in asked.evidence and prior.sd and prior.mean is not None and new_mean is not None:
            shifts.append((abs(new_mean - prior.mean) / prior.sd, name, prior.mean, new_mean))
    if shifts:
        shift, name, old_mean, new_mean = max(shifts)
        if shift >= MIN_NOTABLE_SHIFT:
            return f"The evidence moves {name} most: its mean goes from {rough(old_mean, 4)} to {rough(new_mean, 4)}."
    return "The evidence moves no other node's mean."
