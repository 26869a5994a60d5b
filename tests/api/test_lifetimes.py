"""From stored records to lifetimes and a verdict, over HTTP. Expected ages are counted by hand, in days.

The rules for single records are tested directly, in tests/stats/exposure/.
"""

import math
from datetime import datetime, timedelta

import pytest
import sqlalchemy as sa
from pytest import approx
from scipy import stats

from tests.support.client import warning_codes

HIDDEN = {"observable": False}


def day(number):
    return (datetime(2020, 1, 1) + timedelta(days=number)).isoformat()


def lifetimes(client, **params):
    """Return (object, lower, upper, entry, count) for each lifetime, and the warning codes."""
    answer = client.read("type-codes/T/lifetimes", **params)
    rows = [
        (item["object"], item["lower"] / 24, item["upper"] and item["upper"] / 24, item["entry"] / 24, item["count"])
        for item in answer["items"]
    ]
    return rows, warning_codes(answer)


def test_each_event_ends_a_lifetime_in_its_own_way(client):
    client.store_type_code("T", [("A", day(10), {"restored_at": day(12)}), ("A", day(90), HIDDEN)], end=day(100))
    client.submit("tests", [{"tested_at": day(number)} for number in (30, 60, 90)])
    client.submit("objects", [{"code": "B", "maintenance_group": None}])
    client.submit("replacements", [{"object": "A", "replaced_at": day(95)}])
    assert lifetimes(client, edges="window") == (
        [("A", 10, 10, 0, 1), ("A", 48, 78, 0, 1), ("A", 5, None, 0, 1), ("A", 5, None, 0, 1), (None, 100, None, 0, 9)],
        [],
    )
    # Half the failures wait for a test, and no test has looked at the last ten days.
    rows, warnings = lifetimes(client)
    assert rows[2:] == [("A", 5, None, 0, 0.5)] * 2 + [(None, 90, None, 0, 4.5), (None, 100, None, 0, 4.5)]
    assert warnings == ["watched_between_tests"]


def test_a_bare_end_date_counts_whole(demo):
    assert demo.read("type-codes/LBQENM/lifetimes")["items"][-1]["lower"] == 53_616
    assert demo.read("type-codes/LBQENM/lifetimes", end="2016-06-30T00:00")["items"][-1]["lower"] == 53_592


def test_components_and_window_fall_back_step_by_step(client):
    client.submit("maintenance-groups", [{"code": "G"}])
    client.submit("type-codes", [{"code": "T", "maintenance_groups": ["G"]}])
    window = {"start": day(0), "end": day(10)}
    assert "`start`" in client.read("type-codes/T/fits", 422)["detail"]
    assert "`components`" in client.read("type-codes/T/fits", 422, **window)["detail"]
    client.submit("objects", [{"code": code, "maintenance_group": "G"} for code in "ABC"])
    assert lifetimes(client, **window) == ([(None, 10, None, 0, 3)], ["components_from_objects"])
    client.submit("maintenance-groups", [{"code": "G", "components": 7}])
    assert lifetimes(client, **window) == ([(None, 10, None, 0, 7)], [])
    assert lifetimes(client, components=9, **window)[0] == [(None, 10, None, 0, 9)]


def test_a_successful_closure_tests_the_barriers_groups(client):
    client.store_type_code("T", [("A", day(50), HIDDEN)])
    client.submit("barriers", [{"code": "B", "name": "B"}])
    client.submit("maintenance-groups", [{"code": "G", "barrier": "B"}, {"code": "other"}])
    client.submit("objects", [{"code": "A", "maintenance_group": "G"}])
    client.submit("tests", [{"tested_at": day(45), "maintenance_group": "other"}])
    results = {30: "success", 40: "failure"}
    client.submit(
        "closures",
        [
            {"barrier": "B", "started_at": day(number), "type": "test", "result": result}
            for number, result in results.items()
        ],
    )
    assert lifetimes(client)[0][0] == ("A", 30, 50, 0, 1)


