"""Open-PSA expressions, with their deviates and periodic tests, against SciPy and hand calculation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.stats.fault_trees.expressions import Expression, apply_operation, expression_error
from app.stats.fault_trees.periodic_tests import mean_unavailability


def value_of(kind, *arguments, uniform=None):
    return apply_operation(kind, [np.array(float(argument)) for argument in arguments], uniform)


@pytest.mark.parametrize(
    ("kind", "arguments", "distribution"),
    [
        ("uniform-deviate", (1, 3), stats.uniform(1, 2)),
        ("normal-deviate", (3, 0.5), stats.norm(3, 0.5)),
        ("lognormal-deviate", (-6, 0.5), stats.lognorm(0.5, scale=math.exp(-6))),
        ("gamma-deviate", (2, 0.01), stats.gamma(2, scale=0.01)),
        ("beta-deviate", (2, 30), stats.beta(2, 30)),
        ("histogram", (0, 1, 3, 4, 1), stats.rv_histogram(([3, 1], [0, 1, 4]), density=False)),
    ],
)
def test_a_deviate_gives_its_mean_or_its_quantiles(kind, arguments, distribution):
    uniform = np.array([0.05, 0.5, 0.9])
    assert value_of(kind, *arguments) == approx(distribution.mean())
    assert value_of(kind, *arguments, uniform=uniform) == approx(distribution.ppf(uniform))


@pytest.mark.parametrize("rate", [1e-9, 0.9e-7, 1.1e-7, 1e-3])
def test_the_mean_between_tests_on_both_sides_of_the_series(rate):
    integral, _ = integrate.quad(lambda time: -math.expm1(-rate * time), 0, 1000)
    assert mean_unavailability(np.array(rate), 1000) == approx(integral / 1000, rel=1e-9, abs=0)


def test_a_periodic_test_counts_from_the_last_test_if_repairs_are_instant():
    expected = approx(1 - math.exp(-1e-4 * (2000 - 1540)))
    assert value_of("periodic-test", 1e-4, 720, 100, 2000) == expected
    assert value_of("periodic-test", 1e-4, 1e9, 720, 100, 2000) == expected


@pytest.mark.parametrize(
    ("kind", "arguments", "cause"),
    [("cube", [2], "no Open-PSA"), ("pow", [2], "wrong number"), ("exponential", [-1, 10], "not valid")],
)
def test_an_unusable_expression_is_named(kind, arguments, cause):
    assert cause in expression_error(Expression(type=kind, arguments=arguments))
