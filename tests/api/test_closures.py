"""The figures of Epema (2023): the posteriors as recomputed exactly."""

import pytest
from pytest import approx
from scipy import stats

from tests.support.client import warning_codes

POSTERIORS = [
    (239, None, 241, 9480.0, 65.6),
    (29, None, 31, 1185.4, 8.6),
    (2, None, 4, 119.0, 1.4),
    (380, None, 382, 15049.2, 103.8),
    (383, None, 385, 15167.7, 104.6),
    (27, None, 29, 1106.4, 8.1),
    (239, "1:200", 439, 17300.6, 119.2),
    (29, "1:1700", 1729, 68252.9, 468.9),
    (2, "1:100", 102, 3989.8, 27.9),
    (380, 0.005, 580, 22869.8, 157.5),
    (383, "1:1700", 2083, 82235.1, 564.9),
    (27, 0.01, 127, 4977.2, 34.7),
]


def reliability(client, closures, failures=0, status=200, **more):
    return client.submit("closure-data/reliability", {"closures": closures, "failures": failures, **more}, status)


@pytest.mark.parametrize(("closures", "prior", "mean", "lower", "upper"), POSTERIORS)
def test_posterior(demo, closures, prior, mean, lower, upper):
    answer = reliability(demo, closures, prior_probability=prior)
    assert [1 / value for value in answer["posterior"].values()] == approx((mean, lower, upper), abs=0.051)
    assert list(answer["one_in"]["posterior"].values()) == approx((mean, lower, upper), abs=0.051)


def test_failures_no_closures_and_only_failures(demo):
    some = reliability(demo, 50, 2)
    assert some["rule_of_three"] is None
    assert 1 / reliability(demo, 239, confidence=0.5)["rule_of_three"] == approx(344, abs=1)
    assert some["exact_upper"] == approx(stats.binomtest(2, 50, alternative="less").proportion_ci().high)
    none, every = reliability(demo, 0), reliability(demo, 3, 3)
    assert (none["exact_upper"], none["posterior"]["value"], warning_codes(none)) == (1, 0.5, ["no_closures"])
    assert (every["exact_upper"], every["posterior"]["value"], reliability(demo, 2)["rule_of_three"]) == (1, 0.8, 1)
    assert "more failures" in reliability(demo, 3, 4, 422)["detail"]


def test_the_demo_against_its_requirement(demo):
    answer = demo.read("barriers/SVKO/closure-reliability", types="storm")
    assert (answer["closures"], answer["failures"]) == (29, 0) and "demo_closures_incomplete" in warning_codes(answer)
    # 0.05 = (1 - 1/1700)^n gives n = 5091.2.
    assert answer["requirement"]["closures_needed"] == 5092 - 29
    assert answer["requirement"]["probability_met"] == approx(1 - (1 - 1 / 1700) ** 30)
    assert "prior_assumes_requirement" in warning_codes(
        demo.read("barriers/SVKO/closure-reliability", prior="required")
    )


def test_aborted_closures_types_and_two_on_one_date(client):
    client.submit("barriers", [{"code": "B", "name": "B"}])
    rows = """barrier,date,reference,type,result,gates_failed
        B,2020-01-01,1,storm,success,2
        B,2020-01-01,2,storm,failure,
        B,2020-02-01,,test,aborted,
        B,2020-03-01,,test,success,"""
    client.upload("closures", rows)
    for aborted, expected in {"exclude": (3, 1), "success": (4, 1), "failure": (4, 2)}.items():
        answer = client.read("barriers/B/closure-reliability", aborted=aborted)
        assert (answer["closures"], answer["failures"], answer["aborted"], answer["gates_failed"]) == (*expected, 1, 2)
    assert {name: counts["closures"] for name, counts in answer["by_type"].items()} == {
        "storm": 2,
        "operational": 0,
        "test": 2,
    }
    assert client.read("barriers/B/closure-reliability", end="2020-01-01")["closures"] == 2
    client.read("barriers/B/closure-reliability", 422, prior="required")
