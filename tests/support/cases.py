"""Stores the made-up logs and records of tests/data/cases, whose truth is known."""

import json

from tests.support.client import DATA

# The population that goes with each log.
POPULATIONS = {
    "follow-ups": {"components": 40, "start": "2021-01-01", "end": "2021-04-10"},
    "alarm-bursts": {"components": 2, "start": "2021-01-01", "end": "2021-03-01"},
    "code-renamed": {"components": 200, "start": "2015-01-01", "end": "2024-12-31", "installed": "2015-01-01"},
    "one-age": {"components": 60, "start": "2015-01-01", "end": "2024-12-31"},
}


def store_log(client, name):
    objects = DATA / f"cases/logs/{name}-objects.csv"
    if objects.exists():
        client.upload("objects", objects.read_bytes())
    client.upload("malfunctions", (DATA / f"cases/logs/{name}.csv").read_bytes(), create_missing=True)
    codes = [record["code"] for record in client.items("type-codes")]
    client.submit("populations", [POPULATIONS[name] | {"type_code": code} for code in codes])
    return codes


def store_records(client, name):
    """Return the first type-code."""
    batches = json.loads((DATA / f"cases/records/{name}.json").read_text())
    for kind, rows in batches.items():
        client.submit(kind, rows)
    return batches["type-codes"][0]["code"]
