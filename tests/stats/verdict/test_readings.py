import numpy as np
import pytest

from app.stats.verdict.rivals.readings import without_short_gaps
from tests.support.timelines import lifetimes_of, log_of


@pytest.mark.parametrize(("gap_days", "left_out_days"), [(120, 120), (500, 183)])
def test_an_unlogged_repair_lasts_as_long_as_the_shortest_gap_up_to_half_a_year(gap_days, left_out_days):
    times = [first + np.arange(4) * gap_days / 365 for first in (1, 2, 3, 4)]
    reading = without_short_gaps(lifetimes_of(log_of(times)))
    assert reading.exposure.repeat_days == pytest.approx(left_out_days, abs=0.2)
