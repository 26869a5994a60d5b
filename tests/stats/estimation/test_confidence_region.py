import pytest
from pytest import approx
from scipy import stats

from app.stats.estimation.confidence_region import confidence_region
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import MODELS
from app.stats.lifetime_data import LifetimeData
from tests.support.lifetime_samples import mixed_rows, peer_log_likelihood


@pytest.mark.parametrize("model", MODELS)
def test_every_point_of_the_boundary_lies_at_the_cut_off(model):
    rows = mixed_rows(5, delayed=True)
    fitted = fit(MODELS[model], LifetimeData.from_rows(rows))
    columns = [values.ravel() for values in confidence_region(fitted, 0.9).parameters().values()]
    for values in zip(*columns, strict=True):
        ratio = 2 * (fitted.log_likelihood - peer_log_likelihood(model, values, rows))
        assert ratio == approx(stats.chi2.ppf(0.9, 1), abs=1e-3)
