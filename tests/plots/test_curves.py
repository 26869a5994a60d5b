import numpy as np
from pytest import approx

from app.plots.curves import observed_rates, plotting_positions, style_of
from app.stats.estimation.models import ALL_MODELS
from app.stats.lifetime_data import LifetimeData

# Failures at ages 2 and 6, and two survivors at 10.
DATA = LifetimeData.from_rows([(2, 2, 0, 1), (6, 6, 0, 1), (10, None, 0, 2)])


def test_a_failure_is_plotted_halfway_up_its_step():
    ages, cumulative_hazards = plotting_positions(DATA)
    assert ages.tolist() == [2, 6]
    assert cumulative_hazards == approx([1 / 8, 1 / 4 + 1 / 6])


def test_an_observed_rate_is_failures_over_exposure():
    assert observed_rates(DATA, np.array([0.0, 5, 10, 15])) == approx([1 / 17, 1 / 11, np.nan], nan_ok=True)


def test_each_model_has_a_style_of_its_own():
    assert len({str(style_of(model)) for model in ALL_MODELS.values()}) == len(ALL_MODELS)
