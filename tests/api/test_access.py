import logging
import re

import pytest
from fastapi.routing import iter_route_contexts

from app.errors import SetupError
from app.settings import load_settings
from tests.support.client import client_for, json_of

READ, WRITE = "reader-secret-0123456789", "writer:secret-0123456789"
OPEN = {"/health", "/docs", "/openapi.json"}
WRITES = re.compile(r"/api/v1/(imports.*|[a-z-]+)|/upload|.*/upsert/?")


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


@pytest.fixture(scope="module")
def guarded(new_database):
    with client_for(new_database(), read_keys=f"viewer:{READ}", write_keys=f"other:{'x' * 20}, erp:{WRITE}") as client:
        client.app.delete("/added/later")(lambda: None)
        yield client


def test_every_route_in_the_table_is_guarded(guarded):
    routes = [
        (method, route.path) for route in iter_route_contexts(guarded.app.routes) for method in route.methods or ()
    ]
    assert len(routes) > 150 and ("DELETE", "/added/later") in routes
    for method, template in routes:
        path = re.sub(r"\{[^}]+\}", "x", template)
        nobody, wrong, reader, writer = (
            guarded.request(method, path, headers=headers).status_code
            for headers in ({}, bearer(READ[:-1]), bearer(READ), bearer(WRITE))
        )
        writes = method == "DELETE" or (method == "POST" and WRITES.fullmatch(path))
        assert nobody == wrong == (200 if path in OPEN else 401), template
        assert (reader == 403) == bool(writes) and reader != 401 and writer not in (401, 403), template


def test_a_browser_logs_in_with_the_secret_as_password(guarded):
    refused = guarded.get("/")
    assert refused.status_code == 401 and refused.headers["www-authenticate"].startswith("Basic")
    assert guarded.get("/", auth=("anyone", WRITE)).status_code == 200
    assert guarded.get("/", auth=(WRITE.replace(":", ""), "")).status_code == 401


@pytest.mark.parametrize(
    "header", ["Bearer", "Basic !!!", "Basic", f"Token {READ}", "Bearer é".encode(), "Basic é".encode()]
)
def test_a_malformed_key_is_no_key(guarded, header):
    assert guarded.get("/api/v1/objects", headers={"Authorization": header}).status_code == 401


def test_history_and_log_name_the_key_and_never_its_secret(guarded, caplog):
    caplog.set_level(logging.INFO, "barrierlife")
    for text in ("old", "new"):
        guarded.post(f"/api/v1/objects?key={WRITE}", json=[{"code": "A", "description": text}], headers=bearer(WRITE))
    assert json_of(guarded.get("/api/v1/changes", headers=bearer(READ)))["items"][0]["changed_by"] == "erp"
    lines = [record.getMessage() for record in caplog.records if record.name == "barrierlife"]
    assert [line.split()[-1] for line in lines] == ["key=erp", "key=erp", "key=viewer"] and "secret" not in str(lines)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://localhost:9999"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Origin": "http://localhost"}, 403),
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"}, 200),
    ],
)
def test_another_site_may_not_write_with_or_without_keys(client, guarded, headers, status):
    for service in (client, guarded):
        assert service.post("/api/v1/objects", json=[], headers=headers | bearer(WRITE)).status_code == status


@pytest.mark.parametrize(
    ("host", "status"),
    [("127.0.0.1:8000", 200), ("[::1]:80", 200), ("evil.example", 403), ("localhost.evil.example", 403), ("[", 403)],
)
def test_without_keys_only_the_machines_own_names_are_answered(client, guarded, host, status):
    assert client.get("/api/v1/objects", headers={"Host": host}).status_code == status
    assert guarded.get("/api/v1/objects", headers={"Host": host} | bearer(READ)).status_code == 200


def test_without_keys_a_request_that_came_in_beyond_loopback_is_refused(client):
    # The test client opens no socket: the address only tells the service where it was reached.
    assert "WRITE_KEYS" in json_of(client.get("http://192.0.2.1/health", headers={"Host": "localhost"}), 403)["detail"]


@pytest.mark.parametrize("keys", ["top-secret", "a:top-secret,b:top-secret", "name:"])
def test_unusable_keys_stop_the_start_without_being_shown(keys):
    with pytest.raises(SetupError, match="WRITE_KEYS") as refusal:
        load_settings(write_keys=keys)
    assert "top-secret" not in str(refusal.value)
