"""Back-tests the forecast on the public logs in ../shared/reference/logs, and on simulated constant rates.

Each log is cut, per failure code, at its last year-ends. The forecast gets the records before the cut, and is held
against the next year's count. The yardstick is the interval of a constant rate, computed here with SciPy.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Member, Population, Records, Report
from app.stats.exposure.timeline import Timeline
from app.stats.exposure.window import Scope
from app.stats.planning.forecast import Forecaster
from benchmarks.distorted_logs import Fleet, plain_reports, records_of
from benchmarks.reporting import print_table

LOGS = Path(__file__).parents[2] / "shared/reference/logs"
CONFIDENCE = 0.95
CUTS = 4
MIN_YEARS, MIN_FAILURES = 2, 4
LANL_CAUSES = ["Facilities", "Hardware", "Human Error", "Network", "Undetermined", "Software"]


@dataclass
class Trial:
    """The intervals of the forecast and of a constant rate, and the count that came."""

    forecast: tuple[float, float]
    constant: tuple[float, float]
    actual: int


def excavators() -> Iterator[pd.DataFrame]:
    """The breakdowns of five excavators, coded by major system."""
    log = pd.read_csv(LOGS / "excavators-cleaned.csv", encoding="latin-1").query("PMType == 'PM01'")
    yield pd.DataFrame({"time": pd.to_datetime(log.BscStartDate), "object": log.Asset, "code": log.MajorSystem})


def lanl() -> Iterator[pd.DataFrame]:
    """One log for each computer system, coded by cause. Hardware is coded by its part."""
    log = pd.read_csv(LOGS / "lanl-failures.csv.xz", low_memory=False)
    category = log[LANL_CAUSES].notna().idxmax(axis=1)
    table = pd.DataFrame(
        {
            "time": pd.to_datetime(log["Prob Started"], format="mixed"),
            "object": log.nodenum.astype(str),
            "code": category.where(category != "Hardware", log.Hardware),
        }
    )
    for _, system in table.groupby(log.System):
        yield system


def trial(records: Records, horizon: float, actual: int) -> Trial:
    timeline = Timeline.of(Lifetimes(records, Scope(), datetime(2100, 1, 1)), seed=1)
    failures = Forecaster(timeline).forecast(horizon, CONFIDENCE, "a year", with_back_test=False).failures
    # Jeffreys' prior for a Poisson rate makes the next count negative binomial.
    constant = stats.nbinom(timeline.failures.size + 0.5, timeline.end / (timeline.end + horizon))
    return Trial((failures.lower, failures.upper), constant.interval(CONFIDENCE), actual)


def trials_of(log: pd.DataFrame) -> Iterator[Trial]:
    start, end = log.time.min().normalize().to_pydatetime(), log.time.max().to_pydatetime()
    for _, own in log.dropna().drop_duplicates().groupby("code"):
        for year in range(end.year - CUTS, end.year):
            cut, next_cut = datetime(year, 1, 1), datetime(year + 1, 1, 1)
            before = own[own.time < cut]
            if (cut - start).days < 365 * MIN_YEARS or len(before) < MIN_FAILURES:
                continue
            reports = defaultdict(list)
            for number, row in enumerate(before.itertuples()):
                reports[row.object].append(Report(str(number), row.time.to_pydatetime()))
            members = [Member(name, reports=reports[name]) for name in reports]
            records = Records("T", populations=[Population(start, cut, log.object.nunique())], members=members)
            actual = int(((own.time >= cut) & (own.time < next_cut)).sum())
            yield trial(records, 24.0 * (next_cut - cut).days, actual)


def constant_trials(failures: int, count: int, random: np.random.Generator) -> Iterator[Trial]:
    """Simulated: 100 components with this many failures, on average, in 3 to 12 years."""
    for _ in range(count):
        years = int(random.integers(3, 13))
        times = [np.sort(random.uniform(0, years, size)) for size in random.poisson(failures / 100, 100)]
        records = records_of(Fleet.of(np.zeros(100), years, dated=random.random() < 0.5), years, plain_reports(times))
        yield trial(records, 8760.0, random.poisson(failures / years))


def interval_score(interval: tuple[float, float], actual: int) -> float:
    """The width plus 40 times any miss, on the square roots of the counts (Gneiting and Raftery, 2007)."""
    lower, upper, came = np.sqrt([*interval, actual])
    return upper - lower + 2 / (1 - CONFIDENCE) * (max(lower - came, 0) + max(came - upper, 0))


def summary(trials: list[Trial]) -> dict[str, float]:
    def held(which: str) -> float:
        return np.mean([getattr(own, which)[0] <= own.actual <= getattr(own, which)[1] for own in trials])

    def score(which: str) -> float:
        return np.mean([interval_score(getattr(own, which), own.actual) for own in trials])

    def width(which: str) -> float:
        return np.mean([np.ptp(getattr(own, which)) for own in trials])

    return {
        "held": held("forecast"),
        "constant held": held("constant"),
        "score": score("forecast") / score("constant"),
        "width": width("forecast") / width("constant"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    random = np.random.default_rng(parser.parse_args().seed)
    rows = {}
    if LOGS.is_dir():
        rows["Excavators"] = [own for log in excavators() for own in trials_of(log)]
        rows["LANL"] = [own for log in lanl() for own in trials_of(log)]
        rows["Both"] = rows["Excavators"] + rows["LANL"]
    for failures in (5, 20, 100, 500):
        rows[f"Simulated constant rate, {failures} failures"] = list(constant_trials(failures, 300, random))
    table = []
    for name, trials in rows.items():
        found = summary(trials)
        shares = [f"{100 * found[key]:.1f}" for key in ("held", "constant held")]
        table.append([name, len(trials), *shares, f"{found['score']:.2f}", f"{found['width']:.2f}"])
    print_table(["Log", "Forecasts", "Held", "A constant rate's held", "Score ratio", "Width ratio"], table)


if __name__ == "__main__":
    main()
