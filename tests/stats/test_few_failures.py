"""The wider models against likelihoods written out here and searched with SciPy, and their properties."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from app.stats.estimation.fitting import fit
from app.stats.estimation.models import ALL_MODELS, EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.pooled import PoolSettings, pool
from app.stats.pooling.regression import regress
from app.stats.repeats.frailty import heterogeneity
from app.stats.repeats.histories import Histories
from app.stats.repeats.kijima import repair_quality

WIDER = ("constant_plus_weibull", "shifted_weibull", "limited_failure")


def searched(log_likelihood, *starts):
    with np.errstate(all="ignore"):
        found = [
            optimize.minimize(
                lambda point: -np.nan_to_num(log_likelihood(*point), nan=-1e300),
                start,
                method="Nelder-Mead",
                options={"xatol": 1e-7, "fatol": 1e-9, "maxiter": 4000},
            )
            for start in starts
        ]
    best = min(found, key=lambda one: one.fun)
    return best.x, -best.fun


def censored(lives, end, inspected=0.0, unit=1.0):
    """Every other failure is only known to lie between two inspections, if there are any."""
    rows = []
    for at, life in enumerate(lives):
        lower, upper = (
            (life // inspected * inspected, (life // inspected + 1) * inspected)
            if inspected and at % 2
            else (life, life)
        )
        rows.append((end * unit, None, 0.0, 1) if life > end else (lower * unit, upper * unit, 0.0, 1))
    return LifetimeData.from_rows(rows)


SURVIVAL = {
    "constant_plus_weibull": lambda t, scale, shape, rate: np.exp(-rate * t - (t / scale) ** shape),
    "shifted_weibull": lambda t, scale, shape, threshold: np.exp(-((np.maximum(t - threshold, 0) / scale) ** shape)),
    "limited_failure": lambda t, scale, shape, share: 1 + share * np.expm1(-((t / scale) ** shape)),
}
TRUTHS = {"constant_plus_weibull": (8, 6, 0.05), "shifted_weibull": (4, 2.5, 3), "limited_failure": (3, 2, 0.4)}


def lives_of(name, random, size=150):
    scale, shape, third = TRUTHS[name]
    lives = scale * random.weibull(shape, size)
    return {
        "constant_plus_weibull": np.minimum(lives, random.exponential(1 / third, size)),
        "shifted_weibull": lives + third,
        "limited_failure": np.where(random.random(size) < third, lives, 1e9),
    }[name]


@pytest.mark.parametrize("inspected", [0.0, 0.5])
@pytest.mark.parametrize("name", WIDER)
def test_a_wider_model_reaches_the_maximum_of_an_independent_search(name, inspected):
    data = censored(lives_of(name, np.random.default_rng(3)), 9.0, inspected)

    def log_likelihood(*point):
        def survival(ages):
            return SURVIVAL[name](ages, *np.exp(point))

        density = (survival(data.lower * (1 - 1e-6)) - survival(data.lower * (1 + 1e-6))) / (2e-6 * data.lower)
        chance = survival(data.lower) - np.where(data.failed, survival(data.ages("end")), 0)
        return data.count @ np.log(np.where(data.lower == data.upper, density, chance))

    point, top = searched(log_likelihood, np.log(TRUTHS[name]))
    fitted = fit(ALL_MODELS[name], data)
    assert fitted.log_likelihood == pytest.approx(top, abs=1e-5)
    assert sorted(map(float, fitted.distribution.parameters().values())) == pytest.approx(
        sorted(np.exp(point)), rel=2e-3
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_richer_model_is_never_below_the_one_inside_it_and_the_unit_changes_nothing(seed):
    random = np.random.default_rng(seed)
    lives, inspected = random.weibull(random.uniform(0.6, 4), random.integers(8, 60)), 0.1 * (seed % 2)
    data, scaled = censored(lives, 1.2, inspected), censored(lives, 1.2, inspected, 8760.0)
    plain = fit(WEIBULL, data).log_likelihood
    assert plain >= fit(EXPONENTIAL, data).log_likelihood - 1e-8
    for name in WIDER:
        fitted, other = fit(ALL_MODELS[name], data), fit(ALL_MODELS[name], scaled)
        assert fitted.reason == other.reason
        if fitted.reason is None:
            assert fitted.log_likelihood >= plain - 1e-6
            assert other.log_likelihood + data.counts.exact * np.log(8760) == pytest.approx(
                fitted.log_likelihood, abs=1e-4
            )
        else:
            assert name == "shifted_weibull" and "no proper maximum" in fitted.reason


def repaired(seed, q=0.0, cv=0.0, unit=1.0, inspected=0.0, objects=12):
    """Objects with a Weibull of shape 2, as (object, lower, upper, served) for each lifetime."""
    random, rows = np.random.default_rng(seed), []
    for name in range(objects):
        factor, served = random.gamma(cv**-2, cv**2) if cv else 1.0, 0.0
        while (gap := np.sqrt((q * served) ** 2 + random.exponential() / factor) - q * served) < 2.5 - served:
            lower, upper = (
                (gap // inspected * inspected, (gap // inspected + 1) * inspected) if inspected else (gap, gap)
            )
            rows.append((name, lower, upper, served))
            served += upper
        rows.append((name, max(2.5 - served, 0.01), np.inf, served))
    names, lower, upper, served = np.array(rows).T
    data = LifetimeData(lower * unit, upper * unit, 0 * lower, 1 + 0 * lower)
    return Histories.of_rows(data, list(map(str, names))), names, served


@pytest.mark.parametrize("inspected", [0.0, 0.25])
def test_frailty_has_the_likelihood_of_numerical_integration(inspected):
    histories, names, _ = repaired(5, cv=0.9, inspected=inspected)
    data, found = histories.data, heterogeneity(histories, 0.95, 0.05)
    factors = np.geomspace(1e-9, 60, 1500)[:, None]

    def log_likelihood(*point):
        scale, shape, cv = np.exp(point)
        lower, upper = (factors * (ages / scale) ** shape for ages in (data.lower, data.upper))
        exact = data.lower == data.upper
        rows = np.where(
            exact, shape * lower / np.where(exact, data.lower, 1) * np.exp(-lower), np.exp(-lower) - np.exp(-upper)
        )
        weight = stats.gamma.pdf(factors[:, 0], cv**-2, scale=cv**2) * factors[:, 0]
        return sum(
            np.log(integrate.trapezoid(weight * rows[:, names == name].prod(axis=1), np.log(factors[:, 0])))
            for name in range(12)
        )

    point, top = searched(log_likelihood, [0, 0.7, -0.2])
    assert found.log_likelihood == pytest.approx(top, abs=1e-4)
    assert [found.scale.value, found.shape.value, found.cv.value] == pytest.approx(np.exp(point), rel=2e-3)
    assert found.objects[0].multiplier.value > 1 > found.objects[-1].multiplier.value


def test_kijima_has_the_maximum_and_the_bounds_of_an_independent_search():
    histories, _, served = repaired(2, q=0.4, objects=60)
    data, found = histories.data, repair_quality(histories, 1.0, 0.95, 0.05)

    def log_likelihood(log_scale, log_shape, q):
        life, start = stats.weibull_min(np.exp(log_shape), scale=np.exp(log_scale)), q * served
        ends = np.where(data.failed, life.logpdf(start + data.lower), life.logsf(start + data.lower))
        return (ends - life.logsf(start)).sum() if 0 <= q <= 1 else -np.inf

    point, top = searched(log_likelihood, [0, 0.7, 0.4])
    assert found.log_likelihood == pytest.approx(top, abs=1e-5)
    assert found.q.value == pytest.approx(point[2], rel=2e-3)
    at_bound = searched(lambda *two: log_likelihood(*two, found.q.lower), point[:2])[1]
    assert top - at_bound == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=1e-3)
    assert found.forecasts.as_new.value < found.forecasts.fitted.value


@pytest.mark.parametrize("seed", range(3))
def test_repeats_pools_and_regressions_nest_and_ignore_the_unit(seed):
    def analyses(unit):
        histories, names, _ = repaired(seed, q=0.3, cv=0.5, unit=unit)
        data, halves = histories.data, names % 2
        sets = [
            LifetimeData(data.lower[part], data.upper[part], data.entry[part], data.count[part])
            for part in (halves == 0, halves == 1)
        ]
        found = (
            heterogeneity(histories, 0.95, 0.05),
            repair_quality(histories, unit, 0.95, 0.05),
            regress(data, {"half": halves}),
            pool(sets, [None, None], PoolSettings()).result,
        )
        assert min(one.log_likelihood for one in found) >= fit(WEIBULL, data).log_likelihood - 1e-6
        assert found[2].log_likelihood == pytest.approx(found[3].log_likelihood)
        return [value for one in found for value in vars(one.shape).values()]

    assert analyses(1.0) == pytest.approx(analyses(3.6e7), rel=1e-3)
