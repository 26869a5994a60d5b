"""Quantiles that move with the years, and the Weibull or lognormal that fits them in each (Huijmans, 2018).

With n = year - start_year and N = end_year - start_year, a quantile that ends at x1 is

    linear         x = x0 + (x1 - x0) * n / N                              from the start quantile x0
    accelerating   x = r0 * n + (x1 - r0 * N) * n (n - 1) / (N (N - 1))    from zero, at the initial rate r0

The second is the year-by-year sum of a rate that grows linearly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt
from scipy import special

from app.stats.inputs import Input, Number
from app.stats.probability import distribution_families
from app.stats.results import AnalysisError, Array, Notice, finite
from app.stats.stations.quantile_fit import fit_quantiles
from app.text import rough
from app.warning_codes import WarningCode

MAX_YEARS = 300
# A fit is called poor if the root mean square of its errors in probability is larger.
MAX_FIT_ERROR = 0.08
# Quantiles that differ by no more than this share are equal but for rounding.
MIN_RELATIVE_GAP = 1e-12
MAX_QUANTILES_IN_MESSAGE = 8
# In the first two years of an accelerating trend, n (n - 1) is zero and all quantiles are equal.
YEARS_WITHOUT_SPREAD = 2

Year = Annotated[int, Ge(1800), Le(2500)]
Quantiles = Annotated[list[Number], Len(2, 100)]


@dataclass(frozen=True, kw_only=True)
class QuantileTrend(Input):
    """A `linear` trend runs from `start_quantiles`. An `accelerating` one starts at zero with `initial_rate` a year."""

    family: Literal["weibull", "lognormal"]
    probabilities: Annotated[list[Annotated[float, Gt(0), Lt(1)]], Len(2, 100)]
    start_year: Year
    end_year: Year
    end_quantiles: Quantiles
    start_quantiles: Quantiles | None = None
    trend: Literal["linear", "accelerating"] = "linear"
    initial_rate: Number | None = None

    def quantiles(self, years: Array, name: str) -> Array:
        """Return the quantiles as (years, probabilities). `name` is what an error message calls the quantity."""
        if fault := self._fault():
            raise AnalysisError(f"The trend of {name} {fault}.")
        elapsed = years[:, None] - self.start_year
        duration = self.end_year - self.start_year
        end = np.array(self.end_quantiles, dtype=float)
        if self.initial_rate is None:
            start = np.array(self.start_quantiles)
            return np.asarray(start + (end - start) * elapsed / duration)
        excess_at_end = end - self.initial_rate * duration
        excess = excess_at_end * elapsed * (elapsed - 1) / (duration * (duration - 1))
        return np.asarray(self.initial_rate * elapsed + excess)

    def _fault(self) -> str | None:
        duration = self.end_year - self.start_year
        if self.trend == "accelerating":
            if duration < YEARS_WITHOUT_SPREAD:
                return "needs an `end_year` at least two years after its `start_year`"
            if self.initial_rate is None or any(self.start_quantiles or ()):
                return "accelerates, so it needs an `initial_rate` and starts at zero"
        else:
            if duration < 1:
                return "needs an `end_year` at least a year after its `start_year`"
            if self.start_quantiles is None or self.initial_rate is not None:
                return "is linear, so it needs `start_quantiles` and no `initial_rate`"
        for quantiles in (self.start_quantiles, self.end_quantiles):
            if quantiles and len(quantiles) != len(self.probabilities):
                return "needs one quantile for each of its `probabilities`"
        if (np.diff(self.probabilities) <= 0).any():
            return "needs `probabilities` that ascend"
        return None

    def fitted(self, years: Array, name: str) -> tuple[list[distribution_families.ProbabilityDistribution], Array]:
        """Return the distribution of each year, and the sum of squares by which it misses the probabilities."""
        quantiles = self.quantiles(years, name)
        _check_positive_and_ascending(quantiles, years, name)
        is_weibull = self.family == "weibull"
        fits = fit_quantiles(quantiles, np.array(self.probabilities), is_weibull)
        distributions: list[distribution_families.ProbabilityDistribution] = []
        for location, scale in zip(fits.locations.tolist(), fits.scales.tolist(), strict=True):
            if is_weibull:
                distributions.append(distribution_families.Weibull(scale=float(np.exp(location)), shape=1 / scale))
            else:
                distributions.append(distribution_families.Lognormal(mu=location, sigma=scale))
        return distributions, fits.residuals


def _check_positive_and_ascending(quantiles: Array, years: Array, name: str) -> None:
    for year, row in zip(years.tolist(), quantiles, strict=True):
        if row[0] <= 0 or (np.diff(row) <= MIN_RELATIVE_GAP * row[1:]).any():
            fault = "are not all above zero" if row.min() <= 0 else "cross or meet"
            listed = ", ".join(map(rough, row[:MAX_QUANTILES_IN_MESSAGE]))
            raise AnalysisError(
                f"The quantiles of {name} {fault} in {year}: {listed}. They must be positive and ascend."
            )


@dataclass(frozen=True, kw_only=True)
class TrendQuestion(QuantileTrend):
    """Without `years`, every year of the trend in which the quantiles differ."""

    years: Annotated[list[Year], Len(1, MAX_YEARS)] | None = None


@dataclass(frozen=True)
class TrendYear:
    year: int
    quantiles: list[float]
    parameters: dict[str, float]
    mean: float | None
    residual: float


@dataclass(frozen=True, kw_only=True)
class TrendedQuantiles:
    years: list[TrendYear]
    warnings: list[Notice]


def trend_warnings(trend: QuantileTrend, years: Sequence[int], residuals: Array, name: str) -> list[Notice]:
    """Warn of `years` outside the trend, and of a poor fit. `residuals` are the sums of squares from `fitted`."""
    warnings = []
    if min(years) < trend.start_year or max(years) > trend.end_year:
        message = f"The trend of {name} is carried on outside {trend.start_year} to {trend.end_year}."
        warnings.append(Notice(WarningCode.EXTRAPOLATION, message))
    error = (residuals.max(initial=0.0) / len(trend.probabilities)) ** 0.5
    if error > MAX_FIT_ERROR:
        message = (
            f"The {trend.family} misses the probabilities of {name} by {rough(error, 2)} on average in its worst year."
        )
        warnings.append(Notice(WarningCode.POOR_FIT, message))
    return warnings


@np.errstate(all="ignore")
def trend_quantiles(asked: TrendQuestion) -> TrendedQuantiles:
    """Return the quantiles and the fitted distribution of each year that is asked for."""
    name = "this quantity"
    years = np.array(asked.years or _years_with_spread(asked))
    distributions, residuals = asked.fitted(years, name)
    quantiles = asked.quantiles(years, name)
    rows = []
    for index, distribution in enumerate(distributions):
        parameters, mean = _parameters_and_mean(distribution)
        row = TrendYear(
            year=int(years[index]),
            quantiles=quantiles[index].tolist(),
            parameters=parameters,
            mean=finite(mean),
            residual=float(residuals[index]),
        )
        rows.append(row)
    return TrendedQuantiles(years=rows, warnings=trend_warnings(asked, years.tolist(), residuals, name))


def _years_with_spread(trend: QuantileTrend) -> range:
    first = trend.start_year
    if trend.trend == "accelerating":
        first += YEARS_WITHOUT_SPREAD
    return range(first, max(trend.end_year, first) + 1)


def _parameters_and_mean(distribution: distribution_families.ProbabilityDistribution) -> tuple[dict[str, float], float]:
    if isinstance(distribution, distribution_families.Weibull):
        mean = distribution.scale * special.gamma(1 + 1 / distribution.shape)
        return {"scale": distribution.scale, "shape": distribution.shape}, mean
    assert isinstance(distribution, distribution_families.Lognormal)
    mean = np.exp(distribution.mu + distribution.sigma**2 / 2)
    return {"mu": distribution.mu, "sigma": distribution.sigma}, mean
