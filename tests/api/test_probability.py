"""Limit states, systems and extremes. The lettered examples are Roscoe's (2017), as recomputed from her inputs."""

import itertools
import math
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from tests.support.client import ROOT, json_of, warning_codes
from tests.support.requests import REQUESTS, at, gumbel, normal

SEA_LEVELS = ROOT.parent / "shared/reference/levees"


@pytest.mark.parametrize("name", REQUESTS)
def test_reference_requests_at_default_settings(demo, name):
    case = REQUESTS[name]
    answer, tolerance = demo.submit(case["route"], case["body"]), case["tolerance"]
    for path, value in case["expected"].items():
        assert at(answer, path) == approx(value, rel=tolerance.get(path, tolerance["*"]), abs=0), path


def limit_state(client, formula, variables, status=200, **more):
    if isinstance(variables, int):
        variables = {f"x{number + 1}": normal() for number in range(variables)}
    return client.submit("limit-state-data/analysis", {"variables": variables, "limit_state": formula, **more}, status)


BOTH_LARGE = 4 * integrate.quad(lambda x: stats.norm.pdf(x) * stats.norm.sf(12.5 / x), 0.5, 20, epsabs=0)[0]


@pytest.mark.parametrize(
    ("formula", "variables", "exact"),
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
def test_limit_states_that_mislead_form(demo, formula, variables, exact):
    assert limit_state(demo, formula, variables)["probability"] == approx(exact, rel=0.03, abs=0)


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
def test_each_distribution_has_the_tail_of_scipy(demo, given, peer):
    answer = limit_state(demo, "crest - h", {"h": given, "crest": peer.isf(1e-7)})
    assert answer["form"]["probability"] == approx(1e-7, rel=1e-3)
    assert answer["probability"] == approx(1e-7, rel=0.03)


def test_the_small_check_and_the_warnings(demo):
    answer = limit_state(demo, "45 - both", {"a": normal(5), "b": normal(6)}, definitions={"both": "a * b"})
    assert (answer["probability"], answer["form"]["probability"]) == (approx(0.0377, rel=0.03), approx(0.0417, 2e-3))
    assert {"several_design_points", "form_differs"} <= set(warning_codes(limit_state(demo, "3 - x1 * x2", 2)))


def test_a_draw_that_is_not_a_number_is_never_safe(demo):
    answer = limit_state(demo, "sqrt(x) + 7 - y", {"x": normal(4.5), "y": normal()})
    assert answer["probability"] == approx(stats.norm.sf(4.5), rel=0.03)
    assert answer["not_a_number"] and "not_a_number" in warning_codes(answer)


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
def test_a_bad_formula_is_named(demo, formula, definitions, cause):
    assert cause in limit_state(demo, formula, {"strength": normal()}, 422, definitions=definitions)["detail"]


def equal_components(client, count, beta, rho, gate="or", status=200):
    components = [{"beta": beta, "alpha": [0.6, 0.64, 0.48]}] * count
    body = {"components": components, "correlations": [rho] * 3, "gate": gate}
    return client.submit("system-data/combination", body, status)


def exactly(count, beta, rho, gate="or"):
    common = np.linspace(-12, 20, 20_001)
    scores = (common * rho**0.5 - beta) / (1 - rho) ** 0.5
    fails = -np.expm1(count * stats.norm.logsf(scores)) if gate == "or" else stats.norm.cdf(scores) ** count
    return np.trapezoid(stats.norm.pdf(common) * fails, common)


@pytest.mark.parametrize(
    ("beta", "ratios"),
    [
        (3, [1.28, 1.81, 2.18, 2.25]),
        (4, [1.04, 1.44, 1.98, 2.48]),
        (5, [1, 1.14, 1.59, 2.49]),
        (6, [1, 1.03, 1.29, 2.34]),
    ],
)
def test_example_a_equal_components(demo, beta, ratios):
    for rho, ratio in zip([0.2, 0.5, 0.7, 0.9], ratios, strict=True):
        answer, exact = equal_components(demo, 250, beta, rho), exactly(250, beta, rho)
        assert answer["probability"] == approx(exact, rel=0.03, abs=0)
        assert answer["equivalent_planes"]["probability"] / exact == approx(ratio, abs=0.015)
        assert answer["bounds"]["lower"] == approx(stats.norm.sf(beta))


@pytest.mark.parametrize(
    ("reach", "exact", "ratio"), [(1, 0.020821, 1.32), (2, 0.026564, 1.90), (3, 0.028179, 2.48), (4, 0.028693, 2.81)]
)
def test_example_b_all_directions(demo, reach, exact, ratio):
    points = [one for one in itertools.product(range(-reach, reach + 1), repeat=3) if math.gcd(*one) == 1]
    components = [{"beta": 3, "alpha": list(one / np.linalg.norm(one))} for one in points]
    answer = demo.submit("system-data/combination", {"components": components, "correlations": [1] * 3})
    assert answer["probability"] == approx(exact, rel=0.03)
    # Ties between equally correlated pairs move the equivalent planes by a few percent.
    assert answer["equivalent_planes"]["probability"] / exact == approx(ratio, rel=0.04)


def test_parallel_systems_and_impossible_correlations(demo):
    assert equal_components(demo, 3, 3, 0.5, "and")["probability"] == approx(exactly(3, 3, 0.5, "and"), rel=0.03)
    assert "correlation" in equal_components(demo, 5, 3, -0.9, status=422)["detail"]


def extremes(client, content, status=200, **params):
    return json_of(
        client.post("/api/v1/series-data/extremes", files={"file": ("a.csv", content)}, params=params), status
    )


def test_extremes_match_scipy(demo):
    maxima = stats.genextreme(-0.1, 2.3, 0.2).rvs(60, random_state=1)
    fits = demo.submit("series-data/extremes", {"annual_maxima": list(maxima)})["fits"]
    location, scale = stats.gumbel_r.fit(maxima)
    assert fits["gumbel"]["load"] == gumbel(approx(location, rel=1e-5), approx(scale, rel=1e-5))
    shape, *rest = stats.genextreme.fit(maxima)
    assert [fits["gev"]["load"][name] for name in ("shape", "location", "scale")] == approx([-shape, *rest], rel=2e-3)
    century = next(one for one in fits["gumbel"]["return_levels"] if one["return_period"] == 100)
    assert century["lower"] < century["value"] == approx(stats.gumbel_r.isf(0.01, location, scale)) and century["upper"]


def test_a_dutch_file_of_days_gives_maxima_and_peaks(demo):
    days = [date(2001, 1, 1) + timedelta(days=number) for number in range(4 * 365 + 1 + 20)]
    storms = {date(year, 2, day): year - 1999 + day / 100 for year in range(2001, 2005) for day in (3, 4, 20)}
    lines = "".join(f"{day:%d-%m-%Y};{storms.get(day, 0.5):.2f}\n".replace(".", ",") for day in days)
    answer = extremes(demo, f"datum;waterstand\n{lines}", threshold=1)
    assert answer["annual_maxima"] == [{"year": year, "value": approx(year - 1998.8)} for year in range(2001, 2005)]
    assert answer["peaks"]["peaks"] == 8 and "incomplete_years" in warning_codes(answer)


@pytest.mark.skipif(not SEA_LEVELS.exists(), reason="the sea levels may not be copied into this project")
@pytest.mark.parametrize("name", ["annual", "daily"])
def test_hoek_van_holland(demo, name):
    answer = extremes(demo, (SEA_LEVELS / f"hoek_van_holland_{name}_max_1976_1994.csv").read_bytes())
    assert answer["fits"]["gumbel"]["load"] == gumbel(approx(2.3184, abs=5e-5), approx(0.20749, abs=5e-6))
