"""The probability that any (a series system) or all (a parallel system) of several correlated components fail."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt
from scipy import special

from app.stats.inputs import Input, Name
from app.stats.probability.joint_failure import Margins, all_fail, any_fails
from app.stats.probability.planes import Plane, both_exceed, merge_planes
from app.stats.probability.sampling import Sampling, beta_of, chance_text, precision_warnings
from app.stats.results import AnalysisError, Array, Notice
from app.text import counted, rough
from app.warning_codes import WarningCode

# These limit the time of one analysis.
MAX_COMPONENTS = 1000
MAX_VARIABLES = 100
# The squares of alphas that were rounded to two decimals can miss 1 by about this much.
UNIT_LENGTH_TOLERANCE = 0.03
# Lets a correlation of exactly -1 / (n - 1) pass.
ROUNDING_TOLERANCE = 1e-12

Correlation = Annotated[float, Ge(-1), Le(1)]
Beta = Annotated[float, Ge(-8), Le(30)]


@dataclass(frozen=True, kw_only=True)
class Component(Input):
    """Give `beta` or `probability`. `alpha` is a unit vector with one entry for each variable."""

    alpha: Annotated[list[Annotated[float, Ge(-1.01), Le(1.01)]], Len(1, MAX_VARIABLES)]
    beta: Beta | None = None
    probability: Annotated[float, Gt(1e-190), Lt(1)] | None = None
    name: Name | None = None


@dataclass(frozen=True, kw_only=True)
class System(Input):
    """`correlations` has, for each variable, its correlation between any two components."""

    components: Annotated[list[Component], Len(1, MAX_COMPONENTS)]
    correlations: Annotated[list[Correlation], Len(1, MAX_VARIABLES)]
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


def combine_components(system: System, sampling: Sampling) -> Combination:
    betas, alphas = _betas_and_alphas(system)
    correlations = np.array(system.correlations)
    is_parallel = system.gate == "and"
    margins = Margins.from_alphas(betas, alphas, correlations)
    probability, error = _system_probability(margins, is_parallel, sampling)

    warnings = precision_warnings(probability, error, sampling.precision)
    if not is_parallel and margins.correlations.min() < 0:
        message = "Some components are negatively correlated, so the probability can lie above `bounds.upper`."
        warnings.append(Notice(WarningCode.NEGATIVE_CORRELATIONS, message))
    if is_parallel and betas.size > 2:
        message = "Equivalent Planes does not suit a parallel system of more than two. Use the sampled probability."
        warnings.append(Notice(WarningCode.LARGE_PARALLEL_SYSTEM, message))

    # Sampling noise may not carry the answer past what holds for any correlation.
    if is_parallel:
        bounds = None
        probability = min(probability, float(special.ndtr(-betas).min()))
    else:
        bounds = _series_bounds(betas)
        probability = min(max(probability, bounds.lower), 1.0)

    plane = merge_planes(betas, alphas, correlations, is_parallel)
    return Combination(
        probability=probability,
        standard_error=error,
        beta=beta_of(probability),
        explanation=_explain(betas.size, is_parallel, probability, plane),
        equivalent_planes=plane,
        bounds=bounds,
        warnings=warnings,
    )


def unit_length(alphas: Array, whose: str) -> Array:
    """Scale rounded alphas to unit length, and refuse any that are further off. An error says `whose` they are."""
    sum_of_squares = float(alphas @ alphas)
    if abs(sum_of_squares - 1) > UNIT_LENGTH_TOLERANCE:
        raise AnalysisError(f"The squares of the alphas of {whose} add up to {rough(sum_of_squares)}, and must give 1.")
    return np.asarray(alphas / sum_of_squares**0.5)


def _betas_and_alphas(system: System) -> tuple[Array, Array]:
    """Check the system. Return each component's beta, and the alphas with shape (components, variables)."""
    betas = []
    alphas = []
    for number, component in enumerate(system.components, start=1):
        if (component.beta is None) == (component.probability is None):
            raise AnalysisError(f"Component {number} needs either a `beta` or a `probability`.")
        if len(component.alpha) != len(system.correlations):
            raise AnalysisError(
                f"Component {number} has {counted(len(component.alpha), 'alpha')}, and there are"
                f" {counted(len(system.correlations), 'correlation')}. Each variable has one of both."
            )
        betas.append(component.beta if component.probability is None else -special.ndtri(component.probability))
        alphas.append(unit_length(np.array(component.alpha), f"component {number}"))
    # The sum of n variables with correlation rho has variance n * (1 + (n - 1) * rho), which cannot be negative.
    if min(system.correlations) * (len(betas) - 1) < -1 - ROUNDING_TOLERANCE:
        raise AnalysisError(
            f"These correlations are impossible: {len(betas):,} components cannot all have a correlation of"
            f" {min(system.correlations):g} with each other. The least is {rough(-1 / (len(betas) - 1))}."
        )
    return np.array(betas, dtype=float), np.array(alphas)


def _system_probability(margins: Margins, is_parallel: bool, sampling: Sampling) -> tuple[float, float]:
    """Return the probability and its standard error. For one or two components it is exact."""
    betas = margins.betas
    if betas.size > 2:
        return all_fail(margins, sampling) if is_parallel else any_fails(margins, sampling)
    probabilities = special.ndtr(-betas)
    if betas.size == 1:
        return float(probabilities[0]), 0.0
    both_fail = both_exceed(betas[0], betas[1], margins.correlations[0, 1])
    return float(both_fail if is_parallel else probabilities[0] + probabilities[1] - both_fail), 0.0


def _series_bounds(betas: Array) -> Bounds:
    """Return max(P_i) and 1 - product(1 - P_i). The second is an upper bound if no correlation is negative."""
    return Bounds(lower=float(special.ndtr(-betas).max()), upper=float(-np.expm1(special.log_ndtr(betas).sum())))


def _explain(components: int, is_parallel: bool, probability: float, plane: Plane) -> str:
    event = "all fail" if is_parallel else "at least one fails"
    text = f"Of {counted(components, 'component')} {event} with probability {chance_text(probability)}"
    if probability:
        text += f"; Equivalent Planes gives {rough(plane.probability / probability, 2)} times that"
    return f"{text}."
