import numpy as np
import pytest
from pytest import approx

from app.stats.probability.formulas import Formulas, check_names
from app.stats.results import AnalysisError

VALUES = dict(zip("abc", np.random.default_rng(0).standard_normal((3, 50)), strict=True))


def test_definitions_may_come_in_any_order():
    formulas = Formulas(VALUES, {"outer": "inner * pi", "inner": "exp(a) - abs(b)"})
    formula = formulas.add("outer / 2", "the test")
    (result,) = formulas.evaluate([formula], VALUES)
    assert result == approx((np.exp(VALUES["a"]) - np.abs(VALUES["b"])) * np.pi / 2)
    assert formulas.inputs[formula] == {"a", "b"}


def test_equal_parts_share_a_step_and_a_known_step_is_not_evaluated_again():
    formulas = Formulas(VALUES, {})
    product = formulas.add("a * b", "the test")
    formula = formulas.add("a*b + 1", "the test")
    assert formulas.evaluate([formula], {}, known={product: np.array(4.0)}) == [5]


@pytest.mark.parametrize("text", ["sqrt(-1)", "0 / 0", "1^(1 / 0)"])
def test_what_is_undefined_is_not_a_number(text):
    formulas = Formulas([], {})
    assert np.isnan(formulas.evaluate([formulas.add(text, "the test")], {})).all()


@pytest.mark.parametrize(
    ("text", "parts_per_mode"),
    [
        ("a * b", [1]),
        ("min(a, max(b, c))", [1, 2]),
        ("max(min(a, b), c) - 1", [2, 2]),
        ("1 + min(a, b)", [1, 1]),
        ("1 - min(a, b)", [2]),
        ("2 * min(a, b)", [1]),
    ],
)
def test_a_formula_is_the_least_of_its_failure_modes(text, parts_per_mode):
    formulas = Formulas(VALUES, {})
    formula = formulas.add(text, "the test")
    modes = formulas.failure_modes(formula)
    assert [len(mode) for mode in modes] == parts_per_mode
    by_mode = [np.max(formulas.evaluate(mode, VALUES), axis=0) for mode in modes]
    assert np.min(by_mode, axis=0) == approx(formulas.evaluate([formula], VALUES)[0])


def test_bad_names_are_refused():
    with pytest.raises(AnalysisError, match="both a variable and a definition"):
        Formulas(["a"], {"a": "1"})
    with pytest.raises(AnalysisError, match="pi"):
        Formulas(["pi"], {})
    with pytest.raises(AnalysisError, match="'2a'"):
        check_names(["a2", "2a"])
