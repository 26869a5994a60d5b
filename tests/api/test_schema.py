"""The OpenAPI schema as Swagger UI uses it."""

import json
import re

import pytest

from app.api.body_schemas import SCHEMAS
from app.services.demo import load_demo
from tests.support.client import DATA, json_of
from tests.support.swagger import operations, try_it_out


@pytest.mark.slow
def test_every_example_succeeds_on_the_demo_and_gives_what_it_declares(client):
    load_demo(client.site)
    before = [(item["type_code"], item["verdict"]) for item in client.read("assessments")["items"]]
    ordered = sorted(operations(client), key=lambda operation: ("post", "get", "delete").index(operation[0]))
    for method, path, operation in ordered:
        if method == "delete" and path.startswith("/api/v1/barriers"):
            after = [(item["type_code"], item["verdict"]) for item in client.read("assessments")["items"]]
            assert after[: len(before)] == before
        response = try_it_out(client, method, path, operation)
        assert response.is_success, (method, path, response.text[:500])
        assert "unknown_parameter" not in response.headers.get("x-warnings", ""), path
        declared = operation["responses"][str(response.status_code)].get("content")
        assert not declared or response.headers["content-type"] in declared, path


def test_every_route_has_a_summary_a_known_tag_and_a_typed_answer(demo):
    tags = [tag["name"] for tag in json_of(demo.get("/openapi.json"))["tags"]]
    for method, path, operation in operations(demo):
        assert operation["summary"] and set(operation["tags"]) <= set(tags), path
        assert method == "delete" or any(
            content.get("schema") for content in operation["responses"]["200"]["content"].values()
        )


def test_every_reference_in_the_schema_exists(demo):
    response = demo.get("/openapi.json")
    used = set(re.findall(r'"#/components/schemas/([^"]+)"', response.text))
    assert used and used <= response.json()["components"]["schemas"].keys()


def test_swagger_loads_its_files_from_the_service(demo):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', demo.get("/docs").text)
    assert len(addresses) >= 2
    for address in addresses:
        assert address.startswith("/") and demo.get(address).status_code == 200


def test_the_released_routes_and_schemas_keep_their_names_and_fields(demo):
    """Generated clients go by these names. A new class with the name of another would change both."""
    released, now = json.loads((DATA / "openapi-1.0.0.json").read_text()), json_of(demo.get("/openapi.json"))
    assert set(released["routes"]) <= {f"{method} {path}" for method, path, _ in operations(demo)}
    schemas = now["components"]["schemas"]
    for name, fields in released["schemas"].items():
        assert set(fields.split()) <= schemas[name].get("properties", {}).keys(), name
    assert [name for name in schemas if "__" in name] == []
    for name, body in SCHEMAS.items():
        assert body.get("properties", {}).keys() == schemas[name].get("properties", {}).keys(), name
