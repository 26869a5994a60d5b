"""The diagnosis, the forecast and reviews on made-up records. What is right for each comes from how it was made."""

import csv
import io
import json

import pytest
from pytest import approx
from scipy import optimize

from tests.support.cases import store_log, store_records
from tests.support.client import warning_codes

YEAR = 8760
COSTS = {"preventive_cost": 1, "failure_cost": 10}


def assessment(client, code):
    return client.read(f"type-codes/{code}/assessment")


def answers(assessed):
    return {name: finding["answer"] for name, finding in assessed["diagnosis"]["findings"].items()}


def actions(assessed):
    return [action["code"] for action in assessed["diagnosis"]["actions"]]


def doubts(assessed):
    return [rival["code"] for rival in assessed["rivals"] if rival["explains"]]


def quality(client, code):
    return [finding for finding in client.read("data-quality")["items"] if finding["code"] == code]


def says_nothing_of_age(client, code):
    routes = ["assessment", "rate-update", "forecast", "replacement-age?preventive_cost=1&failure_cost=10"]
    paths = [f"/api/v1/type-codes/{code}/{route}" for route in routes] + [f"/type-codes/{code}", "/", "/report"]
    return not any("with age" in client.get(path).text for path in paths)


@pytest.mark.parametrize(("name", "shortest", "longest"), [("follow-ups", 2, 4), ("alarm-bursts", 1 / 24, 6 / 24)])
def test_quick_repeats_are_named_with_their_span(client, name, shortest, longest):
    [code] = store_log(client, name)
    assessed = assessment(client, code)
    repeats = assessed["diagnosis"]["findings"]["repeats"]
    assert repeats["answer"] == "fails_again_soon" and shortest <= repeats["span_days"] <= longest
    assert (assessed["standing"], assessed["diagnosis"]["wear_out"]) == ("doubtful", "no_sign")
    assert actions(assessed) == ["look_into_repeats"]

    client.submit("type-codes", [{"code": code, "repeat_days": repeats["span_days"]}])
    settled = assessment(client, code)
    assert (answers(settled)["repeats"], settled["verdict"]) == ("no_sign", "consistent_with_constant")


def test_a_renamed_code_is_no_rise_and_no_fall(client):
    store_log(client, "code-renamed")
    for code in ("Leak", "SEAL-01"):
        assessed = assessment(client, code)
        assert (doubts(assessed)[0], actions(assessed)) == ("code_renamed", ["correct_records"])
        assert "coding_changed" in warning_codes(client.read(f"type-codes/{code}/forecast"))
    [finding] = quality(client, "code_renamed")
    assert finding["records"] == ["Leak", "SEAL-01"] and "merge" in finding["message"]
    replacement = client.read("type-codes/SEAL-01/replacement-age", **COSTS)
    assert "wear_out_not_shown" in warning_codes(replacement) and "Only if" in replacement["explanation"]
    assert actions(assessment(client, "Motor")) == ["keep_constant_rate"]


def test_reviews_make_a_verdict_firm_and_then_show_wear_out(client):
    [code] = store_log(client, "one-age")
    doubtful = assessment(client, code)
    assert (doubtful["standing"], doubtful["diagnosis"]["wear_out"]) == ("doubtful", "possible")
    assert says_nothing_of_age(client, code)

    review = {
        "type_code": code,
        "reason": "One make <b>and</b> duty",
        "reviewer": "Maintenance",
        "reviewed_on": "2025-02-03",
    }
    client.submit("rival-reviews", [review | {"rival": rival} for rival in doubts(doubtful)])
    firm = assessment(client, code)
    assert (firm["standing"], firm["diagnosis"]["wear_out"]) == ("firm", "possible")
    [reviewed] = [rival for rival in firm["rivals"] if rival["ruled_out"]]
    assert (reviewed["p_value"], reviewed["ruled_out"]["reason"]) == (
        doubtful["rivals"][0]["p_value"],
        review["reason"],
    )
    assert firm["data_fingerprint"] != doubtful["data_fingerprint"]

    client.submit("rival-reviews", [review | {"rival": "conditions_changed", "reason": "Same duty since 1995"}])
    shown = assessment(client, code)
    assert (shown["diagnosis"]["wear_out"], actions(shown)[0]) == ("shown", "replace_by_age")
    assert "wear_out_not_shown" not in warning_codes(client.read(f"type-codes/{code}/replacement-age", **COSTS))
    report = client.get("/report").text
    assert "One make &lt;b&gt;and&lt;/b&gt; duty" in report and "Same duty since 1995" in report

    [stored, _] = client.items("rival-reviews")
    client.delete(f"/api/v1/rival-reviews/{stored['id']}")
    assert assessment(client, code)["diagnosis"]["wear_out"] == "possible"
    assert client.items("changes", kind="rival-reviews")[0]["before"]["rival"] == stored["rival"]


