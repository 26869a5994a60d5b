from dataclasses import dataclass

import numpy as np
from pytest import approx

from app.stats.estimation.newton import central_differences, maximise

START = np.array([[0.0, 30.0], [1.0, 9.0]])


@dataclass
class Hills:
    """L = -cosh(level - shape) - (shape - top)^2, which has its maximum of -1 at level = shape = top."""

    top: np.ndarray

    def value(self, level, shape):
        return -np.cosh(level - shape) - (shape - self.top) ** 2

    def __call__(self, point, curvature):
        return central_differences(self.value, point, curvature, max_shape_width=np.ones(self.top.size))

    def select(self, keep):
        return Hills(self.top[keep])


def test_central_differences_give_the_derivatives_in_the_documented_order():
    derivatives = central_differences(lambda a, k: a**3 * k**2, np.array([[2.0], [5.0]]), None, np.ones(1))
    assert derivatives.ravel() == approx([200, 300, 80, 300, 120, 16], rel=1e-5)


def test_each_problem_reaches_its_own_maximum():
    maximum = maximise(Hills(np.array([2.0, 5.0])), START, limits=(0, 100), tolerance=1e-10)
    assert maximum.point == approx(np.array([[2, 5], [2, 5]]))
    assert maximum.value == approx([-1, -1])
    assert maximum.converged.all()


def test_without_limits_the_shape_is_fixed():
    maximum = maximise(Hills(np.array([2.0, 5.0])), START, limits=None, tolerance=1e-10)
    assert maximum.point == approx(np.array([[1, 9], [1, 9]]))


def test_the_shape_drifts_to_a_limit_that_lies_before_the_maximum():
    _, shapes = maximise(Hills(np.array([20.0, 50.0])), START, limits=(0, 10), tolerance=1e-10).point
    assert shapes == approx([10, 10])
    assert (shapes <= 10).all()
