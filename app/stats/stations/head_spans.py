"""Divides the possible heads into spans, so that an average over the head becomes a weighted sum."""

from dataclasses import dataclass

import numpy as np

from app.cancellation import checkpoint
from app.stats.results import Array
from app.stats.stations.capacity import Fleet
from app.stats.stations.definition import ROUNDING_MARGIN
from app.stats.stations.loads import Loads

# The range of the pump curves is cut at this many evenly spaced heads. On the lattice each costs more.
SPANS = 400
SPANS_ON_LATTICE = 100
# Discrete heads are each computed exactly if that takes no more work. One state at one head and demand is a unit.
MAX_EXACT_WORK = 20_000_000
WORK_PER_HEAD_ON_LATTICE = 20_000
WORK_PER_HEAD_AND_YEAR = 10
# Above the last point of all curves no discharge changes, so a head this much higher stands for all of those.
BEYOND_CURVES = 1


@dataclass(frozen=True)
class HeadSpans:
    """Spans of heads from `low` to `high`, with their `probabilities` as (years, spans).

    For single heads, `low` and `high` are the same array.
    """

    low: Array
    high: Array
    probabilities: Array


def head_spans(fleet: Fleet, loads: Loads) -> HeadSpans:
    """Return spans that cover all heads, and within each of which every pump curve is straight."""
    if not fleet.knots.size:
        # No pump has a curve, so the head does not matter.
        any_head = np.zeros(1)
        return HeadSpans(low=any_head, high=any_head, probabilities=np.ones((loads.years.size, 1)))
    return _single_heads(fleet, loads) or _even_spans(fleet, loads)


def _single_heads(fleet: Fleet, loads: Loads) -> HeadSpans | None:
    """Return each possible head as a span of its own, or None if the head is continuous or has too many values."""
    year_count = loads.years.size
    heads_by_year = []
    probabilities_by_year = []
    for index in range(year_count):
        discrete = loads.discrete_heads(index)
        if discrete is None:
            return None
        heads, probabilities = discrete
        heads_by_year.append(heads.clip(fleet.knots[0], fleet.knots[-1] + BEYOND_CURVES))
        probabilities_by_year.append(probabilities)
    all_heads = np.unique(np.concatenate(heads_by_year))

    if fleet.states is None:
        work_per_head = WORK_PER_HEAD_ON_LATTICE
    else:
        work_per_head = len(fleet.states.working) + WORK_PER_HEAD_AND_YEAR * year_count
    if all_heads.size * work_per_head * len(set(loads.demand)) > MAX_EXACT_WORK:
        return None
    table = [
        np.bincount(np.searchsorted(all_heads, heads), probabilities, all_heads.size)
        for heads, probabilities in zip(heads_by_year, probabilities_by_year, strict=True)
    ]
    return HeadSpans(low=all_heads, high=all_heads, probabilities=np.array(table))


def _even_spans(fleet: Fleet, loads: Loads) -> HeadSpans:
    """Return the spans between evenly spaced heads and the curves' points, and one below and one above them."""
    knots = fleet.knots
    count = SPANS_ON_LATTICE if fleet.states is None else SPANS
    edges = np.union1d(knots, np.linspace(knots[0], knots[-1], count))
    exceedances = []
    for index in range(loads.years.size):
        checkpoint()
        exceedances.append(loads.head_exceedance(index, edges + ROUNDING_MARGIN))
    return HeadSpans(
        # A span starts just above its lower edge, so that a curve which ends on that edge gives nothing in it.
        low=np.append(edges[0], edges + 2 * ROUNDING_MARGIN),
        high=np.append(edges, edges[-1] + BEYOND_CURVES),
        probabilities=(-np.diff(exceedances, prepend=1.0, append=0.0)).clip(0),
    )
