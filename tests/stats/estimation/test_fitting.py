"""The fitter against likelihoods written with scipy.stats, and its invariances."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from app.stats.estimation.fitting import fit, fit_batch, fit_each
from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models import MODELS, WEIBULL
from app.stats.estimation.starting_values import constant_rate_start
from app.stats.lifetime_data import LifetimeData
from tests.support.lifetime_samples import mixed_rows, peer_log_likelihood, summary_of, values_of

SEEDS = st.integers(0, 10**6)


@pytest.mark.parametrize("model", MODELS)
@given(SEEDS, st.booleans())
def test_no_nearby_parameters_have_a_higher_likelihood(model, seed, delayed):
    rows = mixed_rows(seed, delayed=delayed)
    summary = summary_of(model, rows)
    assert summary.status == "ok"
    values = np.array(values_of(summary))
    assert summary.log_likelihood == approx(peer_log_likelihood(model, values, rows), abs=1e-6)
    for step in np.random.default_rng(seed).normal(size=(4, values.size)) * [[1e-3], [1e-3], [1e-2], [0.1]]:
        assert peer_log_likelihood(model, values * (1 + step), rows) <= summary.log_likelihood + 1e-7


@given(SEEDS, st.sampled_from([1e-9, 1 / 24, 3600, 1e12]), st.sampled_from(list(MODELS)))
def test_the_time_unit_changes_nothing(seed, factor, model):
    rows = mixed_rows(seed, delayed=True)
    scaled = [(lower * factor, upper and upper * factor, entry * factor, count) for lower, upper, entry, count in rows]
    ages = np.array([10.0, 100.0])
    original = fit(MODELS[model], LifetimeData.from_rows(rows)).distribution
    rescaled = fit(MODELS[model], LifetimeData.from_rows(scaled)).distribution
    assert rescaled.cumulative_hazard(ages * factor) == approx(original.cumulative_hazard(ages), rel=1e-5)


@given(SEEDS)
def test_row_order_changes_nothing_and_a_count_equals_that_many_rows(seed):
    rows = mixed_rows(seed, delayed=True)
    single = [(lower, upper, entry, 1) for lower, upper, entry, count in rows for _ in range(count)]
    np.random.default_rng(seed).shuffle(single)
    assert summary_of("weibull", single) == summary_of("weibull", rows)


@pytest.mark.parametrize(("model", "family"), [("gamma", stats.gamma), ("gompertz", stats.gompertz)])
def test_against_scipys_own_censored_fit(model, family):
    rows = [(lower, upper, entry, 1) for lower, upper, entry, _ in mixed_rows(3, 80, shape=2)]
    lowers, uppers, _, _ = zip(*rows, strict=True)
    censored = stats.CensoredData.interval_censored(lowers, [upper or np.inf for upper in uppers])
    with np.errstate(all="ignore"):
        shape, _, scale = family.fit(censored, 1.0, floc=0, scale=100)
    expected = [scale, shape] if model == "gamma" else [shape / scale, 1 / scale]
    assert values_of(summary_of(model, rows)) == approx(expected, rel=1e-3)


def test_a_batch_gives_what_each_data_set_gives_alone():
    parts = [LifetimeData.from_rows(mixed_rows(seed)) for seed in range(20)]
    names = ("lower", "upper", "entry", "count")
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    batch = LifetimeData(**columns, replicate=np.repeat(np.arange(20), [part.count.size for part in parts]), size=20)
    maximum = fit_batch(WEIBULL, Terms.of(batch, 100.0), constant_rate_start(WEIBULL, batch, 100.0))
    assert maximum.value == approx([fit(WEIBULL, part).log_likelihood for part in parts], abs=1e-5)


def test_small_large_and_truncated_sets_keep_their_order_and_their_last_digit():
    rows = [mixed_rows(1, delayed=True), mixed_rows(2, size=400), [(5, None, 0, 1)], mixed_rows(3), mixed_rows(4)]
    sets = [LifetimeData.from_rows(set_rows) for set_rows in rows]
    together = [fitted.log_likelihood for fitted in fit_each(WEIBULL, sets)]
    assert together == [fit(WEIBULL, data).log_likelihood for data in sets]
