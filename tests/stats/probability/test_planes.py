import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.stats.probability.planes import both_exceed, merge_planes


@pytest.mark.parametrize(("first", "second", "rho"), [(1, 2, 0.5), (-1, 0.5, -0.7), (6, 7, 0.9), (4, 4, -0.5)])
def test_the_bivariate_normal_against_its_conditional_integral(first, second, rho):
    def integrand(score):
        return stats.norm.pdf(score) * stats.norm.sf((second - rho * score) / (1 - rho**2) ** 0.5)

    exact, _ = integrate.quad(integrand, first, first + 12, epsabs=0)
    assert both_exceed(first, second, rho) == approx(exact, rel=1e-6, abs=0)


@pytest.mark.parametrize("is_parallel", [False, True])
def test_two_independent_planes_merge_exactly(is_parallel):
    """Each alpha is in proportion to the derivative of the system's probability to that component's beta."""
    betas = np.array([2.0, 3.0])
    plane = merge_planes(betas, np.eye(2), np.ones(2), is_parallel)
    fails = stats.norm.sf(betas)
    assert plane.probability == approx(fails.prod() if is_parallel else 1 - (1 - fails).prod())
    derivatives = stats.norm.pdf(betas) * (fails if is_parallel else 1 - fails)[::-1]
    assert plane.alpha == approx(derivatives / np.linalg.norm(derivatives))
