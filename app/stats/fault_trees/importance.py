"""How much each basic event matters to the top.

Q is the top probability and q the event's; Q1 and Q0 are the top's when the event is certain and impossible. Q is
linear in q, so Q1 = Q + (1 - q)·B and Q0 = Q - q·B, and every measure follows from B:

    Birnbaum                 B   = Q1 - Q0
    Fussell-Vesely           FV  = 1 - Q0 / Q = q·B / Q
    risk achievement worth   RAW = Q1 / Q     = 1 + (1 - q)·B / Q
    risk reduction worth     RRW = Q / Q0     = 1 / (1 - FV)
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.stats.fault_trees.solved import SolvedTree, TreeDetail
from app.stats.results import finite

# A Fussell-Vesely this close to 1 is 1 but for rounding, so the risk reduction worth is infinite.
ROUNDING_MARGIN = 1e-12


@dataclass(frozen=True)
class Importance:
    """The measures are those of the event's most important copy. A measure that is infinite or undefined is null.

    `fussell_vesely_all_copies` is the share of the top probability that goes if none of the copies can fail.
    """

    event: str
    copies: int
    probability: float
    birnbaum: float
    fussell_vesely: float | None
    risk_achievement_worth: float | None
    risk_reduction_worth: float | None
    fussell_vesely_all_copies: float | None


def rank_events(solved: SolvedTree, probabilities: Mapping[str, float], detail: TreeDetail) -> list[Importance]:
    """Return the measures of each event, most important first. `detail` is the tree at these `probabilities`."""
    top = detail.probability
    birnbaum_of_copies = defaultdict(list)
    for index, node in solved.events.items():
        birnbaum_of_copies[node.name].append(detail.birnbaum[index])
    # Q is not linear in the probability of an event with several copies, so for those the tree is evaluated again.
    copied = [name for name, copies in birnbaum_of_copies.items() if len(copies) > 1]
    top_without = _top_without_each(solved, probabilities, copied) if copied and top else {}

    measures = []
    for name, copies in birnbaum_of_copies.items():
        probability = probabilities[name]
        # Below a `not` or `xor` gate, Birnbaum can be negative.
        birnbaum = max(copies, key=abs)
        fussell_vesely = finite(probability * birnbaum / top) if top else None
        achievement_worth = finite(max(1 + (1 - probability) * birnbaum / top, 0.0)) if top else None
        of_all_copies = finite(1 - top_without[name] / top) if name in top_without else fussell_vesely
        measures.append(
            Importance(
                event=name,
                copies=len(copies),
                probability=probability,
                birnbaum=birnbaum,
                fussell_vesely=fussell_vesely,
                risk_achievement_worth=achievement_worth,
                risk_reduction_worth=_risk_reduction_worth(fussell_vesely),
                fussell_vesely_all_copies=of_all_copies,
            )
        )
    return sorted(measures, key=lambda row: (-(row.fussell_vesely_all_copies or 0), -row.birnbaum, row.event))


def _risk_reduction_worth(fussell_vesely: float | None) -> float | None:
    if fussell_vesely is None or fussell_vesely >= 1 - ROUNDING_MARGIN:
        return None
    return 1 / (1 - fussell_vesely)


def _top_without_each(solved: SolvedTree, probabilities: Mapping[str, float], names: list[str]) -> dict[str, float]:
    """Return, for each of the `names`, the top probability if no copy of that event can fail."""
    left_out = np.array(names)
    cases = {name: np.where(left_out == name, 0.0, probability) for name, probability in probabilities.items()}
    return dict(zip(names, solved.probability(cases, len(names)).tolist(), strict=True))
