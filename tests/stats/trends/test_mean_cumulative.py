import math

from pytest import approx
from scipy import stats

from app.stats.trends.events import Events, System
from app.stats.trends.mean_cumulative import mean_cumulative_function

SYSTEMS = [System([2, 5, 5, 9], end=10), System([5], end=6), System([], end=8), System([1, 7], end=12)]


def by_the_formula(until):
    """Return the mean and its variance, by plain loops."""
    mean = 0.0
    residuals = [0.0] * len(SYSTEMS)
    for time in {time for system in SYSTEMS for time in system.times if time <= until}:
        failures = {index: system.times.count(time) for index, system in enumerate(SYSTEMS) if time <= system.end}
        step = sum(failures.values()) / len(failures)
        mean += step
        for index, own in failures.items():
            residuals[index] += (own - step) / len(failures)
    return mean, sum(residual**2 for residual in residuals)


def test_values_and_bounds_follow_the_formula():
    points = mean_cumulative_function(Events.of_systems(SYSTEMS), confidence=0.9)
    assert [point.time for point in points] == [1, 2, 5, 7, 9]
    assert points[-1].value == approx(1 / 4 + 1 / 4 + 3 / 4 + 1 / 3 + 1 / 2)
    for point in points:
        mean, variance = by_the_formula(point.time)
        factor = math.exp(stats.norm.ppf(0.95) * math.sqrt(variance) / mean)
        assert (point.lower, point.value, point.upper) == approx((mean / factor, mean, mean * factor))


def test_one_position_has_no_bounds():
    points = mean_cumulative_function(Events.of_times([3, 8], end=10), confidence=0.9)
    assert [(point.lower, point.value, point.upper) for point in points] == [(None, 1, None), (None, 2, None)]
