from pytest import approx
from scipy import stats

from app.stats.levees.analysis import SampledLevee
from app.stats.levees.definition import Levee
from app.stats.levees.outlook import outlook
from app.stats.probability.sampling import Sampling
from tests.support.requests import gumbel, parsed, simple_levee


def test_floods_follow_the_barrier_until_the_requirement_is_missed():
    barrier = {"failure_probability": 0.01, "load_if_closed": 1}
    body = simple_levee({"R": 4}, load=gumbel(3.5, 0.3), barrier=barrier, required_failure_probability=0.003)
    sampled = SampledLevee(parsed(Levee, body), 0.01, Sampling())
    result = outlook(sampled, [(0.01, 0.005, 0.02, False), (0.03, 0.005, 0.04, True)])
    if_open = stats.gumbel_r.sf(4, 3.5, 0.3)
    last = result.years[-1]
    assert (last.probability, last.constant, last.weibull) == approx((0.03 * if_open, 0.005 * if_open, 0.04 * if_open))
    assert last.extrapolated
    assert result.first_year_beyond_requirement == 2
