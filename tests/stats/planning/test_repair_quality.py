import pytest
from pytest import approx

from app.stats.planning.repair_quality import repair_quality
from tests.support.lifetime_samples import repaired_objects


@pytest.mark.parametrize(("q", "finding"), [(0.0, "as_new"), (1.0, "as_old")])
def test_the_kind_of_repair_is_recognised(q, finding):
    histories, _, _ = repaired_objects(2, q=q, objects=60)
    assert repair_quality(histories, 1.0, 0.95, 0.05).finding == finding


def test_the_forecast_under_minimal_repair_is_near_the_true_one():
    histories, _, _ = repaired_objects(2, q=1.0, objects=60)
    as_old = repair_quality(histories, 1.0, 0.95, 0.05).forecasts.as_old
    assert as_old.value == approx(60 * (3.5**2 - 2.5**2), rel=0.2)
    assert as_old.extrapolated
