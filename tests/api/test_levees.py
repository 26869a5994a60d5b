"""The routes of levees, and the barrier that they read from the records. The mathematics is in tests/stats/levees."""

import pytest
from pytest import approx
from scipy import stats

from app.api.examples import DEMO_TREE
from tests.support.client import warning_codes
from tests.support.requests import body_of, gumbel, normal, simple_levee

STRONG = {"R": normal(3, 0.1, correlation="segment")}


def analysed(client, levee, status=200, **params):
    return client.submit("levee-data/analysis", levee, status, **params)


def test_the_routes_for_one_section(demo):
    """The figures are from Roscoe's (2017) examples C and D."""
    survival = {"beta": 3, "return_period": 400, "strength_share": 0.5}
    assert demo.submit("section-data/survival-update", survival)["ratio"] == approx(8.23, rel=5e-3)
    variables = [{"alpha": 0.574**0.5, "correlation_length": 200}, {"alpha": -(0.426**0.5)}]
    answer = demo.submit("section-data/length-effect", {"beta": 3.015, "length": 1000, "variables": variables})
    assert answer["probability"] == approx(0.0095, rel=0.01)


def test_the_precision_is_passed_on_and_warnings_come_back(demo):
    levee = body_of("D", survived_load=None)
    levee["segments"][0]["sections"] = 3
    answer = analysed(demo, levee, precision=0.002)
    assert answer["prior"]["standard_error"] <= 0.002 * answer["prior"]["probability"]
    assert "few_sections" in warning_codes(answer)


@pytest.mark.parametrize(
    ("levee", "cause"),
    [
        (simple_levee(STRONG, {"sliding": "R + h"}), "rises"),
        (simple_levee(STRONG, survived_load=5), "survive"),
        (simple_levee(STRONG, barrier={"load_if_closed": 1}), "either"),
        (simple_levee(STRONG, barrier={"load_if_closed": 1, "fault_tree": "none"}), "none"),
    ],
)
def test_a_bad_levee_is_refused_with_its_cause(demo, levee, cause):
    assert cause in analysed(demo, levee, 422)["detail"]


def test_the_barrier_in_front_comes_from_the_records_year_by_year(demo):
    barrier = {"fault_tree": DEMO_TREE, "load_if_closed": gumbel(2, 0.1)}
    levee = simple_levee({"R": 4}, load=gumbel(3.5, 0.3), barrier=barrier)
    opened, closed = stats.gumbel_r.sf(4, 3.5, 0.3), stats.gumbel_r.sf(4, 2, 0.1)
    fails = demo.read(f"fault-trees/{DEMO_TREE}/analysis", draws=0, cut_sets=0)["mean_probability"]
    assert analysed(demo, levee)["prior"]["probability"] == approx(fails * opened + (1 - fails) * closed, rel=1e-3)
    ahead = [year["firm"] for year in demo.read(f"fault-trees/{DEMO_TREE}/outlook", years=3)["years"]]
    years = demo.submit("levee-data/outlook", levee, years=3)["years"]
    assert [year["probability"] for year in years] == approx([p * opened + (1 - p) * closed for p in ahead], rel=1e-3)
