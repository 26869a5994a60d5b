import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.stats.repeats.frailty import heterogeneity
from tests.support.lifetime_samples import nelder_mead_maximum, repaired_objects


@pytest.mark.parametrize("inspected_every", [0.0, 0.25])
def test_frailty_has_the_likelihood_of_numerical_integration(inspected_every):
    histories, numbers, _ = repaired_objects(5, cv=0.9, inspected_every=inspected_every)
    data = histories.data
    frailties = np.geomspace(1e-9, 60, 1500)
    is_exact = data.lower == data.upper

    def log_likelihood(*point):
        scale, shape, cv = np.exp(point)
        at_lower = frailties[:, None] * (data.lower / scale) ** shape
        at_upper = frailties[:, None] * (data.upper / scale) ** shape
        density = shape * at_lower / np.where(is_exact, data.lower, 1) * np.exp(-at_lower)
        rows = np.where(is_exact, density, np.exp(-at_lower) - np.exp(-at_upper))
        weight = stats.gamma.pdf(frailties, cv**-2, scale=cv**2) * frailties
        return sum(
            np.log(integrate.trapezoid(weight * rows[:, numbers == number].prod(axis=1), np.log(frailties)))
            for number in range(12)
        )

    point, maximum = nelder_mead_maximum(log_likelihood, [0, 0.7, -0.2])
    result = heterogeneity(histories, 0.95, 0.05)
    assert result.log_likelihood == approx(maximum, abs=1e-4)
    assert [result.scale.value, result.shape.value, result.cv.value] == approx(np.exp(point), rel=2e-3)
    assert result.objects[0].multiplier.value > 1 > result.objects[-1].multiplier.value


def test_a_single_object_cannot_differ():
    histories, _, _ = repaired_objects(1, objects=1)
    assert heterogeneity(histories, 0.95, 0.05).reason == "There is only one object."
