"""Quantiles that move with the years, and the Weibull or lognormal that fits them in each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt
from scipy import special

from app.stats.inputs import Input, Number
from app.stats.probability import laws
from app.stats.results import AnalysisError, Array, Notice, finite
from app.text import rough
from app.warning_codes import WarningCode

MOST_YEARS, POOR_FIT = 300, 0.08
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
        """By year and probability."""
        if fault := self._fault():
            raise AnalysisError(f"The trend of {name} {fault}.")
        gone, whole, end = (
            years[:, None] - self.start_year,
            self.end_year - self.start_year,
            np.array(self.end_quantiles, dtype=float),
        )
        if self.initial_rate is None:
            return np.asarray(self.start_quantiles + (end - np.array(self.start_quantiles)) * gone / whole)
        # The rate grows linearly, and is summed year by year.
        return np.asarray(
            self.initial_rate * gone + (end - self.initial_rate * whole) * gone * (gone - 1) / (whole * (whole - 1))
        )

    def _fault(self) -> str | None:
        accelerates = self.trend == "accelerating"
        if self.end_year - self.start_year < 1 + accelerates:
            return f"needs an `end_year` at least {'two years' if accelerates else 'a year'} after its `start_year`"
        if accelerates and (self.initial_rate is None or any(self.start_quantiles or ())):
            return "accelerates, so it needs an `initial_rate` and starts at zero"
        if not accelerates and (self.start_quantiles is None or self.initial_rate is not None):
            return "is linear, so it needs `start_quantiles` and no `initial_rate`"
        if any(one and len(one) != len(self.probabilities) for one in (self.start_quantiles, self.end_quantiles)):
            return "needs one quantile for each of its `probabilities`"
        return "needs `probabilities` that ascend" if (np.diff(self.probabilities) <= 0).any() else None

    def fitted(self, years: Array, name: str) -> tuple[list[laws.Law], Array]:
        """The law of each year, and the sum of the squares by which it misses the probabilities."""
        quantiles = self.quantiles(years, name)
        for year, row in zip(years.tolist(), quantiles, strict=True):
            if row[0] <= 0 or (np.diff(row) <= 1e-12 * row[1:]).any():
                fault = "are not all above zero" if row.min() <= 0 else "cross or meet"
                raise AnalysisError(
                    f"The quantiles of {name} {fault} in {year}: {', '.join(map(rough, row[:8]))}."
                    " They must be positive and ascend."
                )
        centre, width, residual = _least_squares(
            np.log(quantiles), np.array(self.probabilities), self.family == "weibull"
        )
        pairs = zip(centre.tolist(), width.tolist(), strict=True)
        return [
            laws.Weibull(float(np.exp(at)), 1 / wide) if self.family == "weibull" else laws.Lognormal(at, wide)
            for at, wide in pairs
        ], residual


@np.errstate(all="ignore")
def _least_squares(logs: Array, wanted: Array, weibull: bool) -> tuple[Array, Array, Array]:
    """Both families have a location and a scale in the log.

    Gauss-Newton for all years at once, from the paper's line.
    """
    middle, unit = logs.mean(axis=1), logs.std(axis=1)
    x, paper = (
        (logs - middle[:, None]) / unit[:, None],
        np.log(-np.log1p(-wanted)) if weibull else special.ndtri(wanted),
    )
    design, line = (
        np.stack([np.ones_like(x), x], axis=-1),
        np.column_stack([np.full(len(x), paper.mean()), x @ paper / paper.size]),
    )

    def misses(lines: Array) -> tuple[Array, Array]:
        z = lines[:, :1] + lines[:, 1:] * x
        if weibull:
            return -np.expm1(-np.exp(z)) - wanted, np.exp(z - np.exp(z))
        return special.ndtr(z) - wanted, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)

    length = np.ones((len(x), 1))
    for _ in range(300):
        miss, density = misses(line)
        step = -length * (np.linalg.pinv(design * density[..., None]) @ miss[..., None])[..., 0]
        better = (((misses(line + step)[0] ** 2).sum(axis=1) < (miss**2).sum(axis=1)) & ((line + step)[:, 1] > 0))[
            :, None
        ]
        line, length = np.where(better, line + step, line), np.where(better, np.minimum(2 * length, 1), length / 4)
        if np.abs(step).max() < 1e-8:
            break
    return middle - unit * line[:, 0] / line[:, 1], unit / line[:, 1], (misses(line)[0] ** 2).sum(axis=1)


@dataclass(frozen=True, kw_only=True)
class TrendQuestion(QuantileTrend):
    """Without `years`, every year of the trend in which the quantiles differ."""

    years: Annotated[list[Year], Len(1, MOST_YEARS)] | None = None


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


def about_trend(trend: QuantileTrend, years: Sequence[int], residuals: Array, name: str) -> list[Notice]:
    notices = []
    if min(years) < trend.start_year or max(years) > trend.end_year:
        notices.append(
            Notice(
                WarningCode.EXTRAPOLATION,
                f"The trend of {name} is carried on outside {trend.start_year} to {trend.end_year}.",
            )
        )
    if (miss := (residuals.max(initial=0.0) / len(trend.probabilities)) ** 0.5) > POOR_FIT:
        message = (
            f"The {trend.family} misses the probabilities of {name} by {rough(miss, 2)} on average in its worst year."
        )
        notices.append(Notice(WarningCode.POOR_FIT, message))
    return notices


@np.errstate(all="ignore")
def trend_quantiles(asked: TrendQuestion) -> TrendedQuantiles:
    first = asked.start_year + 2 * (asked.trend == "accelerating")
    years, rows = np.array(asked.years or range(first, max(asked.end_year, first) + 1)), []
    found, residuals = asked.fitted(years, "this quantity")
    for year, quantiles, law, residual in zip(
        years.tolist(), asked.quantiles(years, "").tolist(), found, residuals.tolist(), strict=True
    ):
        assert isinstance(law, laws.Weibull | laws.Lognormal)
        mean = (
            law.scale * special.gamma(1 + 1 / law.shape)
            if isinstance(law, laws.Weibull)
            else np.exp(law.mu + law.sigma**2 / 2)
        )
        rows.append(TrendYear(year, quantiles, dict(vars(law)), finite(mean), residual))
    return TrendedQuantiles(years=rows, warnings=about_trend(asked, years.tolist(), residuals, "this quantity"))
