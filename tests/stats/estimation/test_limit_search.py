import numpy as np
from pytest import approx

from app.stats.estimation.limit_search import distance_to_cutoff


@np.errstate(all="ignore")
def distance(profile, first_guess):
    size = len(first_guess)
    return distance_to_cutoff(profile, np.zeros(size), np.array(2.0), np.array(first_guess), np.full(size, 100.0))


def test_a_normal_likelihood_falls_by_two_at_two_standard_errors():
    errors = np.array([0.01, 1.0, 30.0])
    assert distance(lambda away: -((away / errors) ** 2) / 2, [1.0, 1.0, 1.0]) == approx(2 * errors)


def test_a_profile_that_levels_off_above_the_cut_off_has_no_limit():
    assert distance(lambda away: np.expm1(-away), [1.0]).tolist() == [np.inf]


def test_a_first_guess_at_which_the_profile_cannot_be_computed():
    assert distance(lambda away: np.log(1 - away), [5.0]) == approx([1 - np.exp(-2)], rel=1e-5)
