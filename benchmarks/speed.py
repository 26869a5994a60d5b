"""The assessment against SurPyval and R, and how its cost grows."""

import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from app.stats.estimation.fitting import fit
from app.stats.estimation.models import WEIBULL
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.regression import regress
from benchmarks.histories import HOURS, moment
from benchmarks.reporting import duration, medians, print_table
from benchmarks.service import SEEDS, Service, get, memory_samples, post, running

HERE = Path(__file__).parent


def assess(service: Service, code: str, **params: int) -> None:
    get(service, f"type-codes/{code}/assessment", seed=next(SEEDS), **params)


def _printed_numbers(*command: object) -> list[float]:
    return [float(word) for word in subprocess.check_output(list(map(str, command)), text=True).split()]


def against_peers(python: str) -> None:
    with running("--demo", CACHE_MB=0) as service:
        items = get(service, "type-codes/LBQENM/lifetimes")["items"]
        rows = [(one["lower"], one["upper"], 0, 1) for one in items for _ in range(one["count"])]
        file = service.log_file.with_name("lifetimes.csv")
        file.write_text("lower,upper\n" + "".join(f"{lower},{upper or ''}\n" for lower, upper, _, _ in rows))
        (surpyval,) = _printed_numbers(python, HERE / "peer_surpyval.py", file)
        (ours,) = medians(partial(assess, service, "LBQENM"), repeats=100)
        survreg, their_fit = _printed_numbers("Rscript", HERE / "peer_survreg.R", file)
    (our_fit,) = medians(lambda: fit(WEIBULL, LifetimeData.from_rows(rows)), repeats=200)
    cases = [
        ("Assessment, against 1,000 SurPyval refits", ours, surpyval, "700, aim 1,500"),
        ("Assessment, against 1,000 R refits", ours, survreg, "25, aim 100"),
        ("One Weibull fit, against `survreg`", our_fit, their_fit, "1"),
    ]
    print_table(
        ["LBQENM", "Barrierlife", "Peer", "Times faster", "Target"],
        [(name, duration(own), duration(peer), f"{peer / own:,.1f}", target) for name, own, peer, target in cases],
    )


def store_fleet(service: Service, codes: list[str], failures: int, components: int) -> None:
    """Hidden failures, found by the demo's own tests, so that every p-value is simulated."""
    random, period = np.random.default_rng(1), {"start": "2010-05-20", "end": "2016-06-30", "components": components}
    tests = [one["tested_at"] for one in get(service, "tests", limit=1000)["items"]]
    post(service, "type-codes", json=[{"code": code} for code in codes])
    post(service, "populations", json=[period | {"type_code": code} for code in codes])
    post(service, "objects", json=[{"code": f"P{number}"} for number in range(failures)])
    reports = [
        {
            "number": f"{code}-{number}",
            "object": f"P{number}",
            "type_code": code,
            "observable": number % 2 == 0,
            "detected_at": str(random.choice(tests) if number % 2 else moment(random.uniform(0, HOURS))),
        }
        for number, code in enumerate(map(str, random.choice(codes, failures)))
    ]
    post(service, "malfunctions", json=reports)


def scaling() -> None:
    with running("--demo") as service:
        for failures in (15, 150, 1500):
            store_fleet(service, [f"F{failures}"], failures, 100_000)
        own = partial(assess, service)
        pairs = [
            ("1,000 times the components", partial(own, "LBQENM"), partial(own, "LBQENM", components=992_000), 1.2, 40),
            ("15 to 150 failures", partial(own, "F15"), partial(own, "F150"), 12, 9),
            ("150 to 1,500 failures", partial(own, "F150"), partial(own, "F1500"), 12, 5),
            ("1,000 to 10,000 replicates", partial(own, "LBQENM"), partial(own, "LBQENM", replicates=10_000), 12, 9),
        ]
        rows = []
        for name, small, large, target, repeats in pairs:
            before, after = medians(small, large, repeats=repeats)
            with memory_samples(service, 0.005) as memory:
                large()
            rows.append(
                (name, duration(before), duration(after), f"{after / before:.2f}", target, f"{max(memory):.0f} MB")
            )
        print_table(["Assessment", "Before", "After", "Ratio", "At most", "Peak memory"], rows)


def few_failures() -> None:
    codes, random = [f"T{number}" for number in range(100)], np.random.default_rng(1)
    make, load = random.integers(0, 3, 10_000), random.normal(size=10_000)
    lives = 10 * random.weibull(1.7, 10_000) * np.exp(-0.2 * make - 0.3 * load)
    times, failed = np.minimum(lives, 9), lives < 9
    with running("--demo") as service:
        store_fleet(service, codes, 500, 500)
        together, apart = medians(
            lambda: get(service, "pooled-assessment", type_code=codes, replicates=1000, seed=next(SEEDS)),
            lambda: [assess(service, code, replicates=1000) for code in codes],
            repeats=3,
        )
        file = service.log_file.with_name("regression.csv")
        np.savetxt(
            file, np.column_stack([times, failed, make, load]), delimiter=",", header="t,failed,make,load", comments=""
        )
        (survreg,) = _printed_numbers("Rscript", HERE / "peer_regression.R", file)
    data = LifetimeData(times, np.where(failed, times, np.inf), 0 * times, 1 + 0 * times)
    covariates = {"make": list(map(str, make)), "load": load}
    (ours,) = medians(lambda: regress(data, covariates), repeats=20)
    cases = [
        ("Pooling 100 type-codes, against their assessments", together, apart),
        ("Regression on 10,000 lifetimes, against `survreg`", ours, survreg),
    ]
    print_table(
        ["Few failures", "Time", "Against", "Ratio", "At most"],
        [(name, duration(own), duration(other), f"{own / other:.2f}", 2) for name, own, other in cases],
    )
