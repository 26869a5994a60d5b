import pytest
from pytest import approx

from app.stats.maintenance.discounting import annuity_factor, present_value, times_done
from app.stats.maintenance.study import Study, Task


def study_with(**settings):
    return Study(gates={}, events={}, functions={}, strategies={}, **settings)


@pytest.mark.parametrize("rate", [0, 1e-12, 0.016, 1])
def test_the_closed_forms_match_the_sums(rate):
    study = study_with(discount_rate=rate, horizon_years=100)
    task = Task(name="paint", interval_years=25, units=3, cost=1000)
    assert present_value(task, study) == approx(sum(3000 / (1 + rate) ** year for year in (25, 50, 75, 100)))
    assert 1 / annuity_factor(study) == approx(sum((1 + rate) ** -year for year in range(1, 101)))


def test_a_task_in_the_last_year_survives_rounding():
    assert times_done(Task(name="paint", interval_years=0.1, cost=1), study_with(horizon_years=0.3)) == 3
