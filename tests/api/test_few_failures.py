"""Pooling, known shapes, comparisons and predictions, over HTTP. The mathematics is in tests/stats/pooling."""

import csv
import math

import pytest
from scipy import stats

from tests.support.client import warning_codes
from tests.support.survreg import FOLDER, survreg_fit


def post_file(client, route, name, status=200, **params):
    file = {"file": (f"{name}.csv", (FOLDER / f"{name}.csv").read_bytes())}
    response = client.post(f"/api/v1/lifetime-data/{route}", files=file, params=params)
    assert response.status_code == status, response.text
    return response.json()


def assert_as_survreg(answer, case):
    expected = survreg_fit(case)
    assert answer["log_likelihood"] == pytest.approx(expected.log_likelihood, abs=1e-5)
    assert answer["test"]["statistic"] == pytest.approx(expected.likelihood_ratio, abs=1e-4)
    assert answer["shape"]["value"] == pytest.approx(expected.shape, rel=1e-4)
    assert answer["scale"] == pytest.approx(expected.scale, rel=1e-3)
    ratios = [effect["hazard_ratio"]["value"] for effect in answer["effects"]]
    assert ratios == pytest.approx(expected.hazard_ratios, rel=1e-4)


@pytest.mark.parametrize(
    ("case", "name", "params"),
    [
        ("capacitors-exponential", "capacitors", {"covariates": ["Temperature", "voltage"], "model": "exponential"}),
        ("capacitors-by-voltage", "capacitors", {"covariates": "voltage", "categories": "voltage"}),
    ],
)
def test_the_columns_of_a_file_serve_as_numbers_or_categories(client, case, name, params):
    assert_as_survreg(post_file(client, "regression", name, **params), case)


def test_a_column_of_a_file_splits_it_into_sets_to_compare_or_pool(client):
    assert_as_survreg(post_file(client, "comparison", "motors", by="temp", where=["temp!=150"]), "motors-by-temp")
    expected = survreg_fit("motors-by-temp")
    pooled = post_file(client, "pooled-assessment", "motors", by="temp")
    assert pooled["log_likelihood"] == pytest.approx(expected.log_likelihood, abs=1e-5)
    assert pooled["shape"]["value"] == pytest.approx(expected.shape, rel=1e-4)
    scales = [expected.scale * ratio ** (-1 / expected.shape) for ratio in (1, *expected.hazard_ratios)]
    assert [item["scale"]["value"] for item in pooled["items"] if item["failures"]] == pytest.approx(scales, rel=1e-3)
    assert (pooled["verdict"], pooled["standing"]) == ("increasing", "firm")


@pytest.mark.parametrize("nested", [False, True])
def test_json_rows_give_what_the_file_gives(client, nested):
    with (FOLDER / "capacitors.csv").open() as file:
        table = [{name: int(cell) for name, cell in row.items() if name != "fail"} for row in csv.DictReader(file)]
    further = [{name: row[name] for name in ("temperature", "voltage")} for row in table]
    rows = [
        {"time": row["time"], "event": row["status"]} | ({"covariates": own} if nested else own)
        for row, own in zip(table, further, strict=True)
    ]
    body = {"lifetimes": rows, "covariates": ["temperature", "voltage"]}
    assert_as_survreg(client.submit("lifetime-data/regression", body), "capacitors")


@pytest.mark.parametrize(
    ("values", "names", "cause"),
    [
        ([1, 2, "n/a", 4], ["x"], "is no number"),
        ([1, 2, None, 4], ["x"], "in every row"),
        ([1, 1, 1, 1], ["x"], "one value only"),
        ([1, 2, 3, 4], ["y"], "no column or field 'y'"),
        ([1, 2, 3, 4], ["x", "double"], "follows from"),
        ([1, 2, 3, 4], [], "Give `covariates`"),
        ([1, 2, 3, 4], ["time"], "part of the lifetime"),
    ],
)
def test_bad_covariates_name_the_cause(client, values, names, cause):
    rows = [{"time": 5 + at, "event": 1, "x": value, "double": 2 * at} for at, value in enumerate(values)]
    assert cause in str(client.submit("lifetime-data/regression", {"lifetimes": rows, "covariates": names}, 422))


