import pytest
from pytest import approx

from app.stats.defaults import DEFAULT_SEED
from app.stats.pooling.comparison import compare_sets
from tests.support.survreg import sets_of, survreg_fit


def compared(by, sets):
    return compare_sets(by, sets, "weibull", confidence=0.95, significance=0.05, seed=DEFAULT_SEED)


@pytest.mark.parametrize(("name", "by"), [("capacitors", "voltage"), ("motors", "temp")])
def test_the_comparison_is_that_of_survreg(name, by):
    result = compared(by, {level: data for level, data in sets_of(name, by).items() if data.failures})
    expected = survreg_fit(f"{name}-by-{by}")
    assert result.log_likelihood == approx(expected.log_likelihood, abs=1e-5)
    assert result.test.statistic == approx(expected.likelihood_ratio, abs=1e-4)
    assert result.shape.value == approx(expected.shape, rel=1e-4)
    assert result.scale == approx(expected.scale, rel=1e-3)
    assert [effect.hazard_ratio.value for effect in result.effects] == approx(expected.hazard_ratios, rel=1e-4)


def test_a_set_without_failures_has_a_bound():
    result = compared("temp", sets_of("motors", "temp"))
    coolest = result.effects[0]
    assert (coolest.level, coolest.reference) == ("150", "170")
    assert coolest.hazard_ratio.value == 0
    assert 0 < coolest.hazard_ratio.upper < 1
    assert result.sets[0].fits["exponential"].parameters["rate"].upper == approx(2.9957 / 80640, 1e-4)


def test_a_single_set_is_described_but_not_compared():
    result = compared("temp", {"170": sets_of("motors", "temp")["170"]})
    assert (result.status, len(result.sets)) == ("not_estimable", 1)
