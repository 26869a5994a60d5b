"""How often the true probability lies within two of the reported standard errors."""

from collections.abc import Callable, Iterable

from pydantic import TypeAdapter

from app.stats.levees.analysis import SampledLevee
from app.stats.levees.definition import Levee
from app.stats.probability.limit_state import LimitState, analyse_limit_state
from app.stats.probability.sampling import Sampling
from app.stats.probability.systems import System, combine_components
from benchmarks.reporting import print_table
from tests.support.requests import REQUESTS

SEEDS = 200
ANALYSES = {
    "limit-state-data/analysis": (LimitState, analyse_limit_state, "probability"),
    "system-data/combination": (System, combine_components, "probability"),
    "levee-data/analysis": (
        Levee,
        lambda levee, sampling: SampledLevee(levee, None, sampling).analysis().prior,
        "prior.probability",
    ),
}
NAMES = ("RP8", "RP28", "RP57", "four-branch", "bligh", "ring-12", "D")


def share_covered(name: str, seeds: int = SEEDS) -> float:
    case = REQUESTS[name]
    shape, analyse, figure = ANALYSES[case["route"]]
    asked, truth = TypeAdapter(shape).validate_python(case["body"]), case["expected"][figure]
    found = (analyse(asked, Sampling(seed=seed)) for seed in range(seeds))
    return sum(abs(one.probability - truth) <= 2 * one.standard_error for one in found) / seeds


def print_tables(spread: Callable[..., Iterable[float]], *_: int) -> None:
    print_table(
        ["Problem", *NAMES],
        [["Within two standard errors", *(f"{100 * one:.1f}" for one in spread(share_covered, NAMES))]],
    )