def test_a_misspelt_field_is_not_taken_for_a_covariate(client):
    rows = [{"lower": 5 + at, "uper": 5 + at, "x": at} for at in range(4)]
    assert "'upper'" in str(client.submit("lifetime-data/regression", {"lifetimes": rows, "covariates": ["x"]}, 422))


def test_a_known_shape_bounds_the_scale_without_failures(client):
    body = {"lifetimes": [{"lower": 1500, "count": 12}], "shape": 2}
    answer = client.submit("lifetime-data/fits", body)
    assert answer["fits"]["weibull"]["parameters"]["scale"] == {
        "value": None,
        "lower": pytest.approx(3002, abs=0.5),
        "upper": None,
    }
    assert "scale_lower_bound" in warning_codes(answer)
    best = client.submit("lifetime-data/replacement-age", body, preventive_cost=1, failure_cost=10)
    assert best["pays"] and "lower bound" in best["explanation"]
    assert "takes no `shape`" in client.submit("lifetime-data/assessment", body, 422)["detail"]


def test_a_known_shape_gives_the_weibayes_scale_and_the_life_that_is_left(client):
    body = {"lifetimes": [{"lower": 300, "upper": 300}, {"lower": 400, "count": 3}]}
    scale = math.sqrt(300**2 + 3 * 400**2)
    fitted = client.submit("lifetime-data/fits", body, shape=2)["fits"]["weibull"]
    assert fitted["parameters"]["scale"]["value"] == pytest.approx(scale)
    given = client.submit("lifetime-data/curves", body, shape=2, age=500, horizon=100)["models"]["weibull"]["given_age"]
    life = stats.weibull_min(2, scale=scale)
    assert given["survival_of_horizon"]["value"] == pytest.approx(life.sf(600) / life.sf(500))
    assert given["median_remaining_life"]["value"] == pytest.approx(life.isf(life.sf(500) / 2) - 500)
    assert given["mean_remaining_life"]["value"] == pytest.approx(life.expect(lb=500, conditional=True) - 500, rel=1e-4)


def test_a_tree_event_takes_a_known_shape(client):
    client.store_type_code("T", [], components=12, start="2020-01-01", end="2020-03-03T12:00")
    event = {"type_code": "T", "shape": 2, "age": 3000, "mission_time": 10}
    tree = {"gates": {"top": {"type": "or", "inputs": ["e"]}}, "events": {"e": event}}
    answer = client.submit("fault-tree-data/analysis", tree)
    assert answer["rates"]["e"]["rate"] == pytest.approx(2 * 3000 / 3002.1**2, rel=1e-3)
    assert "scale_lower_bound" in warning_codes(answer)
    years = client.submit("fault-tree-data/outlook", tree, years=2)["years"]
    assert years[0]["firm"] == years[0]["weibull"] > 0


def two_groups(client):
    """Eight failures among the 10 components of A, and two among the 40 of B."""
    client.submit("barriers", [{"code": name, "name": name} for name in ("NORTH", "SOUTH")])
    groups = [{"code": "A", "components": 10, "barrier": "NORTH"}, {"code": "B", "components": 40, "barrier": "SOUTH"}]
    client.submit("maintenance-groups", groups)
    failures = [(f"{'A' if month < 9 else 'B'}{month}", f"2020-{month:02}-15T10:00") for month in range(1, 11)]
    client.store_type_code("T", failures, components=50, maintenance_groups=["A", "B"])
    client.submit("objects", [{"code": name, "maintenance_group": name[0]} for name, _ in failures])


@pytest.mark.parametrize(("by", "names"), [("maintenance_group", ["A", "B"]), ("barrier", ["NORTH", "SOUTH"])])
def test_groups_are_compared_with_their_own_components(client, by, names):
    two_groups(client)
    answer = client.read("type-codes/T/comparison", by=by, model="exponential")
    assert [(group["name"], group["failures"], group["components"]) for group in answer["sets"]] == [
        (names[0], 8, 10),
        (names[1], 2, 40),
    ]
    assert answer["effects"][0]["hazard_ratio"]["value"] == pytest.approx((2 / 40) / (8 / 10), rel=1e-5)
    assert answer["test"]["p_value"] < 0.001
    assert "Do its groups differ?" in client.get("/type-codes/T").text


