"""The reference records, loaded over HTTP, against answers that were computed without this software."""

import json

import pytest
from pytest import approx

from app.services.demo import DEMO_FOLDER
from tests.support.client import DATA, ROOT, client_for, warning_codes

OOSTERSCHELDE = json.loads((DATA / "oosterschelde.json").read_text())
EXPECTED = OOSTERSCHELDE | json.loads((DATA / "valve-seats.json").read_text())
BARE = json.loads((DATA / "lifetimes/expected.json").read_text())
TOLERANCES = {"rate": 1e-4, "shape": 1e-4, "sigma": 1e-4, "mu": 1e-4, "scale": 1e-3}


@pytest.fixture(scope="module")
def loaded(new_database):
    with client_for(new_database()) as client:
        client.upload_folder(DEMO_FOLDER)
        client.upload_folder(ROOT / "examples/valve-seats")
        yield client


def assert_fit(fit, expected):
    if expected == "not_estimable":
        assert (fit["status"], fit["parameters"], fit["aic"]) == ("not_estimable", {}, None) and fit["reason"]
        return
    for name, value in expected.items():
        if name == "log_likelihood":
            assert fit[name] == approx(value, abs=1e-5)
            assert fit["aic"] == approx(2 * len(fit["parameters"]) - 2 * value, abs=2e-5)
        elif name == "shape_95":
            shape = fit["parameters"]["shape"]
            assert [shape["lower"], shape["upper"]] == approx(value, rel=1e-3)
        elif name == "rate_upper_95":
            assert fit["parameters"]["rate"]["upper"] == approx(value, rel=1e-3, abs=0)
        else:
            assert fit["parameters"][name]["value"] == approx(value, rel=TOLERANCES[name], abs=0)


@pytest.mark.parametrize("code", EXPECTED)
def test_counts_fits_and_bounds(loaded, code):
    expected = EXPECTED[code]
    lifetimes = loaded.read(f"type-codes/{code}/lifetimes")
    counts = lifetimes["counts"]
    assert lifetimes["components"] == expected["components"]
    assert counts["exact"] + counts["interval"] == expected["failures"]
    assert counts["total"] == sum(item["count"] for item in lifetimes["items"]) == expected["lifetimes"]
    fits = loaded.read(f"type-codes/{code}/fits")["fits"]
    for model in fits.keys() & expected.keys():
        assert_fit(fits[model], expected[model])


@pytest.mark.parametrize("code", [code for code, expected in OOSTERSCHELDE.items() if "published" in expected])
def test_published_figures_to_their_printed_digits(loaded, code):
    fit = loaded.read(f"type-codes/{code}/fits")["fits"]["exponential"]
    found = {"rate": float(f"{fit['parameters']['rate']['value']:.1e}"), "exponential_aic": round(fit["aic"])}
    assert OOSTERSCHELDE[code]["published"].items() <= found.items()


@pytest.mark.parametrize("name", BARE)
def test_bare_lifetimes_from_a_file(loaded, name):
    file = {"file": (DATA / f"lifetimes/{name}.csv").read_bytes()}
    response = loaded.post("/api/v1/lifetime-data/fits", files=file, params={"models": list(BARE[name])})
    for model, expected in BARE[name].items():
        assert_fit(response.json()["fits"][model], expected)


def test_valve_seats_mean_cumulative_function(loaded):
    curve = loaded.read("type-codes/VALVE-SEAT/trend")["mean_cumulative_function"]
    for hours, value in EXPECTED["VALVE-SEAT"]["mean_cumulative_function_at_hours"].items():
        assert [point for point in curve if point["time"] <= float(hours)][-1]["value"] == approx(value, rel=1e-7)
    assert loaded.read("malfunctions", type_code="VALVE-SEAT")["total"] == EXPECTED["VALVE-SEAT"]["records"]
    assert "reports_merged" in warning_codes(loaded.read("type-codes/VALVE-SEAT/lifetimes"))


def test_the_demo_is_what_these_files_give(loaded, demo):
    for kind in ("populations", "tests", "closures"):
        assert demo.items(kind) == loaded.items(kind)
    answer = demo.read("type-codes/LBQENM/assessment")
    assert (answer["verdict"], answer["demo_data"]) == ("decreasing", True)
    assert answer["data_fingerprint"] == loaded.read("type-codes/LBQENM/fits")["data_fingerprint"]
    assert "more_objects_than_components" in warning_codes(demo.read("type-codes/LEDGSN/lifetimes"))
