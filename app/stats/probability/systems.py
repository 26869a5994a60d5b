"""The probability that any, or all, of several correlated components fail."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt
from scipy import special

from app.stats.inputs import Input, Name
from app.stats.probability.joint_failure import Margins, all_fail, any_fails
from app.stats.probability.planes import Plane, both_exceed, equivalent_plane
from app.stats.probability.sampling import Sampling, beta_of, chance_text, stopped_short
from app.stats.results import AnalysisError, Array, Notice
from app.text import counted, rough
from app.warning_codes import WarningCode

MOST_COMPONENTS, MOST_VARIABLES = 1000, 100
Correlation = Annotated[float, Ge(-1), Le(1)]
Beta = Annotated[float, Ge(-8), Le(30)]


@dataclass(frozen=True, kw_only=True)
class Component(Input):
    """Give `beta` or `probability`. `alpha` is a unit vector with one entry for each variable."""

    alpha: Annotated[list[Annotated[float, Ge(-1.01), Le(1.01)]], Len(1, MOST_VARIABLES)]
    beta: Beta | None = None
    probability: Annotated[float, Gt(1e-190), Lt(1)] | None = None
    name: Name | None = None


@dataclass(frozen=True, kw_only=True)
class System(Input):
    """`correlations` has, for each variable, its correlation between any two components."""

    components: Annotated[list[Component], Len(1, MOST_COMPONENTS)]
    correlations: Annotated[list[Correlation], Len(1, MOST_VARIABLES)]
    gate: Literal["or", "and"] = "or"


@dataclass(frozen=True)
class Bounds:
    """For wholly dependent and for independent components."""

    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Combination:
    """`probability` is the one to use; `equivalent_planes` is the approximation of Dutch practice."""

    probability: float
    standard_error: float
    beta: float | None
    explanation: str
    equivalent_planes: Plane
    bounds: Bounds | None
    warnings: list[Notice]


def unit_length(alphas: Array, whose: str) -> Array:
    """Rounded figures are put right; anything further off is a mistake."""
    if abs((squares := float(alphas @ alphas)) - 1) > 0.03:
        raise AnalysisError(f"The squares of the alphas of {whose} add up to {rough(squares)}, and must give 1.")
    return np.asarray(alphas / squares**0.5)


def _checked(system: System) -> tuple[Array, Array]:
    betas, alphas = [], []
    for number, one in enumerate(system.components, start=1):
        if (one.beta is None) == (one.probability is None):
            raise AnalysisError(f"Component {number} needs either a `beta` or a `probability`.")
        if len(one.alpha) != len(system.correlations):
            raise AnalysisError(
                f"Component {number} has {counted(len(one.alpha), 'alpha')}, and there are"
                f" {counted(len(system.correlations), 'correlation')}. Each variable has one of both."
            )
        betas.append(one.beta if one.probability is None else -special.ndtri(one.probability))
        alphas.append(unit_length(np.array(one.alpha), f"component {number}"))
    if min(system.correlations) * (len(betas) - 1) < -1 - 1e-12:
        raise AnalysisError(
            f"These correlations are impossible: {len(betas):,} components cannot all have a correlation of"
            f" {min(system.correlations):g} with each other. The least is {rough(-1 / (len(betas) - 1))}."
        )
    return np.array(betas, dtype=float), np.array(alphas)


def combine_components(system: System, sampling: Sampling) -> Combination:
    (betas, alphas), shared, every = _checked(system), np.array(system.correlations), system.gate == "and"
    margins, chances = Margins.of(betas, alphas, shared), special.ndtr(-betas)
    if betas.size <= 2:
        both = both_exceed(betas[0], betas[-1], margins.correlations[0, -1]) if betas.size == 2 else chances[0]
        probability, error = float(both if every else chances[0] + chances[-1] - both), 0.0
    else:
        probability, error = (all_fail if every else any_fails)(margins, sampling)
    bounds = None if every else Bounds(float(chances.max()), float(-np.expm1(special.log_ndtr(betas).sum())))
    warnings = stopped_short(probability, error, sampling.precision)
    if bounds and margins.correlations.min() < 0:
        message = "Some components are negatively correlated, so the probability can lie above `bounds.upper`."
        warnings.append(Notice(WarningCode.NEGATIVE_CORRELATIONS, message))
    if every and betas.size > 2:
        message = "Equivalent Planes does not suit a parallel system of more than two. Use the sampled probability."
        warnings.append(Notice(WarningCode.LARGE_PARALLEL_SYSTEM, message))
    probability = min(probability, float(chances.min())) if every else min(max(probability, float(chances.max())), 1.0)
    plane, which = equivalent_plane(betas, alphas, shared, every), "all fail" if every else "at least one fails"
    ratio = f"; Equivalent Planes gives {rough(plane.probability / probability, 2)} times that" if probability else ""
    return Combination(
        probability=probability,
        standard_error=error,
        beta=beta_of(probability),
        explanation=(
            f"Of {counted(betas.size, 'component')} {which} with probability {chance_text(probability)}{ratio}."
        ),
        equivalent_planes=plane,
        bounds=bounds,
        warnings=warnings,
    )
