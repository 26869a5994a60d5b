"""A distribution as it is written in a document, and the checks that turn it into one to calculate with."""

import math
from dataclasses import dataclass, fields
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Len

from app.stats.inputs import Input, Number
from app.stats.probability.distribution_families import (
    Constant,
    Empirical,
    ExtremeValue,
    Lognormal,
    Normal,
    ProbabilityDistribution,
    Table,
    Uniform,
    Weibull,
)
from app.stats.results import AnalysisError

# Limits the size of an empirical distribution or a table.
MAX_VALUES = 100_000
# Beyond these limits, powers and squares of ordinary values overflow or underflow.
MIN_WEIBULL_SHAPE = 0.01
MAX_GEV_SHAPE = 5
MIN_COEFFICIENT_OF_VARIATION = 1e-100
MAX_COEFFICIENT_OF_VARIATION = 1e20
# The GEV's formulas divide by the shape, so a shape this close to 0 is taken as the Gumbel's.
NEGLIGIBLE_GEV_SHAPE = 1e-12

Family = Literal["normal", "lognormal", "gumbel", "gev", "weibull", "exponential", "uniform", "empirical", "table"]
Spread = Annotated[float, Ge(0), Le(1e100)]
Positive = Annotated[float, Ge(1e-100), Le(1e100)]
# The sets of parameters by which each family can be given.
PARAMETER_SETS: dict[Family, list[tuple[str, ...]]] = {
    "normal": [("mean", "sd")],
    "lognormal": [("mean", "sd"), ("mu", "sigma")],
    "gumbel": [("location", "scale"), ("mean", "sd")],
    "gev": [("location", "scale", "shape")],
    "weibull": [("scale", "shape")],
    "exponential": [("rate",)],
    "uniform": [("lower", "upper")],
    "empirical": [("values",)],
    "table": [("values", "exceedance_probabilities")],
}


@dataclass(frozen=True, kw_only=True)
class Distribution(Input):
    """normal (mean, sd); lognormal (mean, sd, or mu, sigma); gumbel (location, scale, or mean, sd); gev (location,
    scale, shape: above 0 a heavy tail); weibull (scale, shape); exponential (rate); uniform (lower, upper); empirical
    (values, equally likely); table (values with their yearly exceedance_probabilities). A constant is just a number.
    """

    distribution: Family
    mean: Number | None = None
    sd: Spread | None = None
    mu: Annotated[float, Ge(-200), Le(200)] | None = None
    sigma: Annotated[float, Ge(0), Le(10)] | None = None
    location: Number | None = None
    scale: Positive | None = None
    shape: Annotated[float, Ge(-1e4), Le(1e4)] | None = None
    rate: Positive | None = None
    lower: Number | None = None
    upper: Number | None = None
    values: Annotated[list[Number], Len(1, MAX_VALUES)] | None = None
    exceedance_probabilities: Annotated[list[Annotated[float, Gt(0), Le(1)]], Len(2, MAX_VALUES)] | None = None


def build_distribution(given: Distribution | float, name: str) -> ProbabilityDistribution:
    """Check what a document states, and return the distribution. One without any spread becomes a `Constant`.

    `name` says in an error which distribution is meant.
    """
    if not isinstance(given, Distribution):
        return Constant(float(given))
    try:
        parameters = _stated_parameters(given)
        if given.values and given.exceedance_probabilities:
            return _table(given.values, given.exceedance_probabilities)
        if given.values:
            return _empirical(given.values)
        return _parametric(given.distribution, {parameter: getattr(given, parameter) for parameter in parameters})
    except ValueError as error:
        # Each ValueError below holds the rest of this sentence.
        raise AnalysisError(f"The {given.distribution} distribution of {name} {error}.") from None


def _stated_parameters(given: Distribution) -> set[str]:
    """Return the names of the parameters that have a value. They must be exactly one of the family's sets."""
    stated = {field.name for field in fields(Distribution) if getattr(given, field.name) is not None}
    stated.remove("distribution")
    allowed = PARAMETER_SETS[given.distribution]
    if not any(set(names) == stated for names in allowed):
        wanted = ", or ".join(" and ".join(f"`{name}`" for name in names) for names in allowed)
        raise ValueError(f"takes {wanted}, and has {', '.join(sorted(stated)) or 'none'}")
    return stated


def _empirical(values: list[float]) -> ProbabilityDistribution:
    ascending = np.array(values, dtype=float)[np.argsort(values)]
    return Empirical(ascending) if np.ptp(ascending) else Constant(values[0])


def _table(values: list[float], exceedance_probabilities: list[float]) -> Table:
    if len(exceedance_probabilities) != len(values):
        raise ValueError(f"has {len(values)} values and {len(exceedance_probabilities)} exceedance probabilities")
    order = np.argsort(values)
    ascending = np.array(values, dtype=float)[order]
    rarity = -np.log(np.array(exceedance_probabilities)[order])
    if (np.diff(ascending) <= 0).any() or (np.diff(rarity) <= 0).any():
        raise ValueError("needs a lower exceedance probability for each higher value")
    return Table(ascending, rarity)


def _parametric(family: Family, parameters: dict[str, float]) -> ProbabilityDistribution:
    if parameters.get("sd") == 0:
        return Constant(parameters["mean"])
    if parameters.get("sigma") == 0:
        return Constant(math.exp(parameters["mu"]))
    match family:
        case "normal":
            return Normal(**parameters)
        case "lognormal":
            return Lognormal(**parameters) if "mu" in parameters else _lognormal_from_moments(**parameters)
        case "gumbel":
            return ExtremeValue(**parameters) if "location" in parameters else _gumbel_from_moments(**parameters)
        case "gev":
            return _gev(**parameters)
        case "weibull":
            return _weibull(**parameters)
        case "exponential":
            return Weibull(scale=1 / parameters["rate"], shape=1.0)
        case "uniform":
            return _uniform(**parameters)
        case _:
            raise ValueError("needs at least one value")


def _lognormal_from_moments(mean: float, sd: float) -> Lognormal:
    """sigma^2 = ln(1 + (sd / mean)^2), and mu = ln(mean) - sigma^2 / 2."""
    if mean <= 0 or not MIN_COEFFICIENT_OF_VARIATION < sd / mean < MAX_COEFFICIENT_OF_VARIATION:
        raise ValueError("needs a `mean` above 0, and an `sd` in proportion to it")
    variance_of_log = math.log1p((sd / mean) ** 2)
    return Lognormal(mu=math.log(mean) - variance_of_log / 2, sigma=math.sqrt(variance_of_log))


def _gumbel_from_moments(mean: float, sd: float) -> ExtremeValue:
    scale = sd * math.sqrt(6) / math.pi
    return ExtremeValue(location=mean - np.euler_gamma * scale, scale=scale)


def _gev(location: float, scale: float, shape: float) -> ExtremeValue:
    if abs(shape) > MAX_GEV_SHAPE:
        raise ValueError(f"needs a `shape` from -{MAX_GEV_SHAPE} to {MAX_GEV_SHAPE}")
    return ExtremeValue(location, scale, shape if abs(shape) > NEGLIGIBLE_GEV_SHAPE else 0.0)


def _weibull(scale: float, shape: float) -> Weibull:
    if shape < MIN_WEIBULL_SHAPE:
        raise ValueError(f"needs a `shape` of at least {MIN_WEIBULL_SHAPE}")
    return Weibull(scale, shape)


def _uniform(lower: float, upper: float) -> ProbabilityDistribution:
    if lower > upper:
        raise ValueError("has its `lower` above its `upper`")
    return Uniform(lower, upper) if lower < upper else Constant(lower)
