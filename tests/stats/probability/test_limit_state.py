import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.stats.probability.limit_state import LimitState, analyse_limit_state
from app.stats.probability.sampling import Sampling
from app.stats.results import AnalysisError
from tests.support.requests import codes_of, normal, parsed


def analysed(formula, variables, **more):
    return analyse_limit_state(parsed(LimitState, {"variables": variables, "limit_state": formula, **more}), Sampling())


def standard_normals(count):
    return {f"x{number + 1}": normal() for number in range(count)}


BOTH_LARGE = 4 * integrate.quad(lambda x: stats.norm.pdf(x) * stats.norm.sf(12.5 / x), 0.5, 20, epsabs=0)[0]


@pytest.mark.parametrize(
    ("formula", "count", "exact"),
    [
        ("12.5 - abs(x1 * x2)", 2, BOTH_LARGE),
        (f"{stats.chi2.isf(1e-10, 5)} - x1^2 - x2^2 - x3^2 - x4^2 - x5^2", 5, 1e-10),
        ("max(2.3 - x1, 2.3 - x2, 2.3 - x3, 2.3 - x4, 2.3 - x5)", 5, stats.norm.sf(2.3) ** 5),
        ("min(0.01 * (6 - x1), 1000 * (4.5 + x2))", 2, stats.norm.sf(4.5) + stats.norm.sf(6)),
        ("(x1 - 5)^2 + (x2 - 3)^2 - 0.01", 2, stats.ncx2.cdf(0.01, 2, 34)),
        ("x1 + x2 - 6", 2, stats.norm.cdf(6 / 2**0.5)),
        ("-x1^2 + 2^3^0 + 7", 1, 2 * stats.norm.sf(3)),
    ],
)
def test_limit_states_that_mislead_form(formula, count, exact):
    assert analysed(formula, standard_normals(count)).probability == approx(exact, rel=0.03, abs=0)


@pytest.mark.parametrize(
    ("given", "peer"),
    [
        ({"distribution": "lognormal", "mu": 0.5, "sigma": 0.3}, stats.lognorm(0.3, scale=math.exp(0.5))),
        ({"distribution": "gumbel", "mean": np.euler_gamma, "sd": math.pi / 6**0.5}, stats.gumbel_r()),
        ({"distribution": "gev", "location": 2, "scale": 0.3, "shape": 0.1}, stats.genextreme(-0.1, 2, 0.3)),
        ({"distribution": "weibull", "scale": 2, "shape": 1.5}, stats.weibull_min(1.5, scale=2)),
        ({"distribution": "exponential", "rate": 4}, stats.expon(scale=0.25)),
        ({"distribution": "uniform", "lower": 1, "upper": 3}, stats.uniform(1, 2)),
        (
            {"distribution": "table", "values": [1, 2], "exceedance_probabilities": [0.1, 0.01]},
            stats.expon(scale=1 / math.log(10)),
        ),
    ],
)
def test_each_distribution_has_the_tail_of_scipy(given, peer):
    result = analysed("crest - h", {"h": given, "crest": peer.isf(1e-7)})
    assert result.form.probability == approx(1e-7, rel=1e-3)
    assert result.probability == approx(1e-7, rel=0.03)


def test_a_product_of_two_normals_as_in_roscoe():
    result = analysed("45 - both", {"a": normal(5), "b": normal(6)}, definitions={"both": "a * b"})
    assert result.probability == approx(0.0377, rel=0.03)
    assert result.form.probability == approx(0.0417, rel=2e-3)


def test_there_are_warnings_where_form_misleads():
    assert {"several_design_points", "form_differs"} <= set(codes_of(analysed("3 - x1 * x2", standard_normals(2))))


def test_a_draw_that_is_not_a_number_is_never_safe():
    result = analysed("sqrt(x) + 7 - y", {"x": normal(4.5), "y": normal()})
    assert result.probability == approx(stats.norm.sf(4.5), rel=0.03)
    assert result.not_a_number
    assert "not_a_number" in codes_of(result)


@pytest.mark.parametrize(
    ("formula", "definitions", "cause"),
    [
        ("strenght - 1", {}, "strength"),
        ("a", {"a": "b + strength", "b": "a"}, "circle"),
        ("strength" + " + 1" * 2000, {}, "4,000"),
        ("(" * 60 + "strength" + ")" * 60, {}, "50"),
        ("__import__('os').getcwd()", {}, "character"),
        ("strength.real", {}, "character"),
        ("strength +", {}, "ends"),
    ],
)
def test_a_bad_formula_is_named(formula, definitions, cause):
    with pytest.raises(AnalysisError, match=cause):
        analysed(formula, {"strength": normal()}, definitions=definitions)
