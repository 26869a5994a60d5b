"""The lettered examples are Roscoe's (2017), as recomputed from her inputs."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.probability.sampling import Sampling
from app.stats.probability.systems import Component, System, combine_components
from app.stats.results import AnalysisError


def equal_components(count, beta, rho, gate="or"):
    components = [Component(beta=beta, alpha=[0.6, 0.64, 0.48])] * count
    return combine_components(System(components=components, correlations=[rho] * 3, gate=gate), Sampling())


def exact_probability(count, beta, rho, gate="or"):
    """Equal components are independent given their common part, which leaves one integral."""
    common = np.linspace(-12, 20, 20_001)
    scores = (common * rho**0.5 - beta) / (1 - rho) ** 0.5
    fails = -np.expm1(count * stats.norm.logsf(scores)) if gate == "or" else stats.norm.cdf(scores) ** count
    return np.trapezoid(stats.norm.pdf(common) * fails, common)


@pytest.mark.parametrize(
    ("beta", "ratios"),
    [
        (3, [1.28, 1.81, 2.18, 2.25]),
        (4, [1.04, 1.44, 1.98, 2.48]),
        (5, [1, 1.14, 1.59, 2.49]),
        (6, [1, 1.03, 1.29, 2.34]),
    ],
)
def test_example_a_equal_components(beta, ratios):
    for rho, ratio in zip([0.2, 0.5, 0.7, 0.9], ratios, strict=True):
        result = equal_components(250, beta, rho)
        exact = exact_probability(250, beta, rho)
        assert result.probability == approx(exact, rel=0.03, abs=0)
        assert result.equivalent_planes.probability / exact == approx(ratio, abs=0.015)
        assert result.bounds.lower == approx(stats.norm.sf(beta))


@pytest.mark.parametrize(
    ("reach", "exact", "ratio"), [(1, 0.020821, 1.32), (2, 0.026564, 1.90), (3, 0.028179, 2.48), (4, 0.028693, 2.81)]
)
def test_example_b_all_directions(reach, exact, ratio):
    points = [point for point in itertools.product(range(-reach, reach + 1), repeat=3) if math.gcd(*point) == 1]
    components = [Component(beta=3, alpha=list(point / np.linalg.norm(point))) for point in points]
    result = combine_components(System(components=components, correlations=[1.0] * 3), Sampling())
    assert result.probability == approx(exact, rel=0.03)
    # Ties between equally correlated pairs move the equivalent planes by a few percent.
    assert result.equivalent_planes.probability / exact == approx(ratio, rel=0.04)


def test_a_parallel_system():
    assert equal_components(3, 3, 0.5, "and").probability == approx(exact_probability(3, 3, 0.5, "and"), rel=0.03)


@pytest.mark.parametrize("gate", ["or", "and"])
@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_components_are_exact(count, gate):
    result = equal_components(count, 3, 0.5, gate)
    assert result.probability == approx(exact_probability(count, 3, 0.5, gate))
    assert result.standard_error == 0


def test_impossible_correlations_are_refused():
    with pytest.raises(AnalysisError, match="correlation"):
        equal_components(5, 3, -0.9)
