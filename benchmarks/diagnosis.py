"""How often the diagnosis finds what is there, and what is not."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from app.services.lifetimes import Simulation
from app.services.overview import Overview
from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.exposure.coding_changes import USE_QUANTILES, CodeUse, renamings
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Records
from app.stats.exposure.timeline import Timeline
from app.stats.exposure.window import Scope
from app.stats.verdict.diagnosis.findings import NO_FINDING, DiagnosisFindings, Levels
from app.stats.verdict.diagnosis.questions import ask_all
from app.stats.verdict.judgement import Judgement, judge
from benchmarks import distorted_logs as logs
from benchmarks.reporting import print_table

NOW = datetime(2030, 1, 1)
SEED = 2612
DATA_SETS_PER_FLEET = 20


def findings_of(records: Records, seed: int) -> DiagnosisFindings:
    return ask_all([Timeline.of(Lifetimes(records, Scope(), NOW), seed)], Levels(0.05, 0.95), seed)


def judgement_of(records: Records, seed: int) -> Judgement:
    lifetimes = Lifetimes(records, Scope(), NOW)
    return judge(lifetimes, Tester(lifetimes.data, ExposureSimulator(lifetimes), 199, seed))


def shown(records: Records, seed: int) -> bool:
    return findings_of(records, seed).show_wear_out


def changed(records: Records, seed: int) -> bool:
    return findings_of(records, seed).years.answer not in NO_FINDING


def increasing(records: Records, seed: int) -> bool:
    return judgement_of(records, seed).verdict == "increasing"


def wrong(records: Records, seed: int) -> bool:
    return judgement_of(records, seed).standing is not None


def firm(records: Records, seed: int) -> bool:
    return judgement_of(records, seed).standing == "firm"


def either_firm(pair: tuple[Records, Records], seed: int) -> bool:
    """Finds the renaming as the database layer does."""
    uses = []
    for records in pair:
        dates = sorted(report.detected_at for report in records.reports)
        early, late = (dates[int(np.ceil(share * len(dates))) - 1] for share in USE_QUANTILES)
        uses.append(CodeUse(records.code, len(dates), early, late))
    return any(firm(replace(records, renamings=renamings(uses)), seed) for records in pair)


# By name: what makes a log, and what is counted.
SCENARIOS = {
    "Randomly distorted, no ageing: wear-out `shown`": (logs.distorted_log, shown),
    "The same with the further distortions": (partial(logs.distorted_log, harder=True), shown),
    "Randomly distorted, steady calendar: `years` finds a change": (partial(logs.distorted_log, steady=True), changed),
    "The same with the further distortions, steady": (partial(logs.distorted_log, steady=True, harder=True), changed),
    "Constant, no type-codes in the first 4 of 10 years: a firm verdict": (logs.typed_late, firm),
    "Constant, the code is renamed halfway: a firm verdict for either": (logs.renamed, either_firm),
    "Constant, six pumps, unlogged repairs of two months: a firm verdict": (
        partial(logs.pumps, shape=1, downtime=1 / 6, dated=False),
        firm,
    ),
    "The same, repairs of one to three months": (logs.pumps_with_waits, firm),
    "Shape 4, 20 vintages aged 10 to 40, 30 failures: wear-out `shown`": (logs.old_vintages, shown),
    "Shape 2, six pumps, 60 failures: wear-out `shown`": (logs.pumps, shown),
    "Shape 3, six pumps, repairs as bad as old: `increasing`": (logs.minimally_repaired_pumps, increasing),
    "Constant, 18 components, 20 failures: `increasing` or `decreasing`": (
        partial(logs.steady_fleet, failures=20, components=18),
        wrong,
    ),
    "Constant, six pumps, 60 failures: `increasing` or `decreasing`": (
        partial(logs.steady_fleet, failures=60, components=6),
        wrong,
    ),
    "A bathtub with 40 failures: `years` finds a change": (logs.bathtub, changed),
}


def share_of(name: str, data_sets: int, seed: int = SEED) -> float:
    make, counts = SCENARIOS[name]
    random = np.random.default_rng([seed, zlib.crc32(name.encode())])
    return float(np.mean([counts(make(random), number) for number in range(data_sets)]))


def false_actions(fleet: int, type_codes: int = 100) -> int:
    """Return the items to act on, among constant type-codes with 2 to 60 failures and a correct risk model."""
    random = np.random.default_rng([SEED, fleet])
    stored = []
    for number in range(type_codes):
        failures = np.exp(random.uniform(np.log(2), np.log(60)))
        records = logs.steady_fleet(random, failures, code=f"T{number}")
        population = replace(records.populations[0], failure_rate=failures / (200 * 10 * 8760))
        stored.append(replace(records, populations=[population]))
    overview = Overview(now=NOW, stored=stored, demo=False, scope=Scope(), confidence=0.95)
    return sum(item.priority == "act" for item in overview.assessments(Simulation(), 0.05).items)


def print_tables(spread: Callable[..., Iterable[float]], data_sets: int, replicates: int) -> None:
    """`spread` is a `map`, such as that of a pool of processes. The verdicts here always take 199 replicates."""
    shares = spread(partial(share_of, data_sets=data_sets), SCENARIOS)
    print_table(
        ["Logs, and what is counted", "%"],
        ([name, f"{100 * share:.1f}"] for name, share in zip(SCENARIOS, shares, strict=True)),
    )
    counts = list(spread(false_actions, range(max(data_sets // DATA_SETS_PER_FLEET, 1))))
    print(f"\nItems to act on, in {len(counts)} fleets of 100 constant type-codes: {np.mean(counts):.2f} on average")
