import numpy as np

from app.stats.probability.distribution_families import Constant, Normal
from app.stats.probability.formulas import Formulas
from app.stats.probability.variables import Variables


def test_scores_have_a_row_for_each_random_variable():
    distributions = {"R": Normal(10, 2), "crest": Constant(7), "S": Normal(5, 1)}
    formulas = Formulas(distributions, {})
    formula = formulas.add("min(R - S, crest - S)", "the test")
    variables = Variables(formulas, distributions)
    scores = np.array([[0.0, -2.0], [0.0, 1.0]])
    assert variables.random == ["R", "S"]
    assert variables.margin_of(formula)(scores).tolist() == [2, 0]
    assert [mode(scores).tolist() for mode in variables.modes(formula)] == [[5, 0], [2, 1]]
