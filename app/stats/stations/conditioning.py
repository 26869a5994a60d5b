"""The distribution of each node of a network, given evidence.

Evidence is a value or a band of percentiles. Given values, the normal scores are again jointly normal, in closed form.
Bands are handled by drawing each score inside its band, given those before it, and weighting the draw by the
probability of doing so (Genz, 1992). No draw is rejected, so rare evidence costs no more than common evidence.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.probability import distribution_families
from app.stats.probability.distribution_families import Banded, Constant, Empirical, ProbabilityDistribution, Rescored
from app.stats.probability.sampling import uniforms
from app.stats.results import AnalysisError, Array
from app.stats.stations.network import CHOLESKY_JITTER, Evidence, Network, score_band
from app.text import rough

# Less likely evidence is refused as contradictory.
MIN_EVIDENCE_PROBABILITY = 1e-14
# Singular values below this share of the largest count as zero when conditioning on values.
RANK_TOLERANCE = 1e-13
# Keeps a score that the values fix entirely from causing a division by zero.
MIN_VARIANCE = 1e-24

# Numbers of draws are powers of 2, as Sobol points require. More bands make the weights less even, and take more.
BAND_DRAWS = 16_384
MANY_BANDS = 3
DRAWS_FACTOR_FOR_MANY_BANDS = 4

# The sample of all nodes, which formulas need. A large network gets smaller batches, which bounds the memory.
BATCHES = 32
BATCH_SIZE = 4096
MAX_NODES_FOR_FULL_BATCH = 30
BATCH_DIVISOR_FOR_LARGE_NETWORK = 4
# The effective size of that sample must be above this.
MIN_EFFECTIVE_SAMPLE = 200

# A mixture of normals is computed with its means in bins, at a grid of points that reaches some sds beyond them.
MIXTURE_BINS = 128
MIXTURE_GRID_POINTS = 161
MIXTURE_REACH_IN_SDS = 7
# Bins and grid are this many times finer for normals that are narrow compared with a bin.
MIXTURE_REFINEMENT = 4
# With narrower bins the means are all equal, and the mixture is a single normal.
MIN_BIN_WIDTH = 1e-9


class Sample(NamedTuple):
    """Weighted draws of every node. Each array is (batches, draws)."""

    values: dict[str, Array]
    weights: Array


class _BandDraws(NamedTuple):
    """Independent normals (bands, draws) that put the scores inside their bands, and the weight of each draw."""

    normals: Array
    weights: Array


class Conditioned:
    """A network given its evidence.

    `mean` and `covariance` are those of the normal scores, given the `values` in the evidence. `bands` has the limits
    of the scores with a band, by their index. `band_probability` is that of all those bands, given the values.
    """

    def __init__(self, network: Network, evidence: Mapping[str, Evidence], seed: int) -> None:
        network.check_evidence(evidence)
        self.network = network
        self.evidence = evidence
        self.seed = seed
        self.values = {name: given.value for name, given in evidence.items() if given.value is not None}
        self.mean, self.covariance = _condition_on_values(network, self.values)

        bands = {name: score_band(given.percentiles, name) for name, given in evidence.items() if given.percentiles}
        self._formula_bands = {name: band for name, band in bands.items() if name not in network.marginals}
        score_bands = {network.indexes[name]: band for name, band in bands.items() if name in network.marginals}
        # Taking the least likely band first keeps the weights even.
        order = sorted(score_bands, key=lambda index: self._probability_of_band(index, score_bands[index]))
        self.bands = {index: score_bands[index] for index in order}

        self._band_draws_cache: dict[tuple[int, ...], _BandDraws] = {}
        self.band_probability = float(self._band_draws(tuple(self.bands)).weights.mean())
        if not self.band_probability > MIN_EVIDENCE_PROBABILITY:
            raise AnalysisError(
                f"The evidence contradicts itself: together it has a chance of {rough(self.band_probability, 2)}."
            )

    def _probability_of_band(self, index: int, band: tuple[float, float]) -> float:
        sd = max(self.covariance[index, index], MIN_VARIANCE) ** 0.5
        low, high = (np.array(band) - self.mean[index]) / sd
        return float(distribution_families.normal_mass(low, high))

    def _cholesky(self, order: Sequence[int]) -> Array:
        """Return the lower Cholesky factor of the covariance of these scores, in this order."""
        return np.linalg.cholesky(self.covariance[np.ix_(order, order)] + CHOLESKY_JITTER * np.eye(len(order)))

    @np.errstate(all="ignore")
    def _move_into_bands(self, order: Sequence[int], normals: Array) -> Array:
        """Change the first rows of independent `normals` in place, so that the scores in `order` lie in their bands.

        Return the weight of each draw: the product of each band's probability, given the scores before it.
        """
        cholesky = self._cholesky(order)
        weights = np.ones(normals.shape[1])
        for row, index in enumerate(order):
            mean = self.mean[index] + cholesky[row, :row] @ normals[:row]
            sd = cholesky[row, row]
            low, high = ((limit - mean) / sd for limit in self.bands[index])
            normals[row] = distribution_families.truncated_normal_at(low, high, normals[row])
            weights = weights * distribution_families.normal_mass(low, high)
        return weights

    def _band_draws(self, order: tuple[int, ...]) -> _BandDraws:
        if order not in self._band_draws_cache:
            if not order:
                draws = 1
            elif len(order) < MANY_BANDS:
                draws = BAND_DRAWS
            else:
                draws = BAND_DRAWS * DRAWS_FACTOR_FOR_MANY_BANDS
            normals = special.ndtri(uniforms(np.random.default_rng(self.seed), len(order), draws))
            weights = self._move_into_bands(order, normals)
            self._band_draws_cache[order] = _BandDraws(normals, weights)
        return self._band_draws_cache[order]

    @property
    def effective_draws(self) -> float:
        """The effective sample size sum(w) ** 2 / sum(w ** 2). With one band or none, the weights are all equal."""
        if len(self.bands) <= 1:
            return np.inf
        weights = self._band_draws(tuple(self.bands)).weights / self.band_probability
        return float(weights.sum() ** 2 / (weights @ weights))

    def is_sampled(self, name: str) -> bool:
        """Return whether a node's distribution comes from `sample`: it is a formula, or a formula has a band."""
        return name not in self.values and (name not in self.network.marginals or bool(self._formula_bands))

    @np.errstate(all="ignore")
    def distribution(self, name: str) -> ProbabilityDistribution:
        """Return the distribution of a node, given the evidence.

        Given one draw inside the bands of the other nodes, its score is normal. Over all draws it is thus a mixture of
        normals, which is more precise than drawing the score itself. Its own band then truncates that mixture.
        """
        checkpoint()
        if name in self.values:
            return Constant(self.values[name])
        if self.is_sampled(name):
            return self._sampled_distribution(name)
        index = self.network.indexes[name]
        others = tuple(other for other in self.bands if other != index)
        draws = self._band_draws(others)
        # The score's row of the factor has its loadings on the others, and then the sd that is left.
        row = self._cholesky([*others, index])[-1]
        means = self.mean[index] + row[:-1] @ draws.normals
        prior_scores, posterior_scores = _mixture_scores(means, draws.weights, sd=row[-1])
        distribution = Rescored(self.network.marginals[name], prior_scores, posterior_scores)
        if index not in self.bands:
            return distribution
        score_distribution = Rescored(distribution_families.Normal(0, 1), prior_scores, posterior_scores)
        low, high = score_distribution.score(np.array(self.bands[index])).tolist()
        return Banded(distribution, low, high)

    @cached_property
    def sample(self) -> Sample:
        """Weighted draws of all nodes, given the evidence."""
        network = self.network
        random = np.random.default_rng(self.seed)
        order = [*self.bands, *(index for index in network.indexes.values() if index not in self.bands)]
        cholesky = self._cholesky(order)
        back_to_network_order = np.argsort(order)
        size = BATCH_SIZE
        if len(network.nodes) > MAX_NODES_FOR_FULL_BATCH:
            size //= BATCH_DIVISOR_FOR_LARGE_NETWORK

        batches = []
        for _ in range(BATCHES):
            checkpoint()
            normals = special.ndtri(uniforms(random, len(order), size))
            batch_weights = self._move_into_bands(list(self.bands), normals)
            batch_values = self._node_values(self.mean[:, None] + (cholesky @ normals)[back_to_network_order])
            batches.append([*(np.broadcast_to(batch_values[name], size) for name in network.nodes), batch_weights])
        *columns, weights = np.array(batches).swapaxes(0, 1)

        values = dict(zip(network.nodes, columns, strict=True))
        for name, column in values.items():
            if undefined := np.count_nonzero(~np.isfinite(column)):
                raise AnalysisError(f"Node '{name}' is not a finite number in {undefined:,} of {column.size:,} draws.")
        weights = self._reject_outside_formula_bands(values, weights)
        if weights.sum() ** 2 <= MIN_EFFECTIVE_SAMPLE * (weights**2).sum():
            raise AnalysisError("Too few draws fit this evidence. Widen its bands, or put it on nodes with a marginal.")
        return Sample(values, weights)

    def _node_values(self, scores: Array) -> dict[str, Array]:
        """Return the values of all nodes, from the `scores` (marginals, draws)."""
        network = self.network
        with np.errstate(all="ignore"):
            values = {name: marginal.at(scores[network.indexes[name]]) for name, marginal in network.marginals.items()}
        values |= {name: np.array(value) for name, value in self.values.items()}
        formulas = network.formulas.defined
        results = network.formulas.evaluate(list(formulas.values()), values)
        return values | dict(zip(formulas, results, strict=True))

    def _reject_outside_formula_bands(self, values: Mapping[str, Array], weights: Array) -> Array:
        """Return the weights, with zero where a formula lies outside its band of percentiles without evidence."""
        if not self._formula_bands:
            return weights
        prior = Conditioned(self.network, {}, self.seed)
        for name, band in self._formula_bands.items():
            # The percentiles 0 and 100 set no limit, also beyond the extremes of the prior's sample.
            low, high = np.where(np.isinf(band), band, prior.distribution(name).at(np.array(band)))
            weights = weights * ((values[name] >= low) & (values[name] <= high))
        return weights

    def _sampled_distribution(self, name: str) -> ProbabilityDistribution:
        """Return the weighted draws of a node as equally likely values, by systematic resampling."""
        values = self.sample.values[name].ravel()
        order = np.argsort(values)
        cumulative_weights = np.cumsum(self.sample.weights.ravel()[order])
        evenly_spaced = (np.arange(values.size) + 0.5) / values.size * cumulative_weights[-1]
        return Empirical(values[order][np.searchsorted(cumulative_weights, evenly_spaced)])