def test_the_form_beside_a_doubt_stores_a_review_and_goes_back(client):
    [code] = store_log(client, "one-age")
    assert 'name="rival" value="unlike_objects"' in client.get(f"/type-codes/{code}").text
    form = {"type_code": code, "rival": "unlike_objects", "reason": "All of one make", "reviewer": ""}
    page = client.post("/reviews/upsert?end=2024-12-31", files={name: (None, text) for name, text in form.items()})
    assert page.url.path == f"/type-codes/{code}" and page.url.query == b"end=2024-12-31"
    assert "Reason: All of one make" in page.text and 'name="rival" value="unlike_objects"' not in page.text
    assert client.items("rival-reviews")[0]["reviewed_on"]


def test_a_review_of_an_unknown_rival_is_refused_with_the_known_ones(client):
    client.submit("type-codes", [{"code": "T"}])
    refusal = client.submit("rival-reviews", [{"type_code": "T", "rival": "gremlins", "reason": "None seen"}], 422)
    assert "unlike_objects" in json.dumps(refusal)


@pytest.mark.parametrize("name", ["pumps-minimal", "old-minimal-few"])
def test_repairs_as_bad_as_old_are_a_rise_everywhere(client, name):
    code = store_records(client, name)
    assessed = assessment(client, code)
    assert (assessed["verdict"], assessed["repairs"], answers(assessed)["years"]) == (
        "increasing",
        "as_bad_as_old",
        "rising",
    )
    forecast = client.read(f"type-codes/{code}/forecast")
    assert forecast["rate"]["value"] > 1.3 * forecast["past_rate"]
    assert "rate_not_constant" in warning_codes(client.read(f"type-codes/{code}/rate-update"))
    assert client.read("pooled-assessment")["verdict"] == "increasing"
    assert client.read("assessments")["items"][0]["priority"] == "act"

    event = {"type_code": code, "mttr": 24}
    client.submit(
        "fault-trees", [{"code": "F", "gates": {"top": {"type": "or", "inputs": ["e"]}}, "events": {"e": event}}]
    )
    outlook = client.read("fault-trees/F/outlook")
    firm = [year["firm"] for year in outlook["years"]]
    assert firm == sorted(firm) and firm[0] > 1.3 * outlook["years"][0]["constant"]
    assert {"repairs_as_bad_as_old", "wear_out_not_shown"} <= set(warning_codes(outlook))


def test_under_minimal_repair_the_forecast_and_the_replacement_age_follow_the_power_law(client):
    """The six pumps were new on the window's first day, and it lasts ten years of 365 days."""
    code = store_records(client, "pumps-minimal")
    dates = client.items("malfunctions", type_code=code)
    parameters = assessment(client, code)["fits"]["weibull_since_installation"]["parameters"]
    scale, shape = parameters["scale"]["value"], parameters["shape"]["value"]
    assert 6 * (10 * YEAR / scale) ** shape == approx(len(dates), rel=1e-4)

    expected = client.read(f"type-codes/{code}/curves")["models"]["weibull"]["expected_failures"]["value"]
    assert expected == approx(len(dates) * (1.1**shape - 1), rel=1e-4)
    best = optimize.minimize_scalar(lambda age: (1 + 10 * (age / scale) ** shape) / age, bounds=(100, 1e5))
    replacement = client.read(f"type-codes/{code}/replacement-age", **COSTS)
    assert (replacement["age"], replacement["cost_rate"]) == approx((best.x, best.fun), rel=1e-4)


