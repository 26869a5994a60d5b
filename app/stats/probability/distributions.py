"""A distribution as people write it, and the checks that make it one."""

import math
from dataclasses import dataclass, fields
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Len

from app.stats.inputs import Input, Number
from app.stats.probability import laws
from app.stats.results import AnalysisError

MOST_VALUES = 100_000
Family = Literal["normal", "lognormal", "gumbel", "gev", "weibull", "exponential", "uniform", "empirical", "table"]
Spread = Annotated[float, Ge(0), Le(1e100)]
Positive = Annotated[float, Ge(1e-100), Le(1e100)]
FORMS: dict[Family, list[tuple[str, ...]]] = {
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
    values: Annotated[list[Number], Len(1, MOST_VALUES)] | None = None
    exceedance_probabilities: Annotated[list[Annotated[float, Gt(0), Le(1)]], Len(2, MOST_VALUES)] | None = None


def law_of(given: Distribution | float, name: str) -> laws.Law:
    """`name` says in an error which one it is."""
    if not isinstance(given, Distribution):
        return laws.Constant(float(given))
    family = given.distribution
    present = {one.name for one in fields(Distribution)[1:] if getattr(given, one.name) is not None}
    form = next((form for form in FORMS[family] if set(form) == present), None)
    try:
        if form is None:
            wanted = ", or ".join(" and ".join(f"`{one}`" for one in form) for form in FORMS[family])
            raise ValueError(f"takes {wanted}, and has {', '.join(sorted(present)) or 'none'}")
        if given.values:
            return _of_values(given.values, given.exceedance_probabilities)
        return _of_numbers(family, form[0], *(getattr(given, one) for one in form))
    except ValueError as error:
        raise AnalysisError(f"The {family} distribution of {name} {error}.") from None


def _of_values(values: list[float], chances: list[float] | None) -> laws.Law:
    order = np.argsort(values)
    ascending = np.array(values, dtype=float)[order]
    if chances is None:
        return laws.Empirical(ascending) if np.ptp(ascending) else laws.Constant(values[0])
    if len(chances) != len(values):
        raise ValueError(f"has {len(values)} values and {len(chances)} exceedance probabilities")
    rarity = -np.log(np.array(chances)[order])
    if (np.diff(ascending) <= 0).any() or (np.diff(rarity) <= 0).any():
        raise ValueError("needs a lower exceedance probability for each higher value")
    return laws.Table(ascending, rarity)


def _of_numbers(family: Family, first_name: str, first: float, second: float = 0.0, third: float = 0.0) -> laws.Law:
    if family == "exponential":
        return laws.Weibull(1 / first, 1.0)
    if family == "weibull":
        if second < 0.01:
            raise ValueError("needs a `shape` of at least 0.01")
        return laws.Weibull(first, second)
    if family == "uniform":
        if first > second:
            raise ValueError("has its `lower` above its `upper`")
        return laws.Uniform(first, second) if first < second else laws.Constant(first)
    if second == 0:
        return laws.Constant(math.exp(first) if first_name == "mu" else first)
    if family == "normal":
        return laws.Normal(first, second)
    if first_name == "mu":
        return laws.Lognormal(first, second)
    if family == "lognormal":
        if first <= 0 or not 1e-100 < second / first < 1e20:
            raise ValueError("needs a `mean` above 0, and an `sd` in proportion to it")
        variance = math.log1p((second / first) ** 2)
        return laws.Lognormal(math.log(first) - variance / 2, math.sqrt(variance))
    if first_name == "mean":
        scale = second * math.sqrt(6) / math.pi
        return laws.ExtremeValue(first - np.euler_gamma * scale, scale)
    if abs(third) > 5:
        raise ValueError("needs a `shape` from -5 to 5")
    return laws.ExtremeValue(first, second, third if abs(third) > 1e-12 else 0.0)
