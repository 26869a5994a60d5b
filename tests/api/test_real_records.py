"""Records with the flaws of real ones. The expected figures come with the cases, or are counted by hand."""

import csv
import io
import json
from datetime import datetime, timedelta

import pytest
from pytest import approx

from tests.support.client import DATA, warning_codes

CONSTANT = "consistent_with_constant"


def store(client, name, change=lambda batches: None):
    """Store a case after `change` has edited its batches, and return its type-code."""
    batches = json.loads((DATA / f"cases/records/{name}.json").read_text())
    change(batches)
    for kind, rows in batches.items():
        client.submit(kind, rows)
    return batches["malfunctions"][0]["type_code"]


def assess(client, name, **params):
    return client.read(f"type-codes/{store(client, name)}/assessment", **params)


def value(answer, parameter):
    return answer["fits"]["exponential" if parameter == "rate" else "weibull"]["parameters"][parameter]["value"]


def explaining(answer):
    return [rival["code"] for rival in answer["rivals"] if rival["explains"]]


def day(number):
    return (datetime(2020, 1, 1) + timedelta(days=number)).isoformat()


def rows(client, **params):
    """Return (object, entry, lower, count) for each lifetime, with the ages in days."""
    items = client.read("type-codes/T/lifetimes", **params)["items"]
    return [(item["object"], item["entry"] / 24, item["lower"] / 24, item["count"]) for item in items]


@pytest.mark.parametrize("name", ["control", "growth", "repair-logged-as-replacement", "window-opens-before-a-test"])
def test_constant_rates_are_found_constant(client, name):
    answer = assess(client, name)
    assert (answer["verdict"], answer["standing"], answer["rivals"], answer["origin"]) == (CONSTANT, None, [], "window")


def test_the_untested_tail_is_no_exposure(client):
    corrected = value(assess(client, "untested-tail"), "rate") * 8760
    ended = client.read("type-codes/TAIL/fits", end="2015-01-01")
    plain = client.read("type-codes/TAIL/fits", edges="window")
    assert corrected == approx(0.041, abs=5e-4) == value(ended, "rate") * 8760
    assert value(plain, "rate") * 8760 == approx(0.03438, abs=1e-5), "what release 1.0.0 gives"


def test_the_trend_watches_from_test_to_test_too(client):
    store(client, "window-opens-before-a-test")
    # Three failures in each of six years between tests.
    assert client.read("type-codes/EDGE/trend")["tests"]["laplace"]["statistic"] == approx(0, abs=0.02)
    assert client.read("type-codes/EDGE/trend", edges="window")["tests"]["laplace"]["statistic"] < -0.8


def test_without_the_test_before_the_window_the_first_findings_are_suspect(client):
    store(client, "window-opens-before-a-test", lambda batches: batches["tests"].pop(0))
    answer = client.read("type-codes/EDGE/assessment")
    assert explaining(answer)[0] == "before_the_start" and "no_test_before_start" in warning_codes(answer)


def test_follow_up_reports(client):
    answer = assess(client, "follow-up-reports")
    assert (answer["verdict"], answer["standing"], explaining(answer)[0]) == (
        "decreasing",
        "doubtful",
        "repeat_reports",
    )
    assert answer["explanation"].startswith("Doubtful: one fault") and "`repeat_days`" in answer["explanation"]
    assert client.read("data-quality")["counts"]["possible_repeat"] == 3
    assert client.read("type-codes/FOLLOW-UP/assessment", repeat_days=30)["verdict"] == CONSTANT
    client.submit("type-codes", [{"code": "FOLLOW-UP", "repeat_days": 30}])
    for route in ("rate-update", "trend"):
        assert client.read(f"type-codes/FOLLOW-UP/{route}")["failures"] == 20
    assert client.read("type-codes/FOLLOW-UP/trend", repeat_days=0)["failures"] == 23
    assert client.read("data-quality")["counts"]["possible_repeat"] == 0


def test_a_doubtful_verdict_is_told_apart_everywhere(client):
    store(client, "follow-up-reports")
    event = {"type_code": "FOLLOW-UP", "mttr": 24}
    client.submit(
        "fault-trees", [{"code": "F", "gates": {"top": {"type": "or", "inputs": ["e"]}}, "events": {"e": event}}]
    )
    costs = {"preventive_cost": 1, "failure_cost": 9}
    for route, params in (("rate-update", {}), ("curves", {}), ("replacement-age", costs)):
        codes = warning_codes(client.read(f"type-codes/FOLLOW-UP/{route}", **params))
        assert "doubtful_verdict" in codes and "rate_not_constant" not in codes
    outlook = client.read("fault-trees/F/outlook")
    assert outlook["standings"] == {"FOLLOW-UP": "doubtful"} and "doubtful_verdict" in warning_codes(outlook)
    assert all(year["firm"] == approx(year["constant"]) != year["weibull"] for year in outlook["years"])
    for name in ("assessments", "rate-updates"):
        (row,) = csv.DictReader(io.StringIO(client.get(f"/api/v1/exports/{name}").text))
        assert row["standing"] == client.read(name)["items"][0]["standing"] == "doubtful"
    for address in ("/", "/type-codes/FOLLOW-UP", "/report"):
        page = client.get(address).text
        assert "Doubtful: may be decreasing" in page and 'class="verdict decreasing"' not in page
    assert "falls for <strong>0</strong>" in client.get("/").text


