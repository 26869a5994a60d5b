import numpy as np
import pytest
from pytest import approx

from app.api.bodies import validated
from app.stats.results import AnalysisError
from app.stats.stations.availability import StateModel, availability
from tests.support.stations import NIJHUIS, codes, trended


def availability_of(years, **more):
    return availability(validated(StateModel, {"years": years, **more}))


def test_example_f_the_one_year_repair_is_an_option():
    years = [{"year": row.year, "mttf": row.mean} for row in trended(NIJHUIS, (2017, 2018)).years]
    result = availability_of(years, one_year_repair=True)
    assert [row.unavailability for row in result.years] == approx([0.017288, 0.017002], abs=1e-6)
    assert "one_year_repair" in codes(result)
    with pytest.raises(AnalysisError, match="mttr"):
        availability_of(years)


def test_with_a_repair_time_it_is_the_share_of_a_cycle():
    result = availability_of([{"year": 2020, "mttf": 2}], mttr=48)
    assert result.years[0].unavailability == approx(48 / (2 * 8760 + 48))
    assert codes(result) == []


def test_four_states_follow_the_matrix():
    years = [{"year": year, "mean_stays": [20, 15, 10, 1]} for year in range(2017, 2047)]
    step = np.array([[0.95, 0.05, 0, 0], [0, 14 / 15, 1 / 15, 0], [0, 0, 0.9, 0.1], [1, 0, 0, 0]])
    assert availability_of(years).years[-1].probabilities == approx(np.linalg.matrix_power(step, 30)[0])
    start = [0.1, 0.2, 0.3, 0.4]
    assert availability_of(years, start=start).years[0].probabilities == approx(start @ step)


@pytest.mark.parametrize(
    ("years", "more", "cause"),
    [
        ([{"year": 2020}], {}, "Each year needs"),
        ([{"year": 2020, "mean_stays": [2, 1]}, {"year": 2021, "mean_stays": [2, 2, 1]}], {}, "same states"),
        ([{"year": 2020, "mean_stays": [2, 1]}, {"year": 2022, "mean_stays": [2, 1]}], {}, "without gaps"),
        ([{"year": 2020, "mean_stays": [2, 1]}], {"mttr": 1}, "take neither"),
        ([{"year": 2020, "mttf": 5}], {"mttr": 1, "one_year_repair": True}, "takes either"),
        ([{"year": 2020, "mean_stays": [2, 1]}], {"start": [0.5, 0.4]}, "add up to 1"),
        ([{"year": 2020, "mttf": 0.5}], {"one_year_repair": True}, "at least a year"),
    ],
)
def test_a_faulty_model_is_refused(years, more, cause):
    with pytest.raises(AnalysisError, match=cause):
        availability_of(years, **more)
