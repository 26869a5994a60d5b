"""How far a stability model's safety factor is off, from levees that stood and failed: Bayes on a grid."""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt
from scipy import optimize, special

from app.stats.inputs import Input, Name
from app.stats.results import AnalysisError, Array, Notice
from app.text import rough
from app.warning_codes import WarningCode

Prior = Literal["uniform", "informed"]
MU, SIGMA = (axis.ravel() for axis in np.meshgrid(np.linspace(-1.5, 1.5, 100), np.linspace(0.01, 1, 100)))
QUANTILES = {"p01": 0.01, "p05": 0.05, "p50": 0.5, "p95": 0.95, "p99": 0.99}
FEWEST_SURVIVALS, MOST_RECORDS = 0.2, 500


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

    records: Annotated[list[Observation], Len(1, MOST_RECORDS)]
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


def _scores(factor: float | Array) -> Array:
    return np.asarray((np.log(factor) - MU) / SIGMA)


def _log_prior(prior: Prior, constrained: bool) -> Array:
    logs = np.zeros(MU.size)
    if prior == "informed":
        # Sigma is lognormal with a mean and a standard deviation of 0.1.
        logs = -2 * MU**2 - (np.log(SIGMA / 0.1) + np.log(2) / 2) ** 2 / (2 * np.log(2)) - np.log(SIGMA)
    excluded = (special.ndtr(_scores(0.5)) > 0.01) | (special.ndtr(-_scores(4.0)) > 0.01)
    return np.where(excluded & constrained, -np.inf, logs)


def _log_outcome(record: Observation) -> Array:
    return np.asarray(special.log_ndtr(_scores(1 / record.safety_factor) * (1 if record.outcome == "failed" else -1)))


def _log_likelihood(record: Observation, number: int) -> Array:
    if record.lower_bound and (record.load_known or record.outcome == "survived"):
        raise AnalysisError(f"Record {number} has a `lower_bound`, which is for a failure whose load is not known.")
    upper = _scores(1 / record.safety_factor)
    if record.load_known and record.outcome == "failed":
        return np.asarray(-(upper**2) / 2 - np.log(SIGMA))
    if not record.lower_bound:
        return _log_outcome(record)
    lower = _scores(record.lower_bound / record.safety_factor)
    # From the nearer tail, where the two do not round to the same number.
    large, small = special.log_ndtr(np.where(lower > 0, [-lower, -upper], [upper, lower]))
    return np.asarray(large + np.log(np.maximum(-np.expm1(small - large), 1e-300)))


def model_uncertainty(asked: Observations) -> ModelUncertainty:
    each = np.array([_log_likelihood(record, number) for number, record in enumerate(asked.records, start=1)])
    total, scores = each.sum(axis=0), dict.fromkeys(LOG_PRIORS, 0.0)
    for record, own in zip(asked.records, each, strict=True):
        outcome = _log_outcome(record)
        for variant, prior in LOG_PRIORS.items():
            others = prior + total - own
            scores[variant] += float(np.logaddexp.reduce(others + outcome) - np.logaddexp.reduce(others))
    variants = {key: Variant(*key, float(np.exp(score - max(scores.values()))), score) for key, score in scores.items()}
    chosen = asked.prior, asked.constrained
    before, after = special.softmax(LOG_PRIORS[chosen]), special.softmax(LOG_PRIORS[chosen] + total)
    quantiles = {
        name: float(
            np.exp(
                optimize.brentq(lambda log, share: after @ special.ndtr((log - MU) / SIGMA) - share, -9, 9, (share,))
            )
        )
        for name, share in QUANTILES.items()
    }
    factors = np.geomspace(quantiles["p01"] / 1.4, quantiles["p99"] * 1.4, 120)[:, None]
    densities = np.exp(-(_scores(factors) ** 2) / 2) / (factors * SIGMA * np.sqrt(2 * np.pi))
    return ModelUncertainty(
        explanation=f"The true safety factor is about {rough(quantiles['p50'])} times the modelled one, and with 90%"
        f" probability {rough(quantiles['p05'])} to {rough(quantiles['p95'])} times.",
        quantiles=quantiles,
        score=variants[chosen].score,
        log_score=variants[chosen].log_score,
        variants=list(variants.values()),
        density=list(
            map(DensityPoint, factors[:, 0].tolist(), (densities @ before).tolist(), (densities @ after).tolist())
        ),
        warnings=_cautions(asked.records, after),
    )


LOG_PRIORS = {(prior, limited): _log_prior(prior, limited) for prior in get_args(Prior) for limited in (False, True)}


def _cautions(records: list[Observation], weights: Array) -> list[Notice]:
    notices, survived = [], np.mean([one.outcome == "survived" for one in records])
    if survived < FEWEST_SURVIVALS:
        message = "Under 20% of the records are survivals. Records of failures alone make the model look too hopeful."
        notices.append(Notice(WarningCode.FEW_SURVIVALS, message))
    if survived == 1:
        notices.append(Notice(WarningCode.NO_FAILURES, "Without a failure, the upper quantiles come from the prior."))
    if any(one.lower_bound for one in records):
        notices.append(
            Notice(WarningCode.LOWER_BOUNDS_USED, "A `lower_bound` that is set too high makes the factor too high.")
        )
    if weights[np.abs(MU) > 1.45].sum() > 0.05 or weights.max() > 0.3:
        message = "The records press against the edge or the step of the grid, so the quantiles are rough."
        notices.append(Notice(WarningCode.GRID_LIMIT, message))
    return notices
