import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.probability.distribution_families import Normal
from app.stats.probability.form import first_order_answers
from app.stats.probability.formulas import Formulas
from app.stats.probability.variables import Variables


@pytest.mark.parametrize("beta", [2, 0, -1])
def test_a_linear_margin_is_exact(beta):
    """R - S has the standard deviation 5, so alpha is (3, -4) / 5 whichever side the origin is on."""
    distributions = {"R": Normal(10 + 5 * beta, 3), "S": Normal(10, 4)}
    formulas = Formulas(distributions, {})
    formula = formulas.add("R - S", "the test")
    rough_start = beta * np.array([[-0.55], [0.85]])
    (form,) = first_order_answers(Variables(formulas, distributions), formula, rough_start, -1 if beta < 0 else 1)
    assert (form.beta, form.probability) == approx((beta, stats.norm.sf(beta)), abs=1e-6)
    assert form.alpha == approx({"R": 0.6, "S": -0.8}, abs=1e-5)
    assert form.design_point == approx({"R": 10 + 3.2 * beta, "S": 10 + 3.2 * beta}, abs=1e-4)
