"""The three-parameter models against likelihoods that are written out here and searched with SciPy."""

import numpy as np
import pytest
from pytest import approx

from app.stats.estimation.fitting import fit
from app.stats.estimation.models import ALL_MODELS, EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import LifetimeData
from tests.support.lifetime_samples import inspection_interval, nelder_mead_maximum

SURVIVAL = {
    "constant_plus_weibull": lambda t, scale, shape, rate: np.exp(-rate * t - (t / scale) ** shape),
    "shifted_weibull": lambda t, scale, shape, threshold: np.exp(-((np.maximum(t - threshold, 0) / scale) ** shape)),
    "limited_failure": lambda t, scale, shape, share: 1 + share * np.expm1(-((t / scale) ** shape)),
}
TRUTHS = {"constant_plus_weibull": (8, 6, 0.05), "shifted_weibull": (4, 2.5, 3), "limited_failure": (3, 2, 0.4)}


def censored(lives, end, inspected_every=0.0, unit=1.0):
    """Censor at `end`. Every other failure is only known to lie between two inspections, if there are any."""
    rows = []
    for index, life in enumerate(lives):
        if life > end:
            rows.append((end * unit, None, 0.0, 1))
        else:
            lower, upper = inspection_interval(life, inspected_every if index % 2 else 0.0)
            rows.append((lower * unit, upper * unit, 0.0, 1))
    return LifetimeData.from_rows(rows)


def lives_of(name, random, size=150):
    scale, shape, third = TRUTHS[name]
    lives = scale * random.weibull(shape, size)
    return {
        "constant_plus_weibull": np.minimum(lives, random.exponential(1 / third, size)),
        "shifted_weibull": lives + third,
        "limited_failure": np.where(random.random(size) < third, lives, 1e9),
    }[name]


@pytest.mark.parametrize("inspected_every", [0.0, 0.5])
@pytest.mark.parametrize("name", TRUTHS)
def test_a_three_parameter_model_reaches_the_maximum_of_an_independent_search(name, inspected_every):
    data = censored(lives_of(name, np.random.default_rng(3)), 9.0, inspected_every)

    def log_likelihood(*point):
        def survival(ages):
            return SURVIVAL[name](ages, *np.exp(point))

        density = (survival(data.lower * (1 - 1e-6)) - survival(data.lower * (1 + 1e-6))) / (2e-6 * data.lower)
        probability = survival(data.lower) - np.where(data.failed, survival(data.ages("end")), 0)
        return data.count @ np.log(np.where(data.lower == data.upper, density, probability))

    point, maximum = nelder_mead_maximum(log_likelihood, np.log(TRUTHS[name]))
    fitted = fit(ALL_MODELS[name], data)
    assert fitted.log_likelihood == approx(maximum, abs=1e-5)
    assert [float(value) for value in fitted.distribution.parameters().values()] == approx(np.exp(point), rel=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_a_richer_model_is_never_below_the_one_inside_it_and_the_unit_changes_nothing(seed):
    random = np.random.default_rng(seed)
    lives = random.weibull(random.uniform(0.6, 4), random.integers(8, 60))
    inspected_every = 0.1 if seed % 2 else 0.0
    in_years = censored(lives, 1.2, inspected_every)
    in_hours = censored(lives, 1.2, inspected_every, unit=8760.0)
    weibull = fit(WEIBULL, in_years).log_likelihood
    assert weibull >= fit(EXPONENTIAL, in_years).log_likelihood - 1e-8
    for name in TRUTHS:
        fitted = fit(ALL_MODELS[name], in_years)
        rescaled = fit(ALL_MODELS[name], in_hours)
        assert fitted.reason == rescaled.reason
        if fitted.reason is None:
            assert fitted.log_likelihood >= weibull - 1e-6
            change_of_unit = in_years.counts.exact * np.log(8760)
            assert rescaled.log_likelihood + change_of_unit == approx(fitted.log_likelihood, abs=1e-4)
        else:
            assert name == "shifted_weibull" and "no proper maximum" in fitted.reason
