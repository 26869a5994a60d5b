"""The OpenAPI schema as Swagger UI uses it."""

from urllib.parse import quote

from tests.support.client import json_of


def operations(client):
    """Return (method, path, its description) for every operation."""
    paths = json_of(client.get("/openapi.json"))["paths"]
    return [(method, path, operation) for path, methods in paths.items() for method, operation in methods.items()]


def try_it_out(client, method, path, operation):
    """Send the operation's examples, as the button does."""
    query = {}
    request = {}
    for parameter in operation.get("parameters", ()):
        example = parameter.get("examples", {}).get("demo", {}).get("value")
        if example and parameter["in"] == "query":
            query[parameter["name"]] = example
        elif example:
            path = path.replace(f"{{{parameter['name']}}}", quote(str(example), safe=""))
    content = operation.get("requestBody", {}).get("content", {})
    if "application/json" in content:
        request = {"json": content["application/json"]["example"]}
    elif content:
        request = {"files": {"file": ("malfunctions.csv", client.get("/api/v1/exports/malfunctions").content)}}
    return client.request(method, path, params=query, **request)
