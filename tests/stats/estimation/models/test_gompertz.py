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
ROWS = [(row["lower"], row["upper"], row["entry"], row["count"]) for row in CASE]
GOMPERTZ = MODELS["gompertz"]


def exact_log_likelihood(log_rate, growth):
    """Compute it with 200 digits."""
    with localcontext(prec=200):
        rate = Decimal(log_rate).exp()
        growth = Decimal(growth)

        def hazard(since, until):
            return rate / growth * ((growth * Decimal(until)).exp() - (growth * Decimal(since)).exp())

        total = Decimal(0)
        for lower, upper, entry, count in ROWS:
            total -= count * hazard(entry, lower)
            if upper:
                total += count * (1 - (-hazard(lower, upper)).exp()).ln()
        return float(total)


def profile(growth):
    """Return the best ln(rate) at this growth, and its log-likelihood."""
    centre = -21 - growth * 30_000
    best = optimize.minimize_scalar(
        lambda log_rate: -exact_log_likelihood(log_rate, growth), bounds=(centre - 15, centre + 15)
    )
    return best.x, -best.fun


def test_the_fit_is_the_highest_point_of_the_exact_likelihood():
    fitted = fit(GOMPERTZ, LifetimeData.from_rows(ROWS))
    parameters = fitted.distribution.parameters()
    assert fitted.reason is None
    assert fitted.log_likelihood == approx(exact_log_likelihood(np.log(parameters["rate"]), parameters["growth"]))
    for growth in (1e-5, -1e-5, -3e-5, -2e-4, -1.25e-3):
        _, log_likelihood = profile(growth)
        assert log_likelihood < fitted.log_likelihood


@pytest.mark.parametrize("growth", [-1e-4, -1.25e-3])
def test_a_steep_fall_loses_no_digits(growth):
    terms = fit(GOMPERTZ, LifetimeData.from_rows(ROWS)).terms
    log_rate, expected = profile(growth)
    shape = np.array([growth * terms.unit])
    with np.errstate(all="ignore"):
        assert GOMPERTZ.log_likelihood(terms, -log_rate - np.log(terms.unit) - shape, shape) == approx([expected])
