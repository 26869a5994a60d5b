"""Networks and stations over HTTP, against py-banshee and a plain simulation."""

from functools import partial

import numpy as np

from benchmarks.reporting import duration, medians, print_table, seconds
from benchmarks.service import fresh_answer, peer_answer, running
from tests.support.requests import REQUESTS, gumbel, normal

YEARS, PEAKS, RISE, CANAL = (2020, 2100), 53.75, 0.6, -0.4
SIMULATED_YEARS, YEARS_TIMED = 50_000, 3


def _station(kinds: int, count: int) -> dict:
    pumps = [
        {
            "name": f"type {kind}",
            "count": count,
            "unavailability": 0.02 + 0.003 * kind,
            "curve": [
                {"head": head, "discharge": share * (30 + 1.37 * kind)}
                for head, share in ((0, 1), (1.2, 0.9), (3.5, 0.5))
            ],
        }
        for kind in range(kinds)
    ]
    whole = sum(count * pump["curve"][0]["discharge"] for pump in pumps)
    return {
        "demand": gumbel(0.55 * whole, 0.04 * whole),
        "peaks_per_year": PEAKS,
        "pumps": pumps,
        "start_year": YEARS[0],
        "end_year": YEARS[1],
        "canal_level": CANAL,
        "sea_level": normal(0.3, 0.4),
        "sea_level_rise": [{"year": YEARS[0], "value": 0}, {"year": YEARS[1], "value": RISE}],
    }


def _simulated_last_year(station: dict) -> float:
    random = np.random.default_rng(1)
    peaks = random.poisson(PEAKS, SIMULATED_YEARS).sum()
    heads, capacity = random.normal(0.3, 0.4, peaks) + RISE - CANAL, np.zeros(peaks)
    for pump in station["pumps"]:
        known, discharges = zip(*(one.values() for one in pump["curve"]), strict=True)
        capacity += random.binomial(pump["count"], 1 - pump["unavailability"], peaks) * np.interp(
            heads, known, discharges, right=0
        )
    return float(np.mean(capacity < random.gumbel(station["demand"]["location"], station["demand"]["scale"], peaks)))


def run(python: str) -> None:
    case, station = REQUESTS["wear-5 1"], _station(4, 5)
    peer = peer_answer(python, "peer_banshee.py", case["body"])
    with running() as service:
        infer = partial(fresh_answer, service, case["route"], case["body"])
        outlook = partial(fresh_answer, service, "station-data/outlook")
        (inferring,), nodes = medians(infer, repeats=30), infer()["nodes"]
        (ours,), found = medians(partial(outlook, station), repeats=5), outlook(station)["years"][-1]
        unlike = medians(*(partial(outlook, _station(kinds, 1)) for kinds in (10, 20, 40)), repeats=3)
    simulating = min(seconds(partial(_simulated_last_year, station)) for _ in range(YEARS_TIMED)) * (
        YEARS[1] - YEARS[0] + 1
    )
    cases = [
        ("Inference, against py-banshee's 200,000 draws", inferring, peer["seconds"], 5),
        ("Outlook for 20 pumps, against 50,000 years per year", ours, simulating, 20),
    ]
    print_table(
        ["Request", "Barrierlife", "Peer", "Times faster", "Target"],
        [(name, duration(own), duration(other), f"{other / own:.1f}", target) for name, own, other, target in cases],
    )
    off = max(abs(nodes[name]["mean"] / case["expected"][f"nodes.{name}.mean"] - 1) for name in peer["means"])
    apart = max(abs(nodes[name]["mean"] / mean - 1) for name, mean in peer["means"].items())
    print(f"\nThe means are within {off:.3%} of the reference, and {apart:.2%} of the peer's.")
    print(f"The last year has {found['probability_per_peak']:.4g}, and simulated {_simulated_last_year(station):.4g}.")
    print(f"With 10, 20 and 40 pumps that all differ, an outlook takes {', '.join(map(duration, unlike))}.")
