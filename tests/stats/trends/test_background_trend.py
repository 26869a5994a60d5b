import numpy as np
import pytest
from pytest import approx

from app.stats.trends.background_trend import BackgroundTrend
from tests.support.small_logs import events_of, failing_once, log, population

QUANTILES = (np.arange(200) + 0.5) / 200


def share_expected_by_halfway(days, **fields):
    trend = BackgroundTrend(events_of(log(*failing_once(days.tolist()), **fields)))
    return trend.expected_until(500 * 24.0) / trend.expected_until(1000 * 24.0)


@pytest.mark.parametrize("power", [0.5, 1, 3])
def test_a_power_law_is_recovered(power):
    share = share_expected_by_halfway(1000 * QUANTILES ** (1 / power), components=200, end=1000)
    assert share == approx(0.5**power, abs=0.03)


def test_more_positions_expect_more_failures():
    days = np.interp(QUANTILES, [0, 0.25, 1], [0, 500, 1000])
    populations = [population(0, 500, 100), population(500, 1000, 300)]
    assert share_expected_by_halfway(days, populations=populations) == approx(0.25, abs=0.01)
