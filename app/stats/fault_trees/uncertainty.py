"""The uncertainty of the top probability, by Monte Carlo: draw the uncertain rates, and evaluate the tree for each."""

import zlib
from dataclasses import dataclass

import numpy as np

from app.cancellation import checkpoint
from app.stats.fault_trees.averaging import MAX_ROUGH_TIMES, TimeAverage
from app.stats.fault_trees.definition import MAX_RATE, Tree
from app.stats.fault_trees.expressions import evaluate
from app.stats.fault_trees.rates import LiveRates, live_events
from app.stats.results import AnalysisError, Array, Estimate

# The limit on the tree's size, times the draws, times the points in time at which each draw is evaluated.
MAX_WORK = 1_000_000_000
# Drawing from an expression takes far longer than evaluating a node, and counts as this many of those.
WORK_PER_DRAWN_EXPRESSION = 50


@dataclass(frozen=True)
class Uncertainty(Estimate):
    """The top probability over draws of the type-codes' rates and of what is `drawn`; `value` is its mean."""

    median: float
    draws: int
    probability_requirement_met: float | None


def draw_rates(tree: Tree, live: LiveRates, draws: int, seed: int) -> dict[str, Array]:
    """Return an array of shape (draws,) for each uncertain event: its rate, or else its probability."""
    return _draw_from_posteriors(tree, live, draws, seed) | _draw_from_expressions(tree, draws, seed)


def propagate(
    average: TimeAverage, drawn_rates: dict[str, Array], draws: int, confidence: float, required: float | None
) -> tuple[Uncertainty, Uncertainty]:
    """Return the uncertainty of the top probability with each event at its mean, and that of its average over time.

    In both, the `required` probability is held against the average over time.
    """
    solved = average.solved
    times_per_draw = MAX_ROUGH_TIMES if average.varies else 1
    if solved.size * draws * times_per_draw > MAX_WORK:
        raise AnalysisError(f"{draws:,} draws of so large a tree pass the limit on work. Ask for fewer `draws`.")
    tops = solved.probability(solved.event_probabilities(average.logic, drawn_rates, draws), draws)
    time_averages = average.for_rates(drawn_rates, draws, roughly=True) if average.varies else tops
    share_met = None if required is None else float(np.mean(time_averages <= required))

    def summarise(values: Array) -> Uncertainty:
        tail = (1 - confidence) / 2
        lower, upper, median = np.quantile(values, [tail, 1 - tail, 0.5]).tolist()
        return Uncertainty(
            value=float(values.mean()),
            lower=lower,
            upper=upper,
            median=median,
            draws=draws,
            probability_requirement_met=share_met,
        )

    return summarise(tops), summarise(time_averages)


def _draw_from_posteriors(tree: Tree, live: LiveRates, draws: int, seed: int) -> dict[str, Array]:
    rates: dict[str, Array] = {}
    for name, (event, source) in live_events(tree, live).items():
        # Seeded by type-code, so that all its events and copies share one draw.
        random = np.random.default_rng([seed, zlib.crc32(source.code.encode())])
        rates[name] = random.gamma(shape=source.posterior.shape, scale=1 / source.posterior.hours, size=draws)
        if event.follows_weibull:
            # The posterior is that of a constant rate, so it is scaled to the hazard. The shape counts as known.
            rates[name] *= source.rate_for(event) / source.constant_rate_for(event)
    return rates


def _draw_from_expressions(tree: Tree, draws: int, seed: int) -> dict[str, Array]:
    expressions = {name: event.drawn for name, event in tree.events.items() if event.drawn}
    if len(expressions) * draws > MAX_WORK // WORK_PER_DRAWN_EXPRESSION:
        raise AnalysisError(
            f"{draws:,} draws of {len(expressions):,} events pass the limit on work. Ask for fewer `draws`."
        )
    drawn = {}
    for name, expression in expressions.items():
        checkpoint()
        values = evaluate(expression, name, seed, draws)
        if np.isnan(values).any():
            raise AnalysisError(f"Some draws of '{name}' are not a number.")
        highest = MAX_RATE if tree.events[name].needs_rate else 1
        drawn[name] = values.clip(0, highest)
    return drawn
