"""The minimal cut sets that an analysis reports. When a budget runs out, there is a warning instead of an error."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from app.stats.fault_trees.cut_sets import Budget, heaviest_groups
from app.stats.fault_trees.minimal_sets import TooManySetsError
from app.stats.fault_trees.solved import SolvedTree
from app.stats.fault_trees.solver import add_cut_sets
from app.stats.results import Notice, finite
from app.warning_codes import WarningCode

# The budget for finding all minimal cut sets, and again for grouping them, so that they cannot hold up the answer.
CUT_SET_STEPS = 600_000
# The work of grouping grows quickly with the number of groups.
MAX_GROUPS = 20


@dataclass(frozen=True)
class CutSet:
    events: list[str]
    probability: float


@dataclass(frozen=True)
class CutSetGroup:
    """`count` cut sets that differ only in which copies fail. `events` says how many copies of each event do.

    Each of them has `probability`, and `total` is their sum.
    """

    events: dict[str, int]
    count: float
    probability: float
    total: float


@dataclass(frozen=True, kw_only=True)
class CutSetListing:
    """`count` is the number of all minimal cut sets, or None if they were not counted."""

    likeliest: list[CutSet] = field(default_factory=list)
    groups: list[CutSetGroup] = field(default_factory=list)
    count: float | None = None
    warnings: list[Notice] = field(default_factory=list)


def list_cut_sets(solved: SolvedTree, probabilities: Mapping[str, float], limit: int) -> CutSetListing:
    """Return up to `limit` of the likeliest cut sets and groups. The cut sets are also added to `solved`."""
    if not limit:
        return CutSetListing()
    if not solved.coherent:
        reason = "Minimal cut sets do not describe a tree with `not` or `xor` gates."
        return CutSetListing(warnings=[_warning(WarningCode.NO_CUT_SETS, reason)])

    solved.modules = add_cut_sets(solved.modules, CUT_SET_STEPS)
    try:
        likeliest = [
            CutSet(events=sorted(solved.nodes[event].label for event in events), probability=probability)
            for probability, events in solved.heaviest_cut_sets(probabilities, limit)
        ]
    except TooManySetsError:
        reason = "The search for minimal cut sets ran out of its budget."
        return CutSetListing(warnings=[_warning(WarningCode.NO_CUT_SETS, reason)])

    warnings = []
    count = None
    if solved.has_cut_sets:
        # With every weight at 1, each cut set adds 1 to the sum.
        count = finite(solved.cut_set_sum(dict.fromkeys(probabilities, 1.0)))
    else:
        reason = "The budget for cut sets was enough to find the likeliest, but not to count all."
        warnings.append(_warning(WarningCode.NO_CUT_SET_COUNT, reason))

    groups = []
    has_copies = len({node.name for node in solved.events.values()}) < len(solved.events)
    if not has_copies:
        groups = [_group_of_one(cut_set) for cut_set in likeliest[:MAX_GROUPS]]
    elif count:
        try:
            groups = _likeliest_groups(solved, probabilities, min(limit, MAX_GROUPS))
        except TooManySetsError:
            reason = "The budget for cut sets was not enough to count those that are alike."
            warnings.append(_warning(WarningCode.NO_CUT_SET_GROUPS, reason))
    return CutSetListing(likeliest=likeliest, groups=groups, count=count, warnings=warnings)


def _group_of_one(cut_set: CutSet) -> CutSetGroup:
    events = dict.fromkeys(cut_set.events, 1)
    return CutSetGroup(events=events, count=1, probability=cut_set.probability, total=cut_set.probability)


def _likeliest_groups(solved: SolvedTree, probabilities: Mapping[str, float], limit: int) -> list[CutSetGroup]:
    names = {index: node.name for index, node in solved.events.items()}
    groups = []
    for group, count in heaviest_groups(solved.modules, names, probabilities, limit, Budget(CUT_SET_STEPS)).items():
        probability = math.prod(probabilities[name] for name in group)
        groups.append(
            CutSetGroup(events=dict(Counter(group)), count=count, probability=probability, total=count * probability)
        )
    return groups


def _warning(code: WarningCode, reason: str) -> Notice:
    return Notice(code, f"{reason} The probability is exact all the same.")
