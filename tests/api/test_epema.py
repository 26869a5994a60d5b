"""The 14 routes of Epema's service, driven as its client would."""

import csv
from collections import Counter
from datetime import datetime

import pytest
from pytest import approx

from app.services.demo import DEMO_FOLDER
from tests.support.client import json_of

QUERY = {"failure_type_code": "LBQENM", "num_objects": 992}


def malfunctions():
    tests = [datetime.fromisoformat(line) for line in (DEMO_FOLDER / "tests.csv").read_text().split()[1:]]
    for row in csv.DictReader((DEMO_FOLDER / "malfunctions.csv").read_text().splitlines()):
        if row["type_code"] == "LBQENM":
            detected = datetime.fromisoformat(row["detected_at"])
            tested = max((test for test in tests if test < detected), default=None)
            yield {
                "MaintenanceGroup": "B-QE",
                "MalfunctionNumber": int(row["number"]),
                "ObjectCode": row["object"],
                "Description": "",
                "EventDate": f"{detected.day}/{detected:%m/%Y}",
                "EventTime": f"{detected:%H:%M:%S}",
                "LastTestDate": tested and f"{tested:%d-%m-%Y}",
                "Observable": False,
                "FailureTypeCode": "LBQENM",
            }


@pytest.mark.parametrize("slash", ["", "/"])
def test_from_upserts_to_plots(client, slash):
    called = set()

    def call(method, path, body=None, **params):
        called.add(path)
        response = client.request(method, path + slash, json=body, params=QUERY | params, follow_redirects=False)
        return response.content if "plot" in path else json_of(response)

    reports = list(malfunctions())
    codes = {
        "object": [report["ObjectCode"] for report in reports],
        "failure-type-code": ["LBQENM"],
        "maintenance-group": ["B-QE"],
    }
    for kind, names in codes.items():
        assert call("POST", f"/{kind}/upsert", [{"Code": name, "Description": "x"} for name in names]).keys() == {
            "message"
        }
    assert call("POST", "/malfunction/upsert", reports)["message"].startswith("15 created")

    assert call("GET", "/calculate-lifetimes/count") == {"count": 1007}
    lifetimes = call("GET", "/calculate-lifetimes")["lifetimes"]
    assert Counter(lifetime["censoring"] for lifetime in lifetimes) == {1: 992, 2: 15}
    assert {"lifetime": [0, 144], "censoring": 2} in lifetimes and {"lifetime": 53_616, "censoring": 1} in lifetimes

    model = "/distribution-model"
    weibull = {"alpha": approx(4.0731577e9, rel=1e-3), "beta": approx(0.3734785, rel=1e-4)}
    rate, aic = approx(2.8203717e-7, rel=1e-4), {"weibull": approx(295.29663), "exponential": approx(311.33801)}
    assert call("GET", f"{model}/fit/parameters") == {
        "weibull": weibull | {"aic": aic["weibull"]},
        "exponential": {"lambda_": rate, "aic": aic["exponential"]},
    }
    assert call("GET", f"{model}/fit/parameters/exponential") == {"lambda": rate, "AIC": aic["exponential"]}
    for guess in (None, [1, 50], [1e12, 0.01]):
        assert call("POST", f"{model}/fit/parameters/weibull/initial-guess", guess) == weibull | {"AIC": aic["weibull"]}

    samples = {"number_of_bootstrap_samples": 300}
    tests = call("POST", f"{model}/goodness-of-fit/test", [1, 1], **samples)
    assert tests["general_information"] == {"number_of_samples": 300}
    assert tests["exponential"]["p_value"] < 0.15 < tests["weibull"]["p_value"]
    assert tests["exponential"]["KS_test_statistic"] > tests["weibull"]["KS_test_statistic"] > 0
    check = call("POST", f"{model}/fit/parameters/test", **samples)
    scale = check["weibull"]["p_value_scale"]
    assert scale["lower_bound"] < scale["original_value"] == weibull["alpha"] and scale["upper_bound"] > 4.1e9
    assert check["exponential"]["p_value"] > 0.5 and 0 < check["weibull"]["p_value_shape"] <= 1

    for method, plot in (("GET", "exponential/plot"), ("POST", "weibull/plot"), ("POST", "plot/hazard-function")):
        assert call(method, f"{model}/{plot}").startswith(b"\x89PNG")
    assert len(called) == 14


def test_faults_use_the_clients_own_field_names(client):
    problem = json_of(
        client.post("/malfunction/upsert/", json=[next(malfunctions()) | {"EventDate": "31/02/2011"}]), 422
    )
    assert [(fault["row"], fault["column"]) for fault in problem["errors"]] == [(1, "EventDate")]


def test_a_time_without_its_date_is_refused(client):
    client.submit("objects", [{"code": "P"}])
    report = {"MalfunctionNumber": 1, "ObjectCode": "P", "EventTime": "08:30:00", "Observable": True}
    assert "EventDate" in json_of(client.post("/malfunction/upsert/", json=[report]), 422)["detail"]
    assert client.items("malfunctions") == []
