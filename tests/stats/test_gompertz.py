"""With late entry and a steep fall, the Gompertz likelihood is a small difference of huge sums."""

import json
from decimal import Decimal, localcontext

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from app.stats.estimation.fitting import fit
from app.stats.estimation.models import MODELS
from app.stats.lifetime_data import LifetimeData
from tests.support.client import DATA

CASE = json.loads((DATA / "cases/other/gompertz_two_maxima.json").read_text())["lifetimes"]
ROWS = [(one["lower"], one["upper"], one["entry"], one["count"]) for one in CASE]
GOMPERTZ = MODELS["gompertz"]


def exact(log_rate, growth):
    """With 200 digits."""
    with localcontext(prec=200):
        rate, g, total = Decimal(log_rate).exp(), Decimal(growth), Decimal(0)

        def hazard(since, until):
            return rate / g * ((g * Decimal(until)).exp() - (g * Decimal(since)).exp())

        for lower, upper, entry, count in ROWS:
            total += count * ((1 - (-hazard(lower, upper)).exp()).ln() if upper else 0) - count * hazard(entry, lower)
        return float(total)


def best_rate(growth):
    centre = -21 - growth * 30_000
    found = optimize.minimize_scalar(lambda one: -exact(one, growth), bounds=(centre - 15, centre + 15))
    return found.x, -found.fun


def test_the_fit_is_the_highest_point_of_the_exact_likelihood():
    found = fit(GOMPERTZ, LifetimeData.from_rows(ROWS))
    rate, growth = map(float, found.distribution.parameters().values())
    assert found.reason is None and found.log_likelihood == approx(exact(np.log(rate), growth))
    assert all(best_rate(other)[1] < found.log_likelihood for other in (1e-5, -1e-5, -3e-5, -2e-4, -1.25e-3))


@pytest.mark.parametrize("growth", [-1e-4, -1.25e-3])
def test_a_steep_fall_loses_no_digits(growth):
    terms, (log_rate, expected) = fit(GOMPERTZ, LifetimeData.from_rows(ROWS)).terms, best_rate(growth)
    shape = np.array([growth * terms.unit])
    with np.errstate(all="ignore"):
        assert GOMPERTZ.log_likelihood(terms, -log_rate - np.log(terms.unit) - shape, shape) == approx([expected])
