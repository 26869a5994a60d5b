import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.results import AnalysisError
from tests.support.requests import normal
from tests.support.stations import IJMUIDEN, RISE, checked, codes, normal_nodes, station

MEDIAN = np.array(0.0)


def loads_of(**fields):
    return checked(station(IJMUIDEN, end_year=2020) | fields).loads


def by_year(*pairs):
    return [{"year": year, "value": value} for year, value in pairs]


def test_peaks_hold_from_their_year_on_and_the_rise_is_interpolated():
    loads = loads_of(peaks_per_year=by_year((2000, 5), (2019, 7)), sea_level_rise=by_year((2017, 0), (2019, 0.4)))
    assert loads.peaks.tolist() == [5, 5, 7, 7]
    assert [rise.value for rise in loads.rise] == approx([0, 0.2, 0.4, 0.4])
    assert codes(loads) == ["rise_held_level"]


def test_evidence_holds_from_its_period_on():
    periods = [{"year": 2019, "evidence": {"n0": {"percentiles": [50, 100]}}}]
    loads = loads_of(demand={"nodes": normal_nodes([], 1), "node": "n0", "periods": periods})
    upper_quartile = stats.norm.ppf(0.75)
    assert [demand.at(MEDIAN) for demand in loads.demand] == approx([0, 0, upper_quartile, upper_quartile], abs=1e-6)


def test_an_accelerating_rise_is_certain_in_its_first_two_years():
    loads = loads_of(start_year=2010, sea_level_rise=RISE | {"percentiles": [95, 100]})
    assert [rise.value for rise in loads.rise[:2]] == [0, 0.9]
    # Example C of Huijmans (2018) has this lognormal for 2017.
    assert loads.rise[7].at(MEDIAN) == approx(stats.lognorm(0.147, scale=np.exp(1.980)).ppf(0.975), rel=2e-3)


def test_the_head_is_the_sum_of_the_sea_level_and_its_rise_above_the_canal():
    loads = loads_of(sea_level=normal(3, 4), canal_level=-2, sea_level_rise=RISE)
    rises = stats.lognorm(0.147, scale=np.exp(1.980)).ppf((np.arange(10_000) + 0.5) / 10_000)
    heads = np.array([5.0, 12.0, 20.0])
    expected = [stats.norm(3, 4).sf(head - 2 - rises).mean() for head in heads]
    assert loads.head_exceedance(0, heads) == approx(expected, rel=5e-3)
    assert loads.discrete_heads(0) is None


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"peaks_per_year": by_year((2018, 5))}, "the first for 2017"),
        ({"sea_level_rise": by_year((2019, 0), (2017, 1))}, "must ascend"),
        ({"demand": {"nodes": normal_nodes([], 1), "node": "n1"}}, "unknown node"),
    ],
)
def test_faulty_loads_are_refused(fields, cause):
    with pytest.raises(AnalysisError, match=cause):
        loads_of(**fields)
