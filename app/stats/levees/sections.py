"""Quick answers from one section's reliability index: what survival proves, and the length effect (Roscoe, 2017)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt
from scipy import special

from app.stats.inputs import Input, Name, Probability
from app.stats.levees.definition import Length
from app.stats.probability.distribution_families import MAX_SCORE
from app.stats.probability.planes import both_exceed
from app.stats.probability.sampling import beta_of, chance_text
from app.stats.probability.systems import unit_length
from app.stats.results import AnalysisError, Array, Notice, finite
from app.text import rough
from app.warning_codes import WarningCode

# If surviving the load is less likely than this, the figures contradict each other.
MIN_SURVIVAL_PROBABILITY = 1e-3
# With a smaller share of the variance varying along the segment, there is no length effect.
MIN_VARYING_SHARE = 1e-12
# The length effect is integrated over these scores of the common part, which cover the highest beta.
MAX_COMMON_SCORE = 30
COMMON_SCORES = np.linspace(-10, MAX_COMMON_SCORE, 8001)
# More nodes lie where the section's conditional beta has these values, since it can turn from safe to failed abruptly.
TRANSITION_BETAS = np.linspace(-12, 12, 2001)
# Guards against division by zero.
MIN_COMMON_ALPHA = 1e-9

Beta = Annotated[float, Ge(-5), Le(20)]


@dataclass(frozen=True, kw_only=True)
class Survival(Input):
    """`strength_share` is the strength's alpha squared; `return_period` is that of the survived load, in years."""

    beta: Beta
    strength_share: Annotated[float, Gt(0), Lt(1)]
    return_period: Annotated[float, Gt(1), Le(1e12)]


@dataclass(frozen=True, kw_only=True)
class SurvivalUpdate:
    """`probability` is the posterior, and `ratio` the prior over it."""

    explanation: str
    probability: float
    beta: float | None
    prior_probability: float
    ratio: float | None
    survival_probability: float
    warnings: list[Notice]


def survival_update(asked: Survival) -> SurvivalUpdate:
    """Return the failure probability of a section, given that it has survived a load with return period T.

    The margin is Z = beta - alpha_R * r - alpha_S * s, for independent standard normal scores of the weakness r and
    the load s. Surviving proves that r < b, where

        b = (beta - alpha_S * Phi^-1(1 - 1 / T)) / alpha_R        posterior = P(r < b and Z < 0) / Phi(b)
    """
    strength_alpha = asked.strength_share**0.5
    load_alpha = (1 - asked.strength_share) ** 0.5
    survived_score = -special.ndtri(1 / asked.return_period)
    max_weakness = (asked.beta - load_alpha * survived_score) / strength_alpha
    survival_probability = float(special.ndtr(max_weakness))
    if survival_probability < MIN_SURVIVAL_PROBABILITY:
        raise AnalysisError(
            f"Such a section survives that load with a chance of {rough(survival_probability, 2)},"
            " so the figures contradict each other."
        )
    prior = float(special.ndtr(-asked.beta))
    # -r and beta - Z are standard normals with the correlation -alpha_R.
    survives_and_fails = both_exceed(max(-max_weakness, -MAX_SCORE), asked.beta, -strength_alpha)
    posterior = survives_and_fails / survival_probability
    message = "This assumes that the strength does not change in time, so it does not hold for parts that deteriorate."
    return SurvivalUpdate(
        explanation=(
            f"Having survived that load, the section fails with probability {chance_text(posterior)},"
            f" against {rough(prior)} before."
        ),
        probability=posterior,
        beta=beta_of(posterior),
        prior_probability=prior,
        ratio=finite(prior / posterior) if posterior else None,
        survival_probability=survival_probability,
        warnings=[Notice(WarningCode.STRENGTH_ASSUMED_CONSTANT, message)],
    )


