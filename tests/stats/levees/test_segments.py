import numpy as np
from pytest import approx
from scipy import stats

from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.critical_loads import CriticalLoads
from app.stats.levees.definition import Levee
from app.stats.levees.fields import FieldCache
from app.stats.levees.segments import SegmentSampler
from tests.support.requests import normal, parsed, simple_levee


def test_shifted_draws_fail_often_and_their_weights_undo_the_shift():
    """R - h has the mean 20 and the standard deviation 5, so beta is 4 at every section."""
    levee = CheckedLevee(parsed(Levee, simple_levee({"R": normal(20, 4, correlation=150)}, load=normal(0, 3))))
    (load,) = levee.loads
    sampler = SegmentSampler(levee, levee.segments[0], CriticalLoads(levee), FieldCache())
    random = np.random.default_rng(0)
    points = sampler.design_points(load, random)
    assert points[:, 0] == approx([-3.2, 2.4], abs=0.02)

    sampler.divide(11)
    draws = sampler.sample(sampler.proposal([points], unshifted_share=0.5), {}, random, 2**15)
    assert np.mean(draws.by_mechanism < 20 - 3 * 4) > 0.2
    assert draws.weight.max() <= 2 + 1e-9
    assert draws.weight.mean() == approx(1, rel=0.01)
    by_section = (load.exceedance(draws.critical) * draws.weight).mean(axis=1)
    assert by_section == approx(np.full(11, stats.norm.sf(4)), rel=0.1)
