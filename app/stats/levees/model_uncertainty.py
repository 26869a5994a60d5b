"""How far a stability model's safety factor is off, learnt from levees that stood and failed (Roscoe, 2017).

The true safety factor is M times the modelled one, G. M is lognormal with unknown parameters mu and sigma, and has the
distribution function F and the density f. The likelihood of a record is

    survived                               1 - F(1 / G)
    failed                                 F(1 / G)
    failed, with a lower bound L           F(1 / G) - F(L / G)
    failed, at a load that is known        f(1 / G)

Bayes' rule is applied on a grid of mu and sigma. Arrays here have one value for each point of that grid.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt
from scipy import optimize, special

from app.stats.inputs import Input, Name
from app.stats.results import AnalysisError, Array, Notice
from app.text import percent, rough
from app.warning_codes import WarningCode

Prior = Literal["uniform", "informed"]

# Limits the time of one analysis.
MAX_RECORDS = 500
# The grid and the priors are those of the source.
MU, SIGMA = (axis.ravel() for axis in np.meshgrid(np.linspace(-1.5, 1.5, 100), np.linspace(0.01, 1, 100)))
# In the informed prior mu is normal around 0, and sigma is lognormal with a standard deviation equal to its mean.
INFORMED_SD_OF_MU = 0.5
INFORMED_MEAN_OF_SIGMA = 0.1
# A constrained prior rules out the points at which M is too likely to lie below or above this range.
PLAUSIBLE_FACTORS = (0.5, 4.0)
MAX_IMPLAUSIBLE_PROBABILITY = 0.01

QUANTILES = {"p01": 0.01, "p05": 0.05, "p50": 0.5, "p95": 0.95, "p99": 0.99}
# For every point of the grid, these values of ln M enclose all those quantiles.
LOG_FACTOR_BRACKET = (-9, 9)
# The densities are tabulated from this factor below the lowest quantile to this factor above the highest.
DENSITY_MARGIN = 1.4
DENSITY_POINTS = 120
# Keeps a logarithm finite.
TINY_PROBABILITY = 1e-300

# Failures are reported more readily than survivals, so a smaller share of survivals suggests a biased selection.
MIN_SURVIVAL_SHARE = 0.2
# The grid is too small if the posterior has much weight beyond this mu, and too coarse if it has much on one point.
EDGE_OF_MU = 1.45
MAX_WEIGHT_AT_EDGE = 0.05
MAX_WEIGHT_OF_POINT = 0.3


@dataclass(frozen=True, kw_only=True)
class Observation(Input):
    """For a failure, `lower_bound` is the least its true safety factor can have been; `load_known` says it was 1."""

    safety_factor: Annotated[float, Ge(0.01), Le(100)]
    outcome: Literal["survived", "failed"]
    lower_bound: Annotated[float, Gt(0), Lt(1)] | None = None
    load_known: bool = False
    name: Name | None = None


@dataclass(frozen=True, kw_only=True)
class Observations(Input):
    """`constrained` rules out a factor below 0.5 or above 4 with a chance of over 1%."""

    records: Annotated[list[Observation], Len(1, MAX_RECORDS)]
    prior: Prior = "uniform"
    constrained: bool = False


@dataclass(frozen=True)
class Variant:
    """`log_score` is of the product of each outcome's chance as the other records predict it."""

    prior: Prior
    constrained: bool
    score: float
    log_score: float


@dataclass(frozen=True)
class DensityPoint:
    factor: float
    prior: float
    posterior: float


@dataclass(frozen=True, kw_only=True)
class ModelUncertainty:
    """The true safety factor is M times the modelled one.

    `score` is the leave-one-out score over the best variant's.
    """

    explanation: str
    quantiles: dict[str, float]
    score: float
    log_score: float
    variants: list[Variant]
    density: list[DensityPoint]
    warnings: list[Notice]


def _normal_scores(factor: float | Array) -> Array:
    """Return z such that F(factor) = Phi(z)."""
    return np.asarray((np.log(factor) - MU) / SIGMA)


def _log_prior(prior: Prior, constrained: bool) -> Array:
    """Return the log of the prior density, up to a constant."""
    log_density = np.zeros(MU.size)
    if prior == "informed":
        # For a lognormal whose sd equals its mean, the variance of the log is ln(1 + 1).
        variance = np.log(2)
        deviation = np.log(SIGMA / INFORMED_MEAN_OF_SIGMA) + variance / 2
        log_density = -((MU / INFORMED_SD_OF_MU) ** 2) / 2 - deviation**2 / (2 * variance) - np.log(SIGMA)
    if not constrained:
        return log_density
    lowest, highest = PLAUSIBLE_FACTORS
    too_low = special.ndtr(_normal_scores(lowest)) > MAX_IMPLAUSIBLE_PROBABILITY
    too_high = special.ndtr(-_normal_scores(highest)) > MAX_IMPLAUSIBLE_PROBABILITY
    return np.where(too_low | too_high, -np.inf, log_density)


# By the prior, and whether it is constrained.
LOG_PRIORS = {
    (prior, constrained): _log_prior(prior, constrained) for prior in get_args(Prior) for constrained in (False, True)
}


