import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.probability.joint_failure import Margins, all_fail, any_fails
from app.stats.probability.sampling import Sampling

BETAS = np.array([1.0, 1.5, 0.5])
ALPHAS = np.array([[0.6, 0.8], [0.8, -0.6], [1.0, 0.0]])


@pytest.mark.parametrize("variable_correlations", [(0, 0), (0.9, 0.3), (1, 1), (0.8, -0.4)])
def test_against_the_multivariate_normal_of_scipy(variable_correlations):
    margins = Margins.from_alphas(BETAS, ALPHAS, np.array(variable_correlations, dtype=float))
    correlations = ALPHAS @ np.diag(variable_correlations) @ ALPHAS.T
    np.fill_diagonal(correlations, 1)
    assert margins.loadings @ margins.loadings.T + np.diag(margins.own**2) == approx(correlations, abs=1e-9)
    peer = stats.multivariate_normal(cov=correlations, allow_singular=True, seed=0)
    assert any_fails(margins, Sampling())[0] == approx(1 - peer.cdf(BETAS), rel=0.03)
    assert all_fail(margins, Sampling())[0] == approx(peer.cdf(-BETAS), rel=0.03)
