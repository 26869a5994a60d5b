import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from app.stats.planning.replacement_age import best_replacement
from app.stats.results import Estimate


def test_the_age_minimises_the_cost_rate_by_numerical_integration():
    life = stats.weibull_min(2.5, scale=1000)

    def cost_rate(age):
        cycle_length, _ = integrate.quad(life.sf, 0, age)
        return (life.sf(age) + 10 * life.cdf(age)) / cycle_length

    expected = optimize.minimize_scalar(cost_rate, bounds=(10, 2000))
    best = best_replacement(1000, Estimate(2.5, 0.9, 4), preventive_cost=1, failure_cost=10, longest=100)
    assert best.age == approx(expected.x, rel=1e-5)
    assert best.cost_rate == approx(expected.fun)
    assert best.saving == approx(1 - expected.fun / (10 / life.mean()))
    assert [warning.code for warning in best.warnings] == ["shape_includes_one", "extrapolation"]


@pytest.mark.parametrize(
    ("shape", "failure_cost", "reason"),
    [(0.8, 10, "no worse than a new one"), (3.0, 1, "at least as much as a failure"), (1.05, 1.5, "too mild")],
)
def test_when_replacement_does_not_pay(shape, failure_cost, reason):
    best = best_replacement(1000, Estimate(shape, shape, shape), 1, failure_cost, longest=5000)
    assert not best.pays and best.age is None
    assert reason in best.explanation