def test_only_failed_objects_dated(client):
    answer = assess(client, "only-failed-objects-dated", origin="installation")
    assert (answer["standing"], explaining(answer)[0]) == ("doubtful", "unknown_ages")
    default = client.read("type-codes/ONLY-FAILED/assessment")
    assert (default["verdict"], default["origin"]) == (CONSTANT, "window") and "ages_not_used" in warning_codes(default)
    client.submit("populations", [{"type_code": "ONLY-FAILED", "start": "2010-01-01", "installed": "1985-01-01"}])
    settled = client.read("type-codes/ONLY-FAILED/assessment")
    assert (settled["verdict"], settled["origin"]) == (CONSTANT, "installation")


def test_a_log_that_starts_late(client):
    answer = assess(client, "log-starts-late", end="2019-12-31")
    assert (answer["standing"], explaining(answer)[0]) == ("doubtful", "late_log_start")
    for route in ("trend", "rate-update", "fits"):
        assert "late_log_start" in warning_codes(client.read(f"type-codes/BURST/{route}", end="2019-12-31"))
    watched = client.read("type-codes/BURST/fits", start="2010-01-01", end="2019-12-31")
    assert value(watched, "rate") == approx(6.85e-6, rel=1e-3) and "late_log_start" not in warning_codes(watched)


def test_a_log_that_stopped_long_ago(client):
    store(client, "control", lambda batches: batches["populations"][0].pop("end"))
    client.submit("populations", [{"type_code": "CONTROL", "start": "2010-01-01", "components": 200}])
    early = [
        {"number": f"E{n}", "object": f"CONTROL-{n}", "detected_at": f"{2010 + n % 3}-0{1 + n % 9}-20"}
        for n in range(8, 20)
    ]
    client.submit("malfunctions", [report | {"type_code": "CONTROL", "observable": True} for report in early])
    assert "early_log_end" in explaining(client.read("type-codes/CONTROL/assessment"))


def test_every_analysis_uses_the_real_ages_of_old_equipment(client):
    answer = assess(client, "old-equipment")
    shape = answer["fits"]["weibull"]["parameters"]["shape"]
    assert (shape["lower"], shape["upper"]) == (approx(0.97, abs=0.005), approx(9.2, abs=0.05))
    tree = {"gates": {"top": {"type": "or", "inputs": ["e"]}}, "events": {"e": {"type_code": "OLD", "mttr": 24}}}
    client.submit("fault-trees", [tree | {"code": "F"}])
    for params, origin in (({}, "installation"), ({"origin": "window"}, "window")):
        shape = value(client.read("type-codes/OLD/fits", **params), "shape")
        assert (shape > 3) == (origin == "installation")
        assert client.read("fault-trees/F/outlook", **params)["shapes"]["OLD"]["value"] == approx(shape)
        age = client.read("type-codes/OLD/replacement-age", preventive_cost=1, failure_cost=9, **params)
        assert age["weibull"]["shape"]["value"] == approx(shape)
        assert ("ages_unknown" in warning_codes(age)) == (origin == "window")
        for route in ("trend", "curves", "rate-update"):
            assert client.read(f"type-codes/OLD/{route}", **params)["origin"] == origin


@pytest.mark.parametrize(
    ("name", "scale", "shape"),
    [("replacement-of-another-part", 9573.0, 7.3733), ("replacements-outside-any-group", 14561.6, 6.6557)],
)
def test_replacements_renew_what_they_name_or_everything(client, name, scale, shape):
    answer = assess(client, name)
    assert (value(answer, "scale"), value(answer, "shape")) == approx((scale, shape), rel=2e-5)


def test_a_replacement_outside_the_groups_counts_only_if_it_names_the_type_code(client):
    client.store_type_code("T", [], 3, end=day(100))
    client.submit("maintenance-groups", [{"code": "G"}])
    client.submit("type-codes", [{"code": "T", "maintenance_groups": ["G"]}])
    client.submit("objects", [{"code": "X"}])
    client.submit("replacements", [{"object": "X", "replaced_at": day(40)}])
    assert rows(client) == [(None, 0, 100, 3)]
    assert warning_codes(client.read("type-codes/T/lifetimes")) == ["replacements_left_out"]
    client.submit("replacements", [{"object": "X", "replaced_at": day(40), "type_codes": ["T"]}])
    assert rows(client) == [("X", 0, 40, 1), ("X", 0, 60, 1), (None, 0, 100, 2)]


def test_rising_reporting_is_a_rival_and_steady_reporting_is_not(client):
    rising = [365 * ((n + 0.5) / 60) ** 0.4 for n in range(60)]
    client.store_type_code("T", [(f"P{n}", day(number)) for n, number in enumerate(rising[1::3])], 1000)
    for other_days, standing in ((rising, "doubtful"), ([6 * n + 3 for n in range(60)], "firm")):
        others = [
            {"number": f"O{n}", "object": "P0", "detected_at": day(number)} for n, number in enumerate(other_days)
        ]
        client.submit("malfunctions", [report | {"observable": True} for report in others])
        answer = client.read("type-codes/T/assessment")
        assert (answer["verdict"], answer["standing"]) == ("increasing", standing)
        assert "reporting_changed" in [rival["code"] for rival in answer["rivals"]]
    assert " age" not in answer["explanation"] and "since the window's start" in answer["explanation"]
