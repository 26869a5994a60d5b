import numpy as np
import pytest

from app.errors import RefusalError
from app.files.datasets.observations import Observations
from app.services.calculations import fit_extremes, fit_network_to_observations
from app.stats.probability.series import SeriesSettings


def observations(**columns):
    return Observations(numbers=columns, times=None, warnings=[])


def test_a_row_with_a_missing_value_is_left_out_of_every_column():
    level, wind = np.random.default_rng(1).normal(size=(2, 40))
    with_gap = observations(level=np.append(level, np.nan), wind=np.append(wind, 99.0))
    answer, complete = (
        fit_network_to_observations(data, columns=[], arcs=None, weakest_arc=0.1, seed=1)
        for data in (with_gap, observations(level=level, wind=wind))
    )
    assert (answer.observations, answer.data_fingerprint) == (40, complete.data_fingerprint)
    assert "1 row with a missing value left out." in [warning.message for warning in answer.warnings]


def test_extremes_need_to_know_which_column_has_the_levels():
    with pytest.raises(RefusalError, match="value_column"):
        fit_extremes(observations(level=np.ones(20), wind=np.ones(20)), column=None, settings=SeriesSettings())