@dataclass(frozen=True, kw_only=True)
class Influence(Input):
    """Far apart, its correlation falls to `residual_correlation`. Without a length it is constant along the segment."""

    alpha: Annotated[float, Ge(-1.01), Le(1.01)]
    correlation_length: Length | None = None
    residual_correlation: Probability | None = None
    name: Name | None = None


@dataclass(frozen=True, kw_only=True)
class Stretch(Input):
    """`beta` is that of one section."""

    beta: Beta
    length: Annotated[float, Ge(0), Le(1e7)]
    variables: Annotated[list[Influence], Len(1, 1000)]


@dataclass(frozen=True, kw_only=True)
class LengthEffect:
    """`ratio` is the segment's probability over the section's."""

    explanation: str
    probability: float
    beta: float | None
    section_probability: float
    ratio: float


def length_effect(asked: Stretch) -> LengthEffect:
    """Return the failure probability of a segment from that of one section, by the modified outcrossing method."""
    section_probability = float(special.ndtr(-asked.beta))
    varying_share, roughness = _variation_along_segment(asked.variables)
    probability = section_probability
    if varying_share > MIN_VARYING_SHARE:
        by_outcrossing = _outcrossing_probability(asked.beta, asked.length, varying_share, roughness)
        probability = float(np.clip(by_outcrossing, section_probability, 1))
    ratio = probability / section_probability
    return LengthEffect(
        explanation=(
            f"The segment fails with probability {chance_text(probability)}, {rough(ratio)} times that of one section."
        ),
        probability=probability,
        beta=beta_of(probability),
        section_probability=section_probability,
        ratio=ratio,
    )


def _variation_along_segment(variables: list[Influence]) -> tuple[float, float]:
    """Return the share of the margin's variance that varies along the segment, and its roughness.

    They are the sums of alpha^2 * (1 - rho) and of alpha^2 * (1 - rho) / d^2, over the variables that have a
    correlation length d. rho is the residual correlation.
    """
    shares = unit_length(np.array([variable.alpha for variable in variables]), "the variables") ** 2
    varying_share = 0.0
    roughness = 0.0
    for number, (variable, share) in enumerate(zip(variables, shares, strict=True), start=1):
        if variable.correlation_length:
            varying = share * (1 - (variable.residual_correlation or 0))
            varying_share += varying
            roughness += varying / variable.correlation_length**2
        elif variable.residual_correlation not in (None, 1):
            raise AnalysisError(f"Variable {number} varies along the segment, so it needs a `correlation_length`.")
    return varying_share, roughness


def _outcrossing_probability(beta: float, length: float, varying_share: float, roughness: float) -> Array:
    """Return the probability that the first section fails, or that the margin crosses zero further on.

    Given the score w of the part that is common to the whole segment, crossings come at Rice's rate:

        P = integral of (1 - Phi(b) * exp(-length / (sqrt(2) * pi * d) * exp(-b^2 / 2))) * phi(w) dw
        b = (beta - w * sqrt(1 - varying_share)) / sqrt(varying_share),    1 / d^2 = roughness / varying_share

    The source prints sqrt(2 * pi) and Phi(beta) here, but its results follow from this form.
    """
    crossings_of_mean = length * (roughness / varying_share) ** 0.5 / (2**0.5 * np.pi)
    varying_alpha = varying_share**0.5
    common_alpha = max(1 - varying_share, 0) ** 0.5
    transition = (beta + TRANSITION_BETAS * varying_alpha) / max(common_alpha, MIN_COMMON_ALPHA)
    scores = np.unique(np.concatenate([COMMON_SCORES, transition[np.abs(transition) < MAX_COMMON_SCORE]]))
    conditional_betas = (beta - scores * common_alpha) / varying_alpha
    crossings = crossings_of_mean * np.exp(-(conditional_betas**2) / 2)
    fails = -np.expm1(special.log_ndtr(conditional_betas) - crossings)
    return np.asarray(np.trapezoid(fails * np.exp(-(scores**2) / 2), scores) / (2 * np.pi) ** 0.5)
