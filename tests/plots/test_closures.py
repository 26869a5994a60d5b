import numpy as np
from pytest import approx
from scipy import stats

from app.plots.closures import beta_density_per_decade


def test_the_density_per_decade_is_the_slope_of_the_distribution_function_in_log10():
    p = np.array([1e-4, 0.01, 0.3])
    step = 1e-5
    beta = stats.beta(1.5, 20)
    slope = (beta.cdf(p * 10**step) - beta.cdf(p / 10**step)) / (2 * step)
    assert beta_density_per_decade(p, 1.5, 20) == approx(slope, rel=1e-5)
