"""Profile-likelihood confidence limits for any quantity that is computed from a fitted distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.stats.estimation.confidence_region import confidence_region
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fit_summaries import bound_without_failures
from app.stats.estimation.fitting import Fit
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array, finite

# Gives n values for one distribution, and (m, n) for a column of m distributions.
Quantity = Callable[[Distribution], Array]


@dataclass(frozen=True)
class Figure:
    """`extrapolated`: it rests on ages beyond the data. A value that the model never reaches is null."""

    value: float | None
    lower: float | None
    upper: float | None
    extrapolated: bool


class BandRow(NamedTuple):
    """One value with its confidence limits. Whatever is not finite is None."""

    value: float | None
    lower: float | None
    upper: float | None

    def figure(self, extrapolated: bool) -> Figure:
        return Figure(value=self.value, lower=self.lower, upper=self.upper, extrapolated=extrapolated)


class Bands:
    """Gives a quantity at the estimate, and its least and greatest value over the fit's `confidence_region`."""

    def __init__(self, fit: Fit, confidence: float, bound: Distribution | None = None) -> None:
        """If nothing failed, the estimate never fails, and the one distribution `bound` takes the region's place."""
        self.best = fit.distribution
        self.confidence = confidence
        self.region = bound or confidence_region(fit, confidence)

    def of(self, quantity: Quantity) -> tuple[Array, Array, Array]:
        """Return the quantity's values, lower limits and upper limits, each of the shape (n,)."""
        value = np.atleast_1d(quantity(self.best))
        over_region = np.vstack([quantity(self.region).reshape(-1, value.size), value])
        # `fmin` and `fmax` skip NaN.
        return value, np.fmin.reduce(over_region), np.fmax.reduce(over_region)

    def rows(self, quantity: Quantity) -> list[BandRow]:
        """Return the same as `of`, with a row for each of the n values."""
        rows = zip(*self.of(quantity), strict=True)
        return [BandRow(finite(value), finite(lower), finite(upper)) for value, lower, upper in rows]


def bands_of(fit: Fit, data: LifetimeData, confidence: float) -> Bands | None:
    """Return the bands of a fit, or None if it has neither an estimate nor a bound."""
    bound = bound_without_failures(fit, data, confidence)
    if bound is None and fit.reason is not None:
        return None
    return Bands(fit, confidence, bound)
