import pytest

from app.stats.estimation.fit_warnings import about_fits
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import model_named
from app.stats.lifetime_data import LifetimeData
from tests.support.lifetime_samples import mixed_rows

SHAPE_TWO = mixed_rows(3, 80, shape=2)


@pytest.mark.parametrize(
    ("model", "shape", "rows", "codes"),
    [
        ("weibull", None, SHAPE_TWO, []),
        ("weibull", 2.0, SHAPE_TWO, ["shape_given"]),
        ("weibull", 0.5, SHAPE_TWO, ["shape_conflict"]),
        ("weibull", 2.0, [(10, None, 0, 5)], ["scale_lower_bound"]),
        ("limited_failure", None, SHAPE_TWO, ["indistinguishable_model"]),
    ],
)
def test_the_warnings_of_a_fit(model, shape, rows, codes):
    data = LifetimeData.from_rows(rows)
    assert [notice.code for notice in about_fits([fit(model_named(model, shape), data)], data)] == codes
