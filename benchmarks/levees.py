"""Levees, limit states and systems over HTTP, against OpenTURNS and SciPy."""

from functools import partial

import numpy as np
from scipy import stats

from benchmarks.reporting import duration, medians, print_table, seconds
from benchmarks.service import Service, fresh_answer, memory_samples, peer_answer, running
from tests.support.requests import REQUESTS, body_of, gumbel, normal


def _off(found: float, truth: float) -> str:
    return f"{100 * (found / truth - 1):+.1f}%"


def _limit_states(service: Service, python: str) -> None:
    cases = [one for one in REQUESTS.values() if one["route"] == "limit-state-data/analysis"]
    rows, totals = [], np.zeros(2)
    for case, peer in zip(cases, peer_answer(python, "peer_openturns.py", cases), strict=True):
        ask, truth = partial(fresh_answer, service, case["route"], case["body"]), case["expected"]["probability"]
        (ours,) = medians(ask, repeats=9)
        totals += ours, peer["seconds"]
        errors = _off(ask()["probability"], truth), _off(peer["probability"], truth)
        rows.append((case["name"], duration(ours), duration(peer["seconds"]), *errors))
    rows.append(("Together", *map(duration, totals), "", ""))
    print_table(["Limit state", "Barrierlife", "OpenTURNS", "Our error", "Its error"], rows)


def _levees(service: Service, python: str) -> list[tuple[str, float, float, str]]:
    cases, rows = [REQUESTS[name] for name in "DE"], []
    for case, peer in zip(cases, peer_answer(python, "peer_openturns.py", cases), strict=True):
        # Its short run has only some tens of failures, but would show a wrong model.
        assert 0.5 < peer["probability"] / case["expected"]["prior.probability"] < 1.6, peer
        body = body_of(case["name"], survived_load=None)
        (ours,) = medians(partial(fresh_answer, service, case["route"], body), repeats=5)
        rows.append((f"Levee {case['name']} to 1%, against plain sampling", ours, peer["seconds"], "10, aim 40"))
    return rows


def _system(service: Service) -> tuple[str, float, float, str]:
    random, correlations = np.random.default_rng(1), np.array([1, 0.8, 0.4, 0])
    betas, alphas = random.uniform(3.3, 4.2, 300), random.uniform(0.1, 0.8, (300, 4))
    alphas /= np.linalg.norm(alphas, axis=1, keepdims=True)
    matrix = alphas * correlations @ alphas.T
    np.fill_diagonal(matrix, 1)
    components = [{"beta": beta, "alpha": list(alpha)} for beta, alpha in zip(betas, alphas, strict=True)]
    body = {"components": components, "correlations": list(correlations)}
    ask = partial(fresh_answer, service, "system-data/combination", body)
    found = ask()
    assert found["standard_error"] <= 0.01 * found["probability"]
    ours, theirs = medians(ask, lambda: stats.multivariate_normal.cdf(betas, cov=matrix, maxpts=10_000), repeats=5)
    return "300 components to 1%, against SciPy's 10,000 points", ours, theirs, "1"


def _repeated(segments: int) -> dict:
    (segment,) = body_of("D")["segments"]
    return body_of("D", survived_load=None, segments=[segment | {"name": f"s{one}"} for one in range(segments)])


def _largest(segments: int, sections: int, mechanisms: int) -> dict:
    """Four variables for each mechanism."""
    variables = {f"x{one}": normal(1, 0.3, correlation=50 + 10 * one) for one in range(4 * mechanisms)}
    sums = [" + ".join(f"x{4 * one + more}" for more in range(4)) for one in range(mechanisms)]
    return {
        "load": gumbel(2, 0.2),
        "variables": variables,
        "mechanisms": {f"m{one}": f"{text} + 2 - h" for one, text in enumerate(sums)},
        "segments": [{"name": f"s{one}", "length": 900, "sections": sections} for one in range(segments)],
    }


def at_the_limits() -> None:
    rows = []
    for segments, sections, mechanisms in ((200, 35, 10), (20, 1000, 4)):
        body = _largest(segments, sections, mechanisms)
        with running() as service, memory_samples(service) as memory:
            spent = seconds(partial(fresh_answer, service, "levee-data/analysis", body))
        rows.append((segments, f"{sections:,}", 4 * mechanisms, duration(spent), f"{max(memory):.0f} MB"))
    print_table(["Segments", "Sections in each", "Variables", "Time", "Peak memory, at most 500"], rows)


def run(python: str) -> None:
    with running() as service:
        _limit_states(service, python)
        cases = [*_levees(service, python), _system(service)]
        print_table(
            ["Request", "Barrierlife", "Peer", "Times faster", "Target"],
            [(name, duration(own), duration(peer), f"{peer / own:.1f}", target) for name, own, peer, target in cases],
        )
        ask = partial(fresh_answer, service, "levee-data/analysis")
        few, many = medians(partial(ask, _repeated(5)), partial(ask, _repeated(50)), repeats=3)
        print(f"\n5 segments take {duration(few)} and 50 take {duration(many)}: {many / few:.1f} times (at most 12).")
    at_the_limits()
