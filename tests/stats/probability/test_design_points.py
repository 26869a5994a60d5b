import numpy as np
from pytest import approx

from app.stats.probability.design_points import distinct_points, refine, search


def test_both_design_points_of_a_hyperbola_are_found():
    points, _ = search(lambda scores: 4 - scores[0] * scores[1], 2, np.random.default_rng(0))
    assert np.sort(points) == approx(np.array([[-2, 2], [-2, 2]]), abs=0.05)


def test_a_margin_that_never_fails_has_none():
    points, other_points = search(lambda scores: 1 + scores[0] ** 2, 1, np.random.default_rng(0))
    assert points.shape == other_points.shape == (1, 0)


def test_near_duplicates_and_negligible_points_are_dropped():
    points = np.array([[3.1, 0.0, 3.0, 9.0], [0.0, 3.5, 0.0, 0.0]])
    assert distinct_points(points, 10).T.tolist() == [[3, 0], [0, 3.5]]
    assert distinct_points(points, 1).T.tolist() == [[3, 0]]


def test_refining_finds_the_corner_of_two_margins_in_any_unit():
    corner = refine(lambda scores: np.array([1e6 * (1 - scores[0]), 1e-6 * (2 - scores[1])]), np.array([1.2, 2.3]))
    assert corner == approx([1, 2])
