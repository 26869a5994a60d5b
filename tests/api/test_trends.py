"""The routes for trends. The methods themselves are tested directly, in tests/stats/trends/."""

from datetime import date, timedelta

import pytest
from pytest import approx

from tests.support.client import warning_codes
from tests.support.trend_vectors import VECTORS, assert_matches


def day(number):
    return str(date(2020, 1, 1) + timedelta(days=number))


def test_the_answer_for_bare_times_has_the_tests_and_models(demo):
    vector = VECTORS["C"]
    answer = demo.submit("event-data/trend", {"times": vector.times, "end": vector.end})
    assert_matches(answer, vector)
    assert (answer["autocorrelation"]["lag_1"], answer["gap_fits"]) == (approx(-0.817, abs=5e-4), {})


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
    vector = VECTORS["B"]
    client.store_type_code("T", [("P", day(number)) for number in vector.times], 1, end=day(1824))
    client.submit("maintenance-groups", [{"code": "G", "components": 1}])
    client.submit("objects", [{"code": "P", "maintenance_group": "G"}])
    for subject in ("type-codes/T", "maintenance-groups/G", "objects/P"):
        answer = client.read(f"{subject}/trend")
        assert (answer["process"], answer["direction"]) == vector.outcome
        assert answer["tests"]["laplace"]["statistic"] == approx(vector.tests[0], abs=1e-4)
    assert "calendar_trend" in warning_codes(client.read("type-codes/T/assessment"))


def test_yearly_history(client):
    failures = [("P", "2020-03-01", {"restored_at": "2020-03-02"}), ("P", "2020-05-01", {"restored_at": "2020-05-03"})]
    client.store_type_code("T", [*failures, ("Q", "2022-01-01")], end="2022-12-31")
    years = [
        (item["year"], item["failures"], item["mean_duration"], item["downtime"])
        for item in client.read("type-codes/T/history")["items"]
    ]
    assert years == [(2020, 2, 36, 72), (2021, 0, None, 0), (2022, 1, None, None)]


def test_the_assessment_warns_of_repeat_offenders_and_common_causes(client):
    together = [(f"P{number}", f"2020-06-01T0{number}:00") for number in range(5)]
    client.store_type_code("T", [*(("BAD", day(number)) for number in (20, 90, 200, 290)), *together], 500)
    assert {"repeat_offenders", "common_cause"} <= set(warning_codes(client.read("type-codes/T/assessment")))
    trend = client.read("type-codes/T/trend")
    assert [offender["object"] for offender in trend["repeat_offenders"]] == ["BAD"]
    assert [cluster["objects"] for cluster in trend["clusters"]] == [[name for name, _ in together]]