def test_without_failures_the_rate_is_zero_with_an_upper_bound(client):
    client.store_type_code("T", [], 124, "2010-05-20", "2016-06-30")
    answer = client.read("type-codes/T/assessment", confidence=0.9)
    rate = answer["fits"]["exponential"]["parameters"]["rate"]
    assert (rate["value"], rate["upper"]) == (0, approx(math.log(10) / (124 * 53_616), rel=1e-9))
    assert (answer["verdict"], answer["fits"]["weibull"]["status"]) == ("insufficient_data", "not_estimable")


@pytest.mark.parametrize(
    ("days", "verdict"),
    [
        ([300, 320, 330, 345, 350, 360], "increasing"),
        ([0.1, 0.2, 1, 2, 5, 30], "decreasing"),
        ([40, 100, 150, 210, 280, 330], "consistent_with_constant"),
        ([60, 180, 300], "insufficient_data"),
        ([0.001], "insufficient_data"),
        ([0.001, 0.002], "decreasing"),
    ],
)
def test_verdicts(client, days, verdict):
    client.store_type_code("T", [(f"P{index}", day(number)) for index, number in enumerate(days)], 1000)
    assert client.read("type-codes/T/assessment")["verdict"] == verdict


def test_answers_repeat_and_follow_seed_and_data(client):
    client.store_type_code("T", [(f"P{number}", day(number)) for number in (9, 40, 100, 150, 210)], 100)
    first = client.read("type-codes/T/assessment")
    assert client.read("type-codes/T/assessment") == first
    assert client.read("type-codes/T/assessment", seed=2)["constant_rate_test"] != first["constant_rate_test"]
    client.store_type_code("other", [("Q", day(3))])
    assert client.read("type-codes/T/fits")["data_fingerprint"] == first["data_fingerprint"]
    client.submit("malfunctions", [{"number": "T-0", "detected_at": day(8)}])
    assert client.read("type-codes/T/fits")["data_fingerprint"] != first["data_fingerprint"]


def test_many_exact_failures_use_the_chi_square(client):
    client.store_type_code("T", [(f"P{index}", day(1 + index)) for index in range(330)], 5000)
    test = client.read("type-codes/T/assessment", replicates=50)["constant_rate_test"]
    assert (test["method"], test["p_value"]) == ("chi_square", approx(stats.chi2.sf(test["statistic"], 1)))


def test_resampling_cannot_reject_what_simulation_does(demo):
    simulated, resampled = (
        demo.read("type-codes/LBQENM/goodness-of-fit", method=method) for method in ("simulated", "resampling")
    )
    assert simulated["goodness_of_fit"] == demo.read("type-codes/LBQENM/assessment")["goodness_of_fit"]
    assert (
        simulated["goodness_of_fit"]["exponential"]["p_value"]
        < 0.1
        < resampled["goodness_of_fit"]["exponential"]["p_value"]
    )
    assert "resampling_cannot_reject" in warning_codes(resampled)


def test_imputation_check_gives_z_and_its_p(demo):
    shape = demo.read("type-codes/LBQENM/imputation-check")["models"]["weibull"]["parameters"]["shape"]
    assert shape["z"] == approx((0.3734785 - shape["replicate_mean"]) / shape["replicate_sd"], rel=1e-4)
    assert shape["p_value"] == approx(2 * stats.norm.sf(abs(shape["z"])))


def test_curves_follow_the_fit_and_flag_extrapolation(demo):
    answer = demo.read("type-codes/LBGC/curves", horizon=1000)
    weibull, fitted = answer["models"]["weibull"], stats.weibull_min(0.63356432, scale=19221079.8)
    for point in weibull["survival"]:
        assert 0 <= point["lower"] <= point["value"] == approx(fitted.sf(point["time"])) and point["upper"] <= 1
    assert [(life["value"], life["extrapolated"]) for life in weibull["b_lives"]] == [
        (approx(fitted.ppf(life["percent"] / 100), rel=1e-3), life["percent"] > 1) for life in weibull["b_lives"]
    ]
    assert weibull["mean_life"]["value"] == approx(fitted.mean(), rel=1e-3)
    assert answer["models"]["exponential"]["expected_failures"]["value"] == approx(372 * 4.51273611e-7 * 1000)
    assert "extrapolation" in warning_codes(answer)


