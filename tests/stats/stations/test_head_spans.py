import numpy as np
from pytest import approx
from scipy import stats

from app.stats.stations.capacity import Fleet
from app.stats.stations.head_spans import head_spans
from tests.support.stations import checked, pump_with_curve, tidal_station

TIDAL = tidal_station([pump_with_curve(0, 1)], 10)


def spans_of(body):
    station = checked(body)
    return head_spans(Fleet(station.station.pumps, np.array([[0.05]])), station.loads)


def test_the_spans_cover_all_heads_and_end_at_each_point_of_the_curve():
    spans = spans_of(TIDAL)
    assert {0, 1.2, 2.2} < set(spans.high)
    assert spans.probabilities.sum(axis=1) == approx([1, 1])
    assert spans.probabilities[1].cumsum()[:-1] == approx(stats.norm(0.9, 0.5).cdf(spans.high[:-1]))


def test_discrete_heads_are_taken_one_by_one():
    spans = spans_of(TIDAL | {"sea_level": {"distribution": "empirical", "values": [0, 0, 0, 1]}})
    assert spans.low is spans.high
    assert spans.low == approx([0.4, 0.6, 1.4, 1.6])
    assert spans.probabilities == approx(np.array([[0.75, 0, 0.25, 0], [0, 0.75, 0, 0.25]]))
