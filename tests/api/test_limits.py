"""Input at and past the limits, errors as problem documents, and a path prefix."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.services.overview import Overview
from tests.support.client import client_for, json_of


@pytest.fixture(scope="module")
def small(new_database):
    limits = {"max_body_mb": 1, "max_upload_mb": 2, "max_analyses": 1, "max_waiting": 0}
    with client_for(new_database(), root_path="/tools/barrierlife/", **limits) as client:
        yield client


def test_a_body_past_the_limit_is_refused_with_or_without_its_length(small):
    for content in (b" " * 1_100_000, iter([b" " * 100_000] * 11)):
        assert "MAX_BODY_MB" in json_of(small.post("/api/v1/objects", content=content), 413)["detail"]
    assert "MAX_UPLOAD_MB" in small.upload("objects", b"x" * 2_100_000, status=413)["detail"]


def test_past_the_simultaneous_analyses_others_are_refused_and_the_rest_goes_on(small, monkeypatch):
    running, finish, load = threading.Event(), threading.Event(), Overview.load

    def held(*arguments):
        running.set()
        finish.wait(60)
        return load(*arguments)

    monkeypatch.setattr(Overview, "load", held)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(small.read, "assessments")
        running.wait(60)
        refused, others = (
            small.get("/api/v1/rate-updates"),
            [small.get(path) for path in ("/health", "/api/v1/objects")],
        )
        finish.set()
    assert "MAX_ANALYSES" in json_of(refused, 503)["detail"] and refused.headers["retry-after"]
    assert (
        all(response.status_code == 200 for response in others)
        and first.result()["total"] == small.read("rate-updates")["total"]
    )


@pytest.mark.parametrize("sent", ["", "/tools/barrierlife"])
def test_behind_a_proxy_that_strips_the_prefix_or_not(small, sent):
    for page in ("/", "/docs", "/upload"):
        addresses = re.findall(r"""(?:href=|src=|url: )["'](/[^"']*)""", small.get(sent + page).text)
        assert addresses and all(address.startswith("/tools/barrierlife/") for address in addresses)
        assert all(small.get(sent + address.removeprefix("/tools/barrierlife")).is_success for address in addresses)
    assert json_of(small.get(f"{sent}/openapi.json"))["servers"] == [{"url": "/tools/barrierlife"}]


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        ("objects", r'[{"code": "a\u0000"}]', "NUL"),
        ("objects", r'[{"code": "a", "description": "\ud800"}]', "Unicode"),
        ("objects", r'[{"code": "a", "\ud800": 1}]', "no field"),
        ("objects", f'[{{"code": "{"a" * 201}"}}]', "200 characters"),
        ("objects", f'[{{"code": "a", "description": "{"a" * 10_001}"}}]', "10,000 characters"),
        ("objects", "[" * 100_000, "32 levels"),
        ("objects", b"\xff\xfe\xfd", "not valid JSON"),
        ("objects", '{"code": "a"}', "JSON array"),
        ("maintenance-groups", '[{"code": "a", "components": NaN}]', "finite"),
        ("maintenance-groups", '[{"code": "a", "components": 1e308}]', "1,000,000,000"),
        ("maintenance-groups", f'[{{"code": "a", "components": {"9" * 5000}}}]', "endless"),
        ("tests", '[{"tested_at": "0001-01-01T00:00+14:00"}]', "1800 to 2200"),
        ("tests", '[{"tested_at": "9999-12-31"}]', "1800 to 2200"),
        ("lifetime-data/fits", '{"lifetimes": [{"lower": Infinity}]}', "finite"),
        ("lifetime-data/fits", '{"lifetimes": [{"lower": 1e308}]}', "must be from"),
        ("lifetime-data/fits", '{"lifetimes": [], "model": []}', "no such field"),
        (
            "lifetime-data/assessment?replicates=100000",
            '{"lifetimes": [{"lower": 1, "upper": 1, "count": 999}]}',
            "replicates times failures",
        ),
        ("event-data/trend", '{"times": [NaN]}', "finite"),
        ("closure-data/reliability", '{"closures": 1e308, "failures": 0}', "closures"),
        ("fault-tree-data/analysis", r'{"gates": {"\ud800": {}}, "events": {}}', "gates"),
        ("fault-trees", r'[{"code": "F", "gates": {}, "events": {"a\u0000": {"probability": 1}}}]', "NUL"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_hostile_body_gets_its_cause(demo, path, body, cause):
    assert cause in json_of(demo.post(f"/api/v1/{path}", content=body), 422)["detail"]


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("objects/a%00", 422, "NUL"),
        ("objects?search=%00", 422, "NUL"),
        ("objects/%ED%A0%80", 404, "no object"),
        ("type-codes/LBQEMN/fits", 404, "'LBQENM'"),
        ("type-codes/LBQENM/fits?start=0001-01-01", 422, "1800"),
        ("type-codes/LBQENM/fits?end=9999-12-31", 422, "2200"),
        ("type-codes/LBQENM/fits?end=2001-01-01", 422, "empty"),
        ("type-codes/LBQENM/fits?confidence=nan", 422, "confidence"),
        ("type-codes/LBQENM/fits?models=normal", 422, "weibull"),
        ("type-codes/LBQENM/curves?horizon=1e308", 422, "horizon"),
        ("nothing", 404, "/docs"),
    ],
)
def test_a_hostile_address_gets_a_problem_document_with_the_requests_id(demo, path, status, cause):
    response = demo.get(f"/api/v1/{path}")
    problem = json_of(response, status)
    assert response.headers["content-type"] == "application/problem+json" and problem["status"] == status
    assert cause in problem["detail"] and problem["request_id"] == response.headers["x-request-id"]


def test_a_fault_in_the_service_is_logged_under_the_id_and_not_shown(demo, monkeypatch, caplog):
    monkeypatch.setattr(Overview, "load", lambda *_: {}["inner detail"])
    response = demo.get("/api/v1/assessments", headers={"X-Request-ID": "from-the-proxy"})
    assert json_of(response, 500)["request_id"] == "from-the-proxy" and "inner detail" not in response.text
    assert "from-the-proxy failed" in caplog.text and "inner detail" in caplog.text
