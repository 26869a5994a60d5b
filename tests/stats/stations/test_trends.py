"""The lettered examples are Huijmans's (2018), as recomputed from the thesis's inputs."""

import pytest
from pytest import approx

from app.api.bodies import validated
from app.stats.results import AnalysisError
from app.stats.stations.trends import TrendQuestion, trend_quantiles
from tests.support.stations import NIJHUIS, RISE, STORK, codes, trended


def test_example_a_trended_lives():
    fits = [year.parameters for life in (STORK, NIJHUIS) for year in trended(life).years]
    assert [fit["scale"] for fit in fits] == approx([48.296, 47.888, 47.076, 58.294, 58.066, 57.487], abs=0.001)
    assert [fit["shape"] for fit in fits] == approx([59.937, 37.296, 27.650, 72.920, 43.276, 32.226], abs=0.003)


def test_examples_b_and_c_sea_level_rise():
    years = trended(RISE, (2017, 2030, 2050, 2100)).years
    assert years[0].quantiles == approx([6.10, 6.20, 6.47, 7.04, 8.14, 10.00, 11.68], abs=0.01)
    assert years[2].quantiles == approx([28.44, 32.34, 42.28, 63.65, 104.34, 173.29, 235.92], abs=0.01)
    assert [year.parameters["mu"] for year in years] == approx([1.980, 3.265, 4.208, 5.401], abs=0.001)
    assert [year.parameters["sigma"] for year in years] == approx([0.147, 0.391, 0.639, 0.991], abs=0.001)


def test_example_d_mean_life_without_evidence():
    assert [year.mean for year in trended(NIJHUIS).years] == approx([57.84, 57.32, 56.51], abs=0.006)


@pytest.mark.parametrize(("trend", "first_year"), [(STORK, 2017), (RISE, 2012)])
def test_by_default_every_year_with_a_spread_is_given(trend, first_year):
    result = trend_quantiles(validated(TrendQuestion, trend))
    assert [row.year for row in result.years] == list(range(first_year, 2101))
    assert codes(result) == []


def test_extrapolation_and_a_poor_fit_are_warned_of():
    assert codes(trended(STORK, [2101])) == ["extrapolation"]
    two_clusters = [1, 1.01, 100, 101]
    trend = {"probabilities": [0.1, 0.4, 0.6, 0.9], "start_quantiles": two_clusters, "end_quantiles": two_clusters}
    assert codes(trended(STORK | trend)) == ["poor_fit"]


@pytest.mark.parametrize(
    ("trend", "cause"),
    [
        (STORK | {"end_year": 2017}, "at least a year"),
        (RISE | {"end_year": 2011}, "at least two years"),
        (RISE | {"initial_rate": None}, "needs an `initial_rate`"),
        (STORK | {"initial_rate": 1}, "is linear"),
        (STORK | {"end_quantiles": [1, 2]}, "one quantile for each"),
        (STORK | {"probabilities": [0.5, 0.05, 0.95]}, "that ascend"),
        (STORK | {"end_quantiles": [46, 44, 48]}, "cross or meet in 2100"),
        (STORK | {"end_quantiles": [-1, 44, 48]}, "not all above zero in 2100"),
    ],
)
def test_a_faulty_trend_is_refused(trend, cause):
    with pytest.raises(AnalysisError, match=cause):
        trended(trend, [2100])
