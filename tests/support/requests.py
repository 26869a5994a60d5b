"""Whole requests for levees and stations, with answers that were found without this code, and parts to build more."""

import copy
import json

from pydantic import TypeAdapter

from tests.support.client import DATA

# By name. Each has a `route`, a `body`, and the `expected` figures with their `tolerance`, by path.
REQUESTS = {
    request["name"]: request
    for subject in ("levees", "stations")
    for request in json.loads((DATA / f"{subject}.json").read_text())
}


def body_of(name, **changes):
    """Return a copy of a request's body, which the test may change."""
    return copy.deepcopy(REQUESTS[name]["body"]) | changes


def at(answer, path):
    """Return the part of a JSON answer at a path such as "years.0.probability"."""
    part = answer
    for key in path.split("."):
        part = part[int(key)] if isinstance(part, list) else part[key]
    return part


def parsed(input_class, body):
    """Return a body as the dataclass that a route would make of it, for tests without HTTP."""
    return TypeAdapter(input_class).validate_python(body)


def codes_of(result):
    """Return the warning codes of a result that did not pass through HTTP."""
    return [warning.code for warning in result.warnings]


def normal(mean=0, sd=1, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


def gumbel(location, scale):
    return {"distribution": "gumbel", "location": location, "scale": scale}


def simple_levee(variables, mechanisms=None, load=None, segments=1, sections=1, **more):
    """Return the body of a levee with equal segments of 500 m, called s0, s1 and so on."""
    return {
        "load": normal(0, 0.2) if load is None else load,
        "mechanisms": mechanisms or {"sliding": "R - h"},
        "variables": variables,
        "segments": [{"name": f"s{number}", "length": 500, "sections": sections} for number in range(segments)],
        **more,
    }