def test_all_type_codes_strongest_first_with_adjusted_p(demo):
    items = [item for item in demo.read("assessments")["items"] if item["p_value"]]
    p_values = [item["p_value"] for item in items]
    assert p_values == sorted(p_values)
    assert [item["adjusted_p_value"] for item in items] == approx(stats.false_discovery_control(p_values))
    assert (
        items[3]["constant_rate_test"]
        == demo.read(f"type-codes/{items[3]['type_code']}/assessment")["constant_rate_test"]
    )


def test_all_type_codes_take_a_fixed_number_of_queries(client):
    def queries():
        seen = []

        def count(*arguments):
            seen.append(arguments)

        sa.event.listen(client.site.database.engine, "before_cursor_execute", count)
        items = client.read("assessments", replicates=20)["items"]
        sa.event.remove(client.site.database.engine, "before_cursor_execute", count)
        return len(seen), items

    client.store_type_code("T", [("A", day(10))])
    few, _ = queries()
    client.submit("type-codes", [{"code": "no window"}])
    for number in range(12):
        client.store_type_code(f"T{number}", [(f"P{number}", day(10 + number))])
    many, items = queries()
    assert many == few > 0 and len(items) == 14
    assert (items[-1]["status"], items[-1]["verdict"]) == ("not_assessable", None) and "`start`" in items[-1]["reason"]


def test_bare_lifetimes_name_their_method_or_say_why_there_is_none(client):
    exact = [{"lower": age, "upper": age} for age in (90, 95, 97, 99, 100)] + [{"lower": 101, "count": 20}]
    answer = client.submit("lifetime-data/assessment", {"lifetimes": exact})
    assert (answer["verdict"], answer["constant_rate_test"]["method"]) == ("increasing", "conditional_bootstrap")
    intervals = [{"lower": age, "upper": age + 10} for age in (10, 40, 70, 80)] + [{"lower": 101, "count": 20}]
    test = client.submit("lifetime-data/assessment", {"lifetimes": intervals})["constant_rate_test"]
    assert test["p_value"] is None and "inspected" in test["reason"]
    problem = client.submit("lifetime-data/fits", {"lifetimes": [{"lower": 1}, {"lower": 5, "upper": 4}]}, 422)
    assert [(error["row"], error["field"]) for error in problem["errors"]] == [(2, "upper")]


@pytest.mark.parametrize(
    ("components", "failures", "expected"),
    [(260, 9, (6.5789e-7, 3.0839e-7, 1.1375e-6)), (124, 0, (6.9946e-8, 6.8692e-11, 3.5140e-7))],
)
def test_rate_update(client, components, failures, expected):
    reports = [(f"P{n}", datetime(2011, 1, 1) + timedelta(days=200 * n)) for n in range(failures)]
    client.store_type_code("T", [(name, str(when)) for name, when in reports], components, "2010-05-20", "2016-06-30")
    jeffreys = client.read("type-codes/T/rate-update")
    assert jeffreys["posterior"]["value"] == approx((failures + 0.5) / (components * 53_616), rel=1e-9)
    client.submit("populations", [{"type_code": "T", "start": "2010-05-20", "failure_rate": 1e-6}])
    for answer in (client.read("type-codes/T/rate-update"), client.read("rate-updates")["items"][0]):
        assert [answer["posterior"][part] for part in ("value", "lower", "upper")] == approx(expected, rel=1e-4, abs=0)


def test_rate_update_warns(demo):
    assert {"prior_conflict", "rate_not_constant"} <= set(
        warning_codes(demo.read("type-codes/LBQENM/rate-update", prior_rate=1e-9))
    )
