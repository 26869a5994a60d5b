"""Reads levees and limit states as JSON, and prints what OpenTURNS finds for each and how long it takes."""

import json
import re
import sys
import time

import numpy as np
import openturns as ot

PRECISION, MOST_DRAWS, SHORT_RUN = 0.01, 2_000_000, 20_000
ot.Log.Show(ot.Log.NONE)


def law(given):
    kind = given["distribution"]
    if kind == "lognormal" and "mu" in given:
        return ot.LogNormal(given["mu"], given["sigma"])
    if kind == "lognormal":
        return ot.LogNormalMuSigma(given["mean"], given["sd"]).getDistribution()
    if kind == "gumbel":
        return ot.Gumbel(given["scale"], given["location"])
    return ot.Normal(given["mean"], given["sd"]) if kind == "normal" else ot.Uniform(given["lower"], given["upper"])


def function(names, formula, definitions):
    """Its own parser ignores the case of names, and has no definitions."""

    def written_out(match):
        name = match[0]
        if name in definitions:
            return f"({re.sub(word, written_out, definitions[name])})"
        return f"v{names.index(name)}" if name in names else "pi_" if name == "pi" else name

    word = r"(?<![\w.])[A-Za-z]\w*"
    return ot.SymbolicFunction([f"v{index}" for index in range(len(names))], [re.sub(word, written_out, formula)])


def limit_state(body):
    began = time.perf_counter()
    variables = ot.JointDistribution([law(one) for one in body["variables"].values()])
    margin = function(list(body["variables"]), body["limit_state"], {})
    event = ot.ThresholdEvent(ot.CompositeRandomVector(margin, ot.RandomVector(variables)), ot.Less(), 0.0)
    solver = ot.Cobyla()
    solver.setStartingPoint(variables.getMean())
    solver.setMaximumCallsNumber(10_000)
    form = ot.FORM(solver, event)
    form.run()
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setBlockSize(1000)
    sampling.setMaximumOuterSampling(MOST_DRAWS // 1000)
    sampling.setMaximumCoefficientOfVariation(PRECISION)
    sampling.run()
    return {"seconds": time.perf_counter() - began, "probability": sampling.getResult().getProbabilityEstimate()}


def along(given, segment):
    """(draws, sections) of one variable."""
    sections = segment["sections"]
    if not isinstance(given, dict):
        return np.full((SHORT_RUN, sections), float(given))
    marginal = law(given)
    if given["correlation"] in ("segment", "system"):
        return np.repeat(np.array(marginal.getSample(SHORT_RUN)), sections, axis=1)
    places = np.linspace(0, segment["length"], sections)
    matrix = np.exp(-((np.subtract.outer(places, places) / given["correlation"]) ** 2)) + 1e-9 * np.eye(sections)
    scores = np.array(ot.Normal([0.0] * sections, ot.CovarianceMatrix(matrix)).getSample(SHORT_RUN))
    first, second, _ = [*marginal.getParameter(), 0][:3]
    return np.exp(first + second * scores) if given["distribution"] == "lognormal" else first + second * scores


def levee(body, probability):
    """Plain sampling: a short run, scaled up to the draws that this probability takes."""
    began, failed = time.perf_counter(), np.zeros(SHORT_RUN, dtype=bool)
    load, shared = np.array(law(body["load"]).getSample(SHORT_RUN)), body.get("variables", {})
    once = {name: along(one, {"sections": 1}) for name, one in shared.items() if one["correlation"] == "system"}
    for segment in body["segments"]:
        own = {name: along(one, segment) for name, one in (shared | segment["variables"]).items() if name not in once}
        values = {"h": load} | once | own
        rows = np.column_stack([one.ravel() for one in np.broadcast_arrays(*values.values())])
        for formula in body["mechanisms"].values():
            margins = function(list(values), formula, body.get("definitions", {}))(ot.Sample(rows))
            failed |= np.array(margins).reshape(SHORT_RUN, -1).min(axis=1) < 0
    needed = (1 - probability) / (probability * PRECISION**2)
    return {"seconds": (time.perf_counter() - began) * needed / SHORT_RUN, "probability": failed.mean()}


def answer(case):
    if "limit_state" in case["body"]:
        return limit_state(case["body"])
    return levee(case["body"], case["expected"]["prior.probability"])


print(
    json.dumps(
        [sorted((answer(case) for _ in range(3)), key=lambda one: one["seconds"])[1] for case in json.load(sys.stdin)]
    )
)