def test_wear_out_of_mixed_ages_is_firm_and_shown(client):
    assessed = assessment(client, store_records(client, "mixed-wear"))
    assert (assessed["standing"], answers(assessed)["age"]) == ("firm", "older_fail_more")
    assert (assessed["diagnosis"]["wear_out"], actions(assessed)) == ("shown", ["replace_by_age"])
    [row] = csv.DictReader(io.StringIO(client.get("/api/v1/exports/assessments").text))
    assert (row["wear_out"], row["age"], row["actions"]) == ("shown", "older_fail_more", "replace_by_age")
    assert "Replace by age" in client.get("/").text.partition("To act on")[2].partition("To watch")[0]


def test_a_bathtub_is_not_called_steady(client):
    code = store_records(client, "bathtub")
    assessed = assessment(client, code)
    assert answers(assessed)["years"] in ("rising", "fell_then_rose")
    assert "consistent with a constant" not in assessed["explanation"]
    assert "rate_not_constant" in warning_codes(client.read(f"type-codes/{code}/rate-update"))
    assert client.read(f"type-codes/{code}/forecast")["failures"]["value"] >= 8


def test_late_typing_is_named_as_the_cause(client):
    assessed = assessment(client, store_records(client, "typed-late"))
    assert (assessed["standing"], doubts(assessed)[0]) == ("doubtful", "typing_changed")
    assert "type-code before" in assessed["diagnosis"]["explanation"] and quality(client, "typing_changed")


def test_growing_use_gives_no_plain_advice_to_replace(client):
    code = store_records(client, "use-grows")
    assessed = assessment(client, code)
    assert assessed["diagnosis"]["wear_out"] == "possible" and "replace_by_age" not in actions(assessed)
    replacement = client.read(f"type-codes/{code}/replacement-age", **COSTS)
    assert replacement["explanation"].startswith("Wear-out is not shown. Only if")
    assert "wear_out_not_shown" in warning_codes(replacement) and says_nothing_of_age(client, code)
    assert not quality(client, "typing_changed")


def test_long_repairs_without_an_end_are_no_firm_rise(client):
    assessed = assessment(client, store_records(client, "repair-waits"))
    assert (assessed["standing"], doubts(assessed)) == ("doubtful", ["unlogged_repairs"])


def test_a_pool_of_everything_lists_the_rival_that_it_cannot_test(client):
    store_records(client, "site-reporting")
    pooled = client.read("pooled-assessment")
    [untested] = [rival for rival in pooled["rivals"] if not rival["tested"]]
    assert (untested["code"], untested["p_value"]) == ("reporting_changed", None)
    assert pooled["diagnosis"]["wear_out"] != "shown" and "with age" not in pooled["explanation"]


def test_the_back_test_is_the_forecast_from_the_records_before_each_period(client):
    code = store_records(client, "pumps-minimal")
    last = client.read(f"type-codes/{code}/forecast")["back_test"][-1]
    assert client.read(f"type-codes/{code}/forecast", end=last["start_date"])["failures"] == approx(last["failures"])
    came = client.read("malfunctions", type_code=code, start=last["start_date"], end=last["end_date"])["total"]
    assert last["actual"] == came


def test_bare_times_give_the_same_forecast_in_any_unit(client):
    years = [0.4, 1.9, 3.1, 3.8, 4.4, 4.9, 5.2, 5.5, 5.7, 5.9]
    in_years = client.submit("event-data/forecast", {"times": years, "end": 6, "horizon": 1})
    in_hours = client.submit("event-data/forecast", {"times": [YEAR * time for time in years], "end": 6 * YEAR})
    assert in_hours["failures"] == approx(in_years["failures"]) and in_years["failures"]["value"] > 10 / 6
    assert in_hours["rate"]["value"] * YEAR == approx(in_years["rate"]["value"])
    assert "Give an `end`" in client.submit("event-data/forecast", {"times": []}, 422)["detail"]
