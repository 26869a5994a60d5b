"""Reads a network with evidence as JSON, and prints py-banshee's means from 200,000 draws and their seconds."""

import contextlib
import json
import math
import statistics
import sys
import time

import numpy as np
from py_banshee.prediction import inference
from py_banshee.rankcorr import bn_rankcorr

AS_IN_SCIPY = {
    "lognormal": lambda one: ("lognorm", [one["sigma"], 0, math.exp(one["mu"])]),
    "gumbel": lambda one: ("gumbel_r", [one["location"], one["scale"]]),
    "normal": lambda one: ("norm", [one["mean"], one["sd"]]),
    "weibull": lambda one: ("weibull_min", [one["shape"], 0, one["scale"]]),
}
body = json.load(sys.stdin)
names = [node["name"] for node in body["nodes"]]
kinds, parameters = zip(
    *(AS_IN_SCIPY[one["marginal"]["distribution"]](one["marginal"]) for one in body["nodes"]), strict=True
)
parents = [[names.index(one["name"]) for one in node["parents"]] for node in body["nodes"]]
ranks = [[one["rank_correlation"] for one in node["parents"]] for node in body["nodes"]]
known, values = list(map(names.index, body["evidence"])), [one["value"] for one in body["evidence"].values()]
times = []
for _ in range(7):
    began = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):
        matrix = bn_rankcorr(parents, ranks, names, is_data=False)
        means = inference(known, np.array([values]), matrix, [], "mean", 200_000, "next", False, kinds, parameters)
    times.append(time.perf_counter() - began)
others = [name for name in names if name not in body["evidence"]]
print(json.dumps({"seconds": statistics.median(times), "means": dict(zip(others, np.ravel(means), strict=True))}))
