"""Quick answers from one section's reliability index: what survival proves, and the effect of length."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt
from scipy import special

from app.stats.inputs import Input, Name, Probability
from app.stats.levees.definition import Length
from app.stats.probability.planes import both_exceed
from app.stats.probability.sampling import beta_of, chance_text
from app.stats.probability.systems import unit_length
from app.stats.results import AnalysisError, Notice, finite
from app.text import rough
from app.warning_codes import WarningCode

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
    strength, load = asked.strength_share**0.5, (1 - asked.strength_share) ** 0.5
    weakest = (asked.beta + load * special.ndtri(1 / asked.return_period)) / strength
    if (survives := float(special.ndtr(weakest))) < 1e-3:
        raise AnalysisError(
            f"Such a section survives that load with a chance of {rough(survives, 2)},"
            " so the figures contradict each other."
        )
    prior, posterior = (
        float(special.ndtr(-asked.beta)),
        both_exceed(max(-weakest, -38), asked.beta, -strength) / survives,
    )
    ratio = finite(prior / posterior) if posterior else None
    message = "This assumes that the strength does not change in time, so it does not hold for parts that deteriorate."
    return SurvivalUpdate(
        explanation=(
            f"Having survived that load, the section fails with probability {chance_text(posterior)},"
            f" against {rough(prior)} before."
        ),
        probability=posterior,
        beta=beta_of(posterior),
        prior_probability=prior,
        ratio=ratio,
        survival_probability=survives,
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
    """The modified outcrossing method, with Rice's rate of crossings given what is constant along the segment."""
    shares = unit_length(np.array([one.alpha for one in asked.variables]), "the variables") ** 2
    varying, roughness = 0.0, 0.0
    for number, (one, share) in enumerate(zip(asked.variables, shares, strict=True), start=1):
        if one.correlation_length:
            varying += share * (1 - (one.residual_correlation or 0))
            roughness += share * (1 - (one.residual_correlation or 0)) / one.correlation_length**2
        elif one.residual_correlation not in (None, 1):
            raise AnalysisError(f"Variable {number} varies along the segment, so it needs a `correlation_length`.")
    probability = section = float(special.ndtr(-asked.beta))
    if varying > 1e-12:
        crossings, common = asked.length * (roughness / varying) ** 0.5 / (2**0.5 * np.pi), max(1 - varying, 0) ** 0.5
        # Nodes where the normal has its mass, and where the section turns from safe to failed.
        turn = (asked.beta + np.linspace(-12, 12, 2001) * varying**0.5) / max(common, 1e-9)
        scores = np.unique(np.concatenate([np.linspace(-10, 30, 8001), turn[np.abs(turn) < 30]]))
        betas = (asked.beta - scores * common) / varying**0.5
        fails = -np.expm1(special.log_ndtr(betas) - crossings * np.exp(-(betas**2) / 2))
        probability = float(
            np.clip(np.trapezoid(fails * np.exp(-(scores**2) / 2), scores) / (2 * np.pi) ** 0.5, section, 1)
        )
    return LengthEffect(
        explanation=(
            f"The segment fails with probability {chance_text(probability)},"
            f" {rough(probability / section)} times that of one section."
        ),
        probability=probability,
        beta=beta_of(probability),
        section_probability=section,
        ratio=probability / section,
    )
