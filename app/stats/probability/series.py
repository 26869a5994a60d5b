"""From a measured series to annual maxima, peaks over a threshold, and loads."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy import special

from app.stats.probability.extremes import RETURN_PERIODS, ExtremeFit, fit_extremes
from app.stats.results import AnalysisError, Array, Estimate, Notice
from app.text import counted, p_text, percent, range_text, rough, some_of
from app.warning_codes import WarningCode

COMPLETE, DAYS_PER_YEAR, FAR_BEYOND = 0.8, 365.25, 10


@dataclass(frozen=True)
class SeriesSettings:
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


def _by_year(
    times: Sequence[datetime], values: Array, asked: SeriesSettings
) -> tuple[list[AnnualMaximum], Peaks | None, list[Notice]]:
    import pandas as pd  # It takes half a second to load, which no other analysis should pay.

    series = pd.Series(values, pd.DatetimeIndex(np.array(times, dtype="datetime64[s]"))).sort_index()
    stamps = pd.DatetimeIndex(series.index)
    years = np.asarray(stamps.year - (stamps.month < asked.first_month))
    days = pd.Series(stamps.normalize()).groupby(years).nunique()
    # A list of storms has few days in every year, and then none of its years counts as incomplete.
    usual = days.max() if days.max() > 100 else 0
    short, warnings = days.index[days < COMPLETE * usual], []
    maxima = series.groupby(years).max().drop(short)
    if short.size:
        message = f"These years have readings on under {percent(COMPLETE)} of the days and are left out of the maxima"
        warnings.append(Notice(WarningCode.INCOMPLETE_YEARS, f"{message}: {some_of(list(map(str, short)), 10)}."))
    if 1 < days.max() < 300:
        message = (
            f"No year has readings on more than {counted(days.max(), 'day')}."
            " It is assumed that they hold its highest level."
        )
        warnings.append(Notice(WarningCode.SPARSE_SERIES, message))
    peaks = None
    if asked.threshold is not None and days.max() == 1:
        raise AnalysisError("Peaks over a `threshold` take a series with several readings a year, and not only maxima.")
    if asked.threshold is not None:
        above = stamps[series.to_numpy() > asked.threshold]
        count = int((np.diff(above.to_numpy()) / np.timedelta64(1, "D") > asked.separation_days).sum()) + bool(
            above.size
        )
        watched = float(days.sum() / DAYS_PER_YEAR if days.max() >= 300 else np.ptp(years) + 1)
        tail = (1 - asked.confidence) / 2
        lower, upper = np.nan_to_num(special.gammaincinv([count, count + 1], [tail, 1 - tail])) / watched
        rate = Estimate(count / watched, float(lower), float(upper))
        peaks = Peaks(asked.threshold, count, watched, rate, above.normalize().nunique() / watched)
    return list(map(AnnualMaximum, maxima.index.tolist(), maxima.tolist())), peaks, warnings


def analyse_series(times: Sequence[datetime] | None, values: Array, asked: SeriesSettings) -> Extremes:
    """Without `times`, the values are annual maxima."""
    if times is None and asked.threshold is not None:
        raise AnalysisError("Peaks over a `threshold` take dates.")
    maxima, peaks, warnings = [AnnualMaximum(None, value) for value in values.tolist()], None, list[Notice]()
    if times is not None:
        maxima, peaks, warnings = _by_year(times, values, asked)
    fits = fit_extremes(np.array([one.value for one in maxima]), asked.return_periods, asked.confidence)
    level = min(fits["gumbel"].return_levels, key=lambda one: abs(np.log(one.return_period / 100)))
    explanation = (
        f"By a Gumbel on {len(maxima):,} annual maxima, a level of {rough(level.value, 4)} is exceeded once in"
        f" {rough(level.return_period)} years ({percent(asked.confidence)} bounds {range_text(level, 4)})."
    )
    return Extremes(
        explanation=explanation,
        annual_maxima=maxima,
        fits=fits,
        peaks=peaks,
        warnings=warnings + _doubts(maxima, fits, asked),
    )


def _doubts(maxima: list[AnnualMaximum], fits: dict[str, ExtremeFit], asked: SeriesSettings) -> list[Notice]:
    notices, count = [], len(maxima)
    if max(asked.return_periods) > FAR_BEYOND * count:
        message = (
            f"Levels for over {FAR_BEYOND * count:,} years rest on the form of the distribution more than on the data."
        )
        notices.append(Notice(WarningCode.EXTRAPOLATION, message))
    gumbel, gev = fits["gumbel"].log_likelihood, fits["gev"].log_likelihood
    if gumbel is not None and gev is not None and (p := float(special.chdtrc(1, max(2 * (gev - gumbel), 0)))) <= 0.05:
        notices.append(Notice(WarningCode.GUMBEL_REJECTED, f"The GEV fits better than the Gumbel ({p_text(p)})."))
    if maxima[0].year is not None and count >= 10:
        ranks = np.argsort(np.argsort([one.value for one in maxima]))
        if (
            p := float(2 * special.ndtr(-abs(np.corrcoef(ranks, np.arange(count))[0, 1]) * (count - 1) ** 0.5))
        ) <= 0.05:
            message = f"The maxima show a trend over the years ({p_text(p)}), and the fits assume none."
            notices.append(Notice(WarningCode.TREND_IN_MAXIMA, message))
    return notices
