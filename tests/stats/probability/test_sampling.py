import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.probability.sampling import MIN_BATCHES, Tally, choices_and_normals, precision_warnings, uniforms


def test_a_batch_has_a_point_in_every_stratum_and_differs_from_the_next():
    random = np.random.default_rng(0)
    points = uniforms(random, 5, 64)
    assert (np.sort((points * 64).astype(int)) == np.arange(64)).all()
    assert (points != uniforms(random, 5, 64)).all()


def test_choices_follow_their_weights_and_scores_are_standard_normal():
    choices, scores = choices_and_normals(np.random.default_rng(0), np.array([3.0, 0.0, 1.0]), 40, 4096)
    assert np.bincount(choices).tolist() == [3072, 0, 1024]
    assert scores.mean(axis=1) == approx(np.zeros(40), abs=0.06)
    assert scores.std(axis=1) == approx(np.ones(40), abs=0.06)


@pytest.mark.parametrize("scale", [1, 1e-200])
def test_two_standard_errors_are_students_interval(scale):
    values = np.array([1.0, 2.0, 4.0, 5.0])
    mean, error = Tally().estimate(scale * values)
    assert mean / scale == approx(3)
    assert 2 * error / scale == approx(stats.t(3).ppf(stats.norm.cdf(2)) * stats.sem(values))


def test_a_ratio_that_is_the_same_in_every_batch_has_no_error():
    tally = Tally(per="retained")
    tally.batches = [{"failed": 0.25 * retained, "retained": retained} for retained in (1, 2, 4)]
    assert tally.estimate(tally.column("failed")) == (0.25, 0)


@pytest.mark.parametrize(
    ("precision", "min_batches", "max_batches"), [(1, MIN_BATCHES, MIN_BATCHES), (0.01, 100, 499), (1e-6, 500, 500)]
)
def test_sampling_ends_at_the_precision_or_at_the_limit(precision, min_batches, max_batches):
    random = np.random.default_rng(0)
    tally = Tally()
    tally.sample_until(
        draw_batch=lambda: {"x": random.normal(1, 0.1)},
        relative_error=lambda: float(tally.relative_error(tally.column("x"))),
        precision=precision,
        max_batches=500,
    )
    assert min_batches <= len(tally.batches) <= max_batches


def test_there_is_a_warning_only_if_the_precision_was_missed():
    assert precision_warnings(0.1, 0.0009, 0.01) == []
    assert [warning.code for warning in precision_warnings(0.1, 0.002, 0.01)] == ["precision_not_reached"]
