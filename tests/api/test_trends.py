"""Vector A is the series of the NIST e-Handbook, 8.4.5.2; the figures for all three come from the plain formulas."""

from datetime import date, timedelta

import pytest
from pytest import approx

from tests.support.client import warning_codes

VECTORS = {
    "A": (
        {"times": [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478], "end": 1500},
        ("NHPP", "improving"),
        [-1.3269, 0.1845, 37.228, 0.0220, 22, 0.0482],
        [0.53723, 0.19666, -4.34973, -0.0010052],
        [0.5025, 1.4944, 119.41, 122.42, 1.029, 0.740],
    ),
    "B": (
        {"times": [400, 730, 1010, 1220, 1390, 1520, 1620, 1700, 1760, 1800], "end": 1825},
        ("NHPP", "worsening"),
        [2.4160, 0.0157, 8.248, 0.0198, -45, 5.5e-7],
        [2.42493, 1.2350e-7, -7.07623, 0.0016584],
        [0.2588, 0.2344, 122.17, 121.91, 5.560, 8.742],
    ),
    "C": (
        {"times": [150, 390, 480, 800, 905, 1130, 1300, 1570, 1690], "end": 1825},
        ("HPP", None),
        [0.1281, 0.8981, 15.899, 0.8008, 2, 0.9195],
        [1.13215, 0.0018282, -5.38702, 8.1095e-5],
        [0.5111, 0.3050, 117.48, 117.60, 2.063, 1.965],
    ),
}


def day(number):
    return str(date(2020, 1, 1) + timedelta(days=number))


@pytest.mark.parametrize("name", VECTORS)
def test_vectors(demo, name):
    body, outcome, tests, parameters, quality = VECTORS[name]
    answer = demo.submit("event-data/trend", body)
    power, linear = answer["models"]["power_law"], answer["models"]["log_linear"]
    assert (answer["process"], answer["direction"]) == outcome
    found = [test[part] for test in answer["tests"].values() for part in ("statistic", "p_value")]
    assert found == approx(tests, rel=6e-5, abs=5.1e-5) and found[-1] == approx(tests[-1], rel=0.01)
    fitted = power["parameters"] | linear["parameters"]
    assert [fitted[one] for one in ("beta", "alpha", "b0", "b1")] == approx(parameters, rel=5e-5, abs=0)
    assert [model[part] for part in ("mse", "aic", "forecast") for model in (power, linear)] == approx(
        quality, rel=5e-5, abs=5.1e-4
    )
    assert name != "C" or (answer["autocorrelation"]["lag_1"], answer["gap_fits"]) == (approx(-0.817, abs=5e-4), {})


def test_without_an_end_the_last_failure_is_the_end(demo):
    laplace = demo.submit("event-data/trend", {"times": [1, 3, 4, 8, 10]})["tests"]["laplace"]
    assert laplace["statistic"] == approx((16 - 4 * 5) / (10 * (4 / 12) ** 0.5))


@pytest.mark.parametrize("route", ["trend", "segments"])
@pytest.mark.parametrize("times", [[], [5], [5, 5, 5, 5, 5], [0, 0]])
@pytest.mark.parametrize("end", [None, 10])
def test_too_few_or_tied_times_get_a_reason(demo, route, times, end):
    answer = demo.submit(f"event-data/{route}", {"times": times, "end": end})
    assert answer.get("process") == "insufficient_data" or "insufficient_data" in warning_codes(answer)


def test_a_failure_after_the_end_is_refused(demo):
    assert "after `end`" in demo.submit("event-data/trend", {"times": [1, 20], "end": 10}, 422)["detail"]


def test_a_change_of_rate_is_found_where_it_was_put(demo):
    body = {"times": [*range(100, 1001, 100), *range(1010, 1201, 10)], "end": 1200}
    answer = demo.submit("event-data/segments", body)
    assert answer["change_point"]["significant"] and answer["change_point"]["time"] == approx(1000)
    assert any(abs(point - 1000) < 15 for point in answer["breakpoints"])


def test_type_code_group_and_object_agree_on_one_pump(client):
    body, outcome, tests, *_ = VECTORS["B"]
    client.store_type_code("T", [("P", day(number)) for number in body["times"]], 1, end=day(1824))
    client.submit("maintenance-groups", [{"code": "G", "components": 1}])
    client.submit("objects", [{"code": "P", "maintenance_group": "G"}])
    for subject in ("type-codes/T", "maintenance-groups/G", "objects/P"):
        answer = client.read(f"{subject}/trend")
        assert (answer["process"], answer["direction"]) == outcome
        assert answer["tests"]["laplace"]["statistic"] == approx(tests[0], abs=1e-4)
    assert "calendar_trend" in warning_codes(client.read("type-codes/T/assessment"))


def test_yearly_history(client):
    failures = [("P", "2020-03-01", {"restored_at": "2020-03-02"}), ("P", "2020-05-01", {"restored_at": "2020-05-03"})]
    client.store_type_code("T", [*failures, ("Q", "2022-01-01")], end="2022-12-31")
    years = [
        (one["year"], one["failures"], one["mean_duration"], one["downtime"])
        for one in client.read("type-codes/T/history")["items"]
    ]
    assert years == [(2020, 2, 36, 72), (2021, 0, None, 0), (2022, 1, None, None)]


def test_the_assessment_warns_of_repeat_offenders_and_common_causes(client):
    together = [(f"P{number}", f"2020-06-01T0{number}:00") for number in range(5)]
    client.store_type_code("T", [*(("BAD", day(number)) for number in (20, 90, 200, 290)), *together], 500)
    assert {"repeat_offenders", "common_cause"} <= set(warning_codes(client.read("type-codes/T/assessment")))
    trend = client.read("type-codes/T/trend")
    assert [one["object"] for one in trend["repeat_offenders"]] == ["BAD"]
    assert [one["objects"] for one in trend["clusters"]] == [[name for name, _ in together]]
