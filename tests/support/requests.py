"""Whole requests for levees and stations, with answers that were found without this code."""

import json
from functools import reduce

from tests.support.client import DATA

REQUESTS = {
    one["name"]: one for subject in ("levees", "stations") for one in json.loads((DATA / f"{subject}.json").read_text())
}


def body_of(name, **changes):
    return json.loads(json.dumps(REQUESTS[name]["body"])) | changes


def at(answer, path):
    return reduce(lambda part, key: part[int(key) if isinstance(part, list) else key], path.split("."), answer)


def normal(mean=0, sd=1, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


def gumbel(location, scale):
    return {"distribution": "gumbel", "location": location, "scale": scale}
