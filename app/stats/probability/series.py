"""From a measured series to annual maxima, peaks over a threshold, and loads."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from app.stats.probability.extremes import RETURN_PERIODS, ExtremeFit, fit_extremes
from app.stats.results import AnalysisError, Array, Estimate, Notice
from app.text import counted, p_text, percent, range_text, rough, some_of
from app.warning_codes import WarningCode

if TYPE_CHECKING:
    import pandas as pd

DAYS_PER_YEAR = 365.25
# A year can have missed its maximum if it has readings on under this share of the days of the fullest year.
MIN_YEAR_COVERAGE = 0.8
# A series with at most this many days in any year is a list of storms, and then no year counts as incomplete.
MAX_DAYS_OF_STORM_LIST = 100
# A series with this many days in some year is a continuous record, and then a day without readings was not observed.
MIN_DAYS_OF_CONTINUOUS_RECORD = 300
MAX_YEARS_IN_MESSAGE = 10
# The explanation quotes the return level nearest to this period, in years, with this many digits.
QUOTED_RETURN_PERIOD = 100
LEVEL_DIGITS = 4
# There is a warning for return periods of more than this many times the length of the record.
MAX_EXTRAPOLATION_FACTOR = 10
# For the two tests behind the warnings. That for a trend is a normal approximation, which needs some years.
SIGNIFICANCE = 0.05
MIN_YEARS_FOR_TREND = 10


@dataclass(frozen=True)
class SeriesSettings:
    """Readings above `threshold` are separate peaks if they are more than `separation_days` apart.

    A year starts in `first_month`, and is called after the calendar year in which it starts.
    """

    threshold: float | None = None
    separation_days: float = 1.0
    first_month: int = 1
    return_periods: Sequence[float] = RETURN_PERIODS
    confidence: float = 0.95


@dataclass(frozen=True)
class AnnualMaximum:
    year: int | None
    value: float


@dataclass(frozen=True)
class Peaks:
    """`peaks_per_year` counts a spell above the threshold once; `days_per_year` counts each of its days."""

    threshold: float
    peaks: int
    years: float
    peaks_per_year: Estimate
    days_per_year: float


@dataclass(frozen=True, kw_only=True)
class Extremes:
    explanation: str
    annual_maxima: list[AnnualMaximum]
    fits: dict[str, ExtremeFit]
    peaks: Peaks | None
    warnings: list[Notice]


def analyse_series(times: Sequence[datetime] | None, values: Array, asked: SeriesSettings) -> Extremes:
    """Fit loads to the annual maxima of a series. Without `times`, the values are the annual maxima."""
    if times is not None:
        maxima, peaks, warnings = _maxima_and_peaks(times, values, asked)
    elif asked.threshold is not None:
        raise AnalysisError("Peaks over a `threshold` take dates.")
    else:
        maxima = [AnnualMaximum(year=None, value=value) for value in values.tolist()]
        peaks = None
        warnings = []
    fits = fit_extremes(np.array([maximum.value for maximum in maxima]), asked.return_periods, asked.confidence)
    return Extremes(
        explanation=_explain(fits["gumbel"], len(maxima), asked.confidence),
        annual_maxima=maxima,
        fits=fits,
        peaks=peaks,
        warnings=warnings + _fit_warnings(maxima, fits, asked),
    )


def _maxima_and_peaks(
    times: Sequence[datetime], values: Array, asked: SeriesSettings
) -> tuple[list[AnnualMaximum], Peaks | None, list[Notice]]:
    import pandas as pd  # It takes half a second to load, which no other analysis should pay.

    series = pd.Series(values, pd.DatetimeIndex(np.array(times, dtype="datetime64[s]"))).sort_index()
    datetimes = pd.DatetimeIndex(series.index)
    years = np.where(datetimes.month < asked.first_month, datetimes.year - 1, datetimes.year)
    days_by_year = pd.Series(datetimes.normalize()).groupby(years).nunique()
    max_days = days_by_year.max()

    incomplete_years = []
    if max_days > MAX_DAYS_OF_STORM_LIST:
        incomplete_years = days_by_year.index[days_by_year < MIN_YEAR_COVERAGE * max_days].tolist()
    highest = series.groupby(years).max().drop(incomplete_years)
    maxima = [AnnualMaximum(year, value) for year, value in zip(highest.index.tolist(), highest.tolist(), strict=True)]

    peaks = None
    if asked.threshold is not None:
        if max_days == 1:
            raise AnalysisError(
                "Peaks over a `threshold` take a series with several readings a year, and not only maxima."
            )
        is_continuous = max_days >= MIN_DAYS_OF_CONTINUOUS_RECORD
        observed_years = float(days_by_year.sum() / DAYS_PER_YEAR if is_continuous else np.ptp(years) + 1)
        peaks = _count_peaks(datetimes[series.to_numpy() > asked.threshold], asked.threshold, observed_years, asked)
    return maxima, peaks, _coverage_warnings(incomplete_years, max_days)


def _count_peaks(above: "pd.DatetimeIndex", threshold: float, observed_years: float, asked: SeriesSettings) -> Peaks:
    """Count the spells in the sorted times of the readings `above` the threshold.

    The limits on their rate are the exact ones of a Poisson count n: quantiles of gammas with shapes n and n + 1.
    """
    gaps_in_days = np.diff(above.to_numpy()) / np.timedelta64(1, "D")
    count = 1 + int((gaps_in_days > asked.separation_days).sum()) if above.size else 0
    tail = (1 - asked.confidence) / 2
    # Without peaks the lower quantile is NaN, and the limit 0.
    lower, upper = np.nan_to_num(special.gammaincinv([count, count + 1], [tail, 1 - tail])) / observed_years
    return Peaks(
        threshold=threshold,
        peaks=count,
        years=observed_years,
        peaks_per_year=Estimate(value=count / observed_years, lower=float(lower), upper=float(upper)),
        days_per_year=above.normalize().nunique() / observed_years,
    )


def _explain(gumbel: ExtremeFit, years: int, confidence: float) -> str:
    level = min(gumbel.return_levels, key=lambda level: abs(np.log(level.return_period / QUOTED_RETURN_PERIOD)))
    return (
        f"By a Gumbel on {years:,} annual maxima, a level of {rough(level.value, LEVEL_DIGITS)} is exceeded once in"
        f" {rough(level.return_period)} years ({percent(confidence)} bounds {range_text(level, LEVEL_DIGITS)})."
    )


def _coverage_warnings(incomplete_years: list[int], max_days: int) -> list[Notice]:
    """`max_days` is the number of days with readings in the fullest year."""
    warnings = []
    if incomplete_years:
        message = (
            f"These years have readings on under {percent(MIN_YEAR_COVERAGE)} of the days and are left out of the"
            f" maxima: {some_of([str(year) for year in incomplete_years], MAX_YEARS_IN_MESSAGE)}."
        )
        warnings.append(Notice(WarningCode.INCOMPLETE_YEARS, message))
    if 1 < max_days < MIN_DAYS_OF_CONTINUOUS_RECORD:
        message = (
            f"No year has readings on more than {counted(max_days, 'day')}."
            " It is assumed that they hold its highest level."
        )
        warnings.append(Notice(WarningCode.SPARSE_SERIES, message))
    return warnings


def _fit_warnings(maxima: list[AnnualMaximum], fits: dict[str, ExtremeFit], asked: SeriesSettings) -> list[Notice]:
    warnings = []
    max_period = MAX_EXTRAPOLATION_FACTOR * len(maxima)
    if max(asked.return_periods) > max_period:
        message = f"Levels for over {max_period:,} years rest on the form of the distribution more than on the data."
        warnings.append(Notice(WarningCode.EXTRAPOLATION, message))
    gumbel_p = _gumbel_p_value(fits["gumbel"], fits["gev"])
    if gumbel_p is not None and gumbel_p <= SIGNIFICANCE:
        message = f"The GEV fits better than the Gumbel ({p_text(gumbel_p)})."
        warnings.append(Notice(WarningCode.GUMBEL_REJECTED, message))
    trend_p = _trend_p_value(maxima)
    if trend_p is not None and trend_p <= SIGNIFICANCE:
        message = f"The maxima show a trend over the years ({p_text(trend_p)}), and the fits assume none."
        warnings.append(Notice(WarningCode.TREND_IN_MAXIMA, message))
    return warnings


def _gumbel_p_value(gumbel: ExtremeFit, gev: ExtremeFit) -> float | None:
    """Test that the shape is 0: twice the gain in log-likelihood is then chi-square with one degree of freedom."""
    if gumbel.log_likelihood is None or gev.log_likelihood is None:
        return None
    return float(special.chdtrc(1, max(2 * (gev.log_likelihood - gumbel.log_likelihood), 0)))


def _trend_p_value(maxima: list[AnnualMaximum]) -> float | None:
    """Test for a trend by Spearman's rank correlation r with time. Without one, r * sqrt(n - 1) is standard normal."""
    count = len(maxima)
    if maxima[0].year is None or count < MIN_YEARS_FOR_TREND:
        return None
    ranks = np.argsort(np.argsort([maximum.value for maximum in maxima]))
    correlation = np.corrcoef(ranks, np.arange(count))[0, 1]
    return float(2 * special.ndtr(-abs(correlation) * (count - 1) ** 0.5))