def _condition_on_values(network: Network, values: Mapping[str, float]) -> tuple[Array, Array]:
    """Return the mean and covariance of all scores, given the scores z of the known nodes k.

    With R the correlation matrix and B = R[k, k]^-1 R[k, :], the mean is z B and the covariance R - R[:, k] B.
    """
    known = [network.indexes[name] for name in values]
    scores = np.array([network.marginals[name].score_of_known(value) for name, value in values.items()])
    correlations = network.correlations
    coefficients, *_ = np.linalg.lstsq(correlations[np.ix_(known, known)], correlations[known], rcond=RANK_TOLERANCE)
    return scores @ coefficients, correlations - correlations[:, known] @ coefficients


def _mixture_scores(means: Array, weights: Array, sd: float) -> tuple[Array, Array]:
    """Return a grid of points x and Phi^-1(G(x)), with G the distribution function of a weighted mixture of normals."""
    lowest = means.min()
    bins = MIXTURE_BINS
    width = np.ptp(means) / (bins - 1)
    if width < MIN_BIN_WIDTH:
        # The map is then a straight line, which two points fix.
        scores = np.array([-1.0, 1.0])
        return lowest + sd * scores, scores
    if sd <= 2 * width:
        bins *= MIXTURE_REFINEMENT
        width = np.ptp(means) / (bins - 1)
    bin_means = lowest + width * np.arange(bins + 1)
    shares = _linear_binning((means - lowest) / width, weights, bins + 1)
    # Binning adds a variance of width ** 2 / 6, which is taken off again. An sd of half a bin keeps the sum smooth.
    sd = max(sd**2 - width**2 / 6, width**2 / 4) ** 0.5

    reach = MIXTURE_REACH_IN_SDS * sd
    grid = np.linspace(lowest - reach, means.max() + reach, MIXTURE_GRID_POINTS * bins // MIXTURE_BINS)
    z = (grid[:, None] - bin_means) / sd
    below = special.ndtr(z) @ shares
    above = special.ndtr(-z) @ shares
    # The smaller of the two tails has more correct digits.
    scores = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))

    # The map is also read backwards, so it may only have finite scores that strictly ascend.
    is_finite = np.isfinite(scores)
    grid = grid[is_finite]
    scores = scores[is_finite]
    ascends = np.diff(np.maximum.accumulate(scores), prepend=-np.inf) > 0
    return grid[ascends], scores[ascends]


def _linear_binning(positions: Array, weights: Array, bins: int) -> Array:
    """Return each bin's share of the weights. A position between two whole numbers is split between their bins."""
    whole, fraction = np.divmod(positions, 1)
    lower_bin = whole.astype(int)
    to_lower = np.bincount(lower_bin, weights * (1 - fraction), bins)
    to_upper = np.bincount(lower_bin + 1, weights * fraction, bins)
    return np.asarray((to_lower + to_upper) / weights.sum())
