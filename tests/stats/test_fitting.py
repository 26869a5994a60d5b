"""The fitter against likelihoods written with scipy.stats, and its invariances."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

from app.stats.estimation.fit_summaries import describe_fit, describe_fits
from app.stats.estimation.fitting import constant_rate_start, fit, fit_batch
from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models import MODELS, WEIBULL
from app.stats.lifetime_data import LifetimeData


class Gompertz:
    """SciPy's has no falling hazard."""

    def __init__(self, rate, growth):
        self.logsf = lambda age: -rate * np.expm1(growth * age) / growth
        self.logpdf = lambda age: np.log(rate) + growth * age + self.logsf(age)


PEERS = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda scale, shape: stats.fisk(shape, scale=scale),
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "gompertz": Gompertz,
}
SEEDS = st.integers(0, 10**6)


@np.errstate(all="ignore")
def log_likelihood(model, values, rows):
    lower, upper, entry, count = np.array(rows, dtype=float).T
    peer, upper = PEERS[model](*values), np.nan_to_num(upper, nan=np.inf)
    before, after = peer.logsf(lower), np.where(np.isinf(upper), -np.inf, peer.logsf(upper))
    terms = np.where(lower == upper, peer.logpdf(lower), before + np.log(-np.expm1(after - before)))
    return float(count @ (terms - peer.logsf(entry)))


def sample(seed, size=30, delayed=False, shape=None):
    """Exact, interval and right-censored rows."""
    random = np.random.default_rng(seed)
    rows = []
    for age in 100 * random.weibull(shape or random.uniform(0.6, 3), size):
        limit, entry = random.uniform(40, 220), age * random.uniform(0, 0.5) * (delayed and random.random() < 0.4)
        ages = (
            (max(limit, entry + 1), None)
            if age > limit
            else (age, age)
            if random.random() < 0.5
            else (age * 0.7, age + 5)
        )
        rows.append((*ages, entry, int(random.integers(1, 4))))
    return rows


def described(model, rows):
    data = LifetimeData.from_rows(rows)
    return describe_fit(fit(MODELS[model], data), data, 0.95)


def values_of(result):
    return [one.value for one in result.parameters.values()]


@pytest.mark.parametrize("model", MODELS)
@given(SEEDS, st.booleans())
def test_no_nearby_parameters_have_a_higher_likelihood(model, seed, delayed):
    rows = sample(seed, delayed=delayed)
    result = described(model, rows)
    assert result.status == "ok"
    values = np.array(values_of(result))
    assert result.log_likelihood == approx(log_likelihood(model, values, rows), abs=1e-6)
    for step in np.random.default_rng(seed).normal(size=(4, values.size)) * [[1e-3], [1e-3], [1e-2], [0.1]]:
        assert log_likelihood(model, values * (1 + step), rows) <= result.log_likelihood + 1e-7


@given(SEEDS, st.sampled_from([1e-9, 1 / 24, 3600, 1e12]), st.sampled_from(list(MODELS)))
def test_the_time_unit_changes_nothing(seed, factor, model):
    rows = sample(seed, delayed=True)
    scaled = [(lower * factor, upper and upper * factor, entry * factor, count) for lower, upper, entry, count in rows]
    ages = np.array([10.0, 100.0])
    first, second = (fit(MODELS[model], LifetimeData.from_rows(one)).distribution for one in (rows, scaled))
    assert second.cumulative_hazard(ages * factor) == approx(first.cumulative_hazard(ages), rel=1e-5)


@given(SEEDS)
def test_row_order_changes_nothing_and_a_count_equals_that_many_rows(seed):
    rows = sample(seed, delayed=True)
    single = [(*row[:3], 1) for row in rows for _ in range(row[3])]
    np.random.default_rng(seed).shuffle(single)
    assert described("weibull", single) == described("weibull", rows)


@pytest.mark.parametrize(("model", "family"), [("gamma", stats.gamma), ("gompertz", stats.gompertz)])
def test_against_scipys_own_censored_fit(model, family):
    rows = [(*row[:3], 1) for row in sample(3, 80, shape=2)]
    censored = stats.CensoredData.interval_censored([row[0] for row in rows], [row[1] or np.inf for row in rows])
    with np.errstate(all="ignore"):
        shape, _, scale = family.fit(censored, 1.0, floc=0, scale=100)
    expected = [scale, shape] if model == "gamma" else [shape / scale, 1 / scale]
    assert values_of(described(model, rows)) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", [name for name in MODELS if name != "exponential"])
@pytest.mark.parametrize("which", [0, 1])
def test_bounds_lie_where_the_profile_likelihood_has_dropped_enough(model, which):
    rows = sample(5, delayed=True)
    result = described(model, rows)
    estimate, other = list(result.parameters.values())[which], values_of(result)[1 - which]
    for bound in (estimate.lower, estimate.upper):

        def loss(factor, bound=bound):
            return -log_likelihood(model, [bound, other * factor][:: 1 - 2 * which], rows)

        best = optimize.minimize_scalar(loss, bounds=(0.2, 3), options={"xatol": 1e-7})
        assert 2 * (result.log_likelihood + best.fun) == approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_a_batch_gives_what_each_data_set_gives_alone():
    parts = [LifetimeData.from_rows(sample(seed)) for seed in range(20)]
    columns = [np.concatenate([getattr(part, name) for part in parts]) for name in ("lower", "upper", "entry", "count")]
    batch = LifetimeData(*columns, np.repeat(np.arange(20), [part.count.size for part in parts]), 20)
    found = fit_batch(WEIBULL, Terms.of(batch, 100.0), constant_rate_start(WEIBULL, batch, 100.0))
    assert found.value == approx([fit(WEIBULL, part).log_likelihood for part in parts], abs=1e-5)


def test_a_batch_in_which_every_unit_failed_before_its_first_inspection():
    batch = LifetimeData(np.zeros(2), np.array([1.0, 2.0]), np.zeros(2), np.ones(2), np.arange(2), 2)
    found = MODELS["lognormal"].log_likelihood(Terms.of(batch, 1.0), np.zeros(2), np.ones(2))
    assert found == approx(stats.lognorm.logcdf([1, 2], 1))


def test_a_model_without_a_maximum_does_not_spoil_the_others():
    data = LifetimeData.from_rows([(10, None, 0, 5), (20, 20, 0, 1)])
    fits = describe_fits((fit(model, data) for model in MODELS.values()), data, 0.95)
    assert [name for name, one in fits.items() if one.status == "ok"] == ["exponential"]
    assert (fits["exponential"].rank, fits["exponential"].parameters["rate"].value) == (1, approx(1 / 70))
