import numpy as np
from pytest import approx

from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models import WEIBULL, Model
from app.stats.lifetime_data import LifetimeData
from tests.support.lifetime_samples import mixed_rows


def test_the_written_out_derivatives_equal_central_differences():
    rows = [*mixed_rows(1, delayed=True), (0, 30, 0, 2)]
    terms = Terms.of(LifetimeData.from_rows(rows), unit=100.0)
    points = np.array([[-1.0, 0.3, 2.0], [0.5, 1.0, 3.0]])
    by_differences = Model.derivatives(WEIBULL, terms, points, None)
    assert WEIBULL.derivatives(terms, points, None) == approx(by_differences, rel=1e-5, abs=1e-4)
