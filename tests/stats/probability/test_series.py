from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.probability.series import SeriesSettings, analyse_series
from app.stats.results import AnalysisError
from tests.support.requests import codes_of


def test_days_give_maxima_of_complete_years_and_peaks_with_poisson_limits():
    days = [datetime(2001, 1, 1) + timedelta(days=number) for number in range(4 * 365 + 1 + 20)]
    storms = {datetime(year, 2, day): year - 1999 + day / 100 for year in range(2001, 2005) for day in (3, 4, 20)}
    result = analyse_series(days, np.array([storms.get(day, 0.5) for day in days]), SeriesSettings(threshold=1))
    maxima = {maximum.year: maximum.value for maximum in result.annual_maxima}
    assert maxima == approx({2001: 2.2, 2002: 3.2, 2003: 4.2, 2004: 5.2})
    assert "incomplete_years" in codes_of(result)
    years = len(days) / 365.25
    assert (result.peaks.peaks, result.peaks.days_per_year) == (8, approx(12 / years))
    rate = result.peaks.peaks_per_year
    assert stats.poisson(rate.lower * years).sf(7) == approx(0.025)
    assert stats.poisson(rate.upper * years).cdf(8) == approx(0.025)


def test_a_year_from_july_keeps_a_winter_whole():
    storms = [datetime(2000, 12, 1), datetime(2001, 2, 1), datetime(2001, 11, 1), datetime(2003, 1, 1)]
    result = analyse_series(storms, np.array([2.0, 3.0, 2.5, 2.2]), SeriesSettings(first_month=7))
    assert {maximum.year: maximum.value for maximum in result.annual_maxima} == {2000: 3, 2001: 2.5, 2002: 2.2}
    assert "sparse_series" in codes_of(result)


def test_a_trend_is_only_reported_where_there_are_years():
    rising = stats.gumbel_r.ppf(np.linspace(0.05, 0.95, 12))
    years = [datetime(2000 + number, 1, 1) for number in range(12)]
    assert "trend_in_maxima" in codes_of(analyse_series(years, rising, SeriesSettings()))
    assert "trend_in_maxima" not in codes_of(analyse_series(None, rising, SeriesSettings()))


def test_peaks_need_dates():
    with pytest.raises(AnalysisError, match="take dates"):
        analyse_series(None, np.arange(5.0), SeriesSettings(threshold=1))