def test_a_pool_by_group_or_barrier_takes_only_those_components(client):
    two_groups(client)
    for choice in ({"maintenance_group": "a"}, {"barrier": "north"}):
        (item,) = client.read("pooled-assessment", **choice)["items"]
        assert (item["failures"], item["components"]) == (8, 10)
    assert "No type-code" in client.read("pooled-assessment", 422, maintenance_group="A", barrier="SOUTH")["detail"]
    client.read("pooled-assessment", 404, type_code=["T", "U"])


def test_one_pooled_type_code_gives_its_own_fit(demo):
    pooled = demo.read("pooled-assessment", type_code="lbqenm")
    own = demo.read("type-codes/LBQENM/assessment")
    weibull = own["fits"]["weibull"]
    assert pooled["shape"] == pytest.approx(weibull["parameters"]["shape"], rel=1e-4)
    assert pooled["items"][0]["scale"] == pytest.approx(weibull["parameters"]["scale"], rel=2e-2)
    assert pooled["log_likelihood"] == pytest.approx(weibull["log_likelihood"])
    assert (pooled["verdict"], pooled["standing"]) == (own["verdict"], own["standing"])


def test_the_risk_model_is_held_against_exact_poisson_bounds(client):
    two_groups(client)
    client.submit("populations", [{"type_code": "T", "start": "2020-01-01", "failure_rate": 5e-6}])
    check = client.read("assessments")["items"][0]["risk_model"]
    expected = 5e-6 * 50 * 366 * 24
    assert (check["finding"], check["observed"], check["expected"]) == ("above", 10, pytest.approx(expected))
    # Garwood's table for a count of 10.
    assert [check["ratio"][end] * expected for end in ("lower", "upper")] == pytest.approx([4.795, 18.39], rel=1e-3)
    page = client.get("/").text
    assert page.index("Above the risk model") < page.index("Each type-code")


def test_the_prediction_is_that_of_the_negative_binomial(demo):
    """For a constant rate, Jeffreys' prior gives the count this distribution."""
    answer = demo.read("type-codes/LBQENM/curves", models="exponential", horizon=53616)
    failures = answer["counts"]["exact"] + answer["counts"]["interval"]
    found = answer["models"]["exponential"]["expected_failures"]["prediction"]
    assert [found["lower"], found["upper"]] == pytest.approx(stats.nbinom(failures + 0.5, 0.5).interval(0.95), abs=1)


def test_the_first_page_starts_with_the_pooled_answer(demo):
    page = demo.get("/").text
    assert page.index("All type-codes together") < page.index("To act on") < page.index("Each type-code")
    assert "made up" in page
    diesels = demo.get("/type-codes/LEDGSN").text
    assert "In the year after the records" in diesels
    assert "Are some objects just worse?" in diesels
    assert "Are some objects just worse?" not in demo.get("/type-codes/LBDIM").text


@pytest.mark.parametrize("route", ["comparison", "heterogeneity", "repair-quality"])
def test_without_data_there_is_a_reason_and_a_plot_that_says_it(client, route):
    client.store_type_code("T", [])
    answer = client.read(f"type-codes/T/{route}")
    assert answer["status"] == "not_estimable"
    assert answer["reason"].split()[-1] in client.get(f"/api/v1/type-codes/T/plots/{route}.svg").text


def test_the_diesels_fit_a_constant_rate_with_late_wear_out(demo):
    """An unbounded search ends at a rate of 1.873e-5, with a wall at 48,300 hours."""
    answer = demo.read("type-codes/LEDGSN/fits", models=["weibull", "constant_plus_weibull"])
    fitted = answer["fits"]["constant_plus_weibull"]
    assert (fitted["rank"], fitted["indistinguishable_from"]) == (1, None)
    assert fitted["parameters"]["rate"]["value"] == pytest.approx(1.873e-5, rel=0.02)
    assert fitted["parameters"]["scale"]["value"] == pytest.approx(48_300, rel=0.01)
    assert fitted["parameters"]["shape"]["upper"] is None
    assert "shape_at_limit" in warning_codes(answer)