def model_uncertainty(asked: Observations) -> ModelUncertainty:
    # Shape (records, grid points).
    log_likelihoods = np.array([_log_likelihood(record, number) for number, record in enumerate(asked.records, 1)])
    chosen = (asked.prior, asked.constrained)
    prior_weights = special.softmax(LOG_PRIORS[chosen])
    posterior_weights = special.softmax(LOG_PRIORS[chosen] + log_likelihoods.sum(axis=0))
    quantiles = {name: _predictive_quantile(posterior_weights, level) for name, level in QUANTILES.items()}
    variants = _score_variants(asked.records, log_likelihoods)
    return ModelUncertainty(
        explanation=f"The true safety factor is about {rough(quantiles['p50'])} times the modelled one, and with 90%"
        f" probability {rough(quantiles['p05'])} to {rough(quantiles['p95'])} times.",
        quantiles=quantiles,
        score=variants[chosen].score,
        log_score=variants[chosen].log_score,
        variants=list(variants.values()),
        density=_predictive_densities(prior_weights, posterior_weights, quantiles["p01"], quantiles["p99"]),
        warnings=_warnings(asked.records, posterior_weights),
    )


def _log_probability_of_outcome(record: Observation) -> Array:
    """Return ln P(failed) or ln P(survived), whichever happened, leaving aside what else the record says."""
    scores = _normal_scores(1 / record.safety_factor)
    return np.asarray(special.log_ndtr(scores if record.outcome == "failed" else -scores))


def _log_likelihood(record: Observation, number: int) -> Array:
    """Return the log-likelihood of a record, up to a constant. `number` is its place, for errors."""
    if record.lower_bound and (record.load_known or record.outcome == "survived"):
        raise AnalysisError(f"Record {number} has a `lower_bound`, which is for a failure whose load is not known.")
    upper = _normal_scores(1 / record.safety_factor)
    if record.load_known and record.outcome == "failed":
        return np.asarray(-(upper**2) / 2 - np.log(SIGMA))
    if not record.lower_bound:
        return _log_probability_of_outcome(record)
    lower = _normal_scores(record.lower_bound / record.safety_factor)
    # ln(Phi(upper) - Phi(lower)), from the nearer tail, where the two do not round to the same number.
    log_larger, log_smaller = special.log_ndtr(np.where(lower > 0, [-lower, -upper], [upper, lower]))
    return np.asarray(log_larger + np.log(np.maximum(-np.expm1(log_smaller - log_larger), TINY_PROBABILITY)))


def _score_variants(records: list[Observation], log_likelihoods: Array) -> dict[tuple[Prior, bool], Variant]:
    """Score each prior by leave-one-out: the product of each outcome's probability given all other records."""
    total = log_likelihoods.sum(axis=0)
    log_scores = dict.fromkeys(LOG_PRIORS, 0.0)
    for record, log_likelihood in zip(records, log_likelihoods, strict=True):
        log_outcome = _log_probability_of_outcome(record)
        for key, log_prior in LOG_PRIORS.items():
            given_others = log_prior + total - log_likelihood
            log_predicted = np.logaddexp.reduce(given_others + log_outcome) - np.logaddexp.reduce(given_others)
            log_scores[key] += float(log_predicted)
    best = max(log_scores.values())
    return {
        (prior, constrained): Variant(
            prior=prior, constrained=constrained, score=float(np.exp(log_score - best)), log_score=log_score
        )
        for (prior, constrained), log_score in log_scores.items()
    }


def _predictive_quantile(weights: Array, level: float) -> float:
    """Return the factor m at which the sum over the grid of weight * F(m) reaches this level."""

    def excess(log_factor: float) -> float:
        return float(weights @ special.ndtr((log_factor - MU) / SIGMA) - level)

    return float(np.exp(optimize.brentq(excess, *LOG_FACTOR_BRACKET)))


def _predictive_densities(
    prior_weights: Array, posterior_weights: Array, lowest: float, highest: float
) -> list[DensityPoint]:
    factors = np.geomspace(lowest / DENSITY_MARGIN, highest * DENSITY_MARGIN, DENSITY_POINTS)
    column = factors[:, None]
    # Shape (factors, grid points).
    densities = np.exp(-(_normal_scores(column) ** 2) / 2) / (column * SIGMA * np.sqrt(2 * np.pi))
    rows = zip(factors, densities @ prior_weights, densities @ posterior_weights, strict=True)
    return [
        DensityPoint(factor=float(factor), prior=float(prior), posterior=float(posterior))
        for factor, prior, posterior in rows
    ]


def _warnings(records: list[Observation], posterior_weights: Array) -> list[Notice]:
    warnings = []
    survival_share = np.mean([record.outcome == "survived" for record in records])
    if survival_share < MIN_SURVIVAL_SHARE:
        message = (
            f"Under {percent(MIN_SURVIVAL_SHARE)} of the records are survivals."
            " Records of failures alone make the model look too hopeful."
        )
        warnings.append(Notice(WarningCode.FEW_SURVIVALS, message))
    if survival_share == 1:
        warnings.append(Notice(WarningCode.NO_FAILURES, "Without a failure, the upper quantiles come from the prior."))
    if any(record.lower_bound for record in records):
        message = "A `lower_bound` that is set too high makes the factor too high."
        warnings.append(Notice(WarningCode.LOWER_BOUNDS_USED, message))
    weight_at_edge = posterior_weights[np.abs(MU) > EDGE_OF_MU].sum()
    if weight_at_edge > MAX_WEIGHT_AT_EDGE or posterior_weights.max() > MAX_WEIGHT_OF_POINT:
        message = "The records press against the edge or the step of the grid, so the quantiles are rough."
        warnings.append(Notice(WarningCode.GRID_LIMIT, message))
    return warnings
