"""The top probability in the coming years, if rates stay constant and if they follow the fitted Weibulls."""

from dataclasses import dataclass, field

import numpy as np

from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT
from app.stats.estimation.profile_likelihood import parameter_bounds
from app.stats.exposure.records import DAY
from app.stats.fault_trees.averaging import TimeAverage
from app.stats.fault_trees.definition import Tree
from app.stats.fault_trees.rates import LiveRates, live_events, point_rates
from app.stats.fault_trees.solved import SolvedTree
from app.stats.results import HOURS_PER_YEAR, Array, Estimate, Notice
from app.stats.verdict.rivals.standing import Standing
from app.text import some_of
from app.warning_codes import WarningCode

DEFAULT_YEARS = 10


@dataclass(frozen=True)
class OutlookYear:
    """`year` counts from the end of the records. Each probability is the top's average over time.

    `constant` has the tree's own constant rates. In `fitted_constant` the ageing type-codes have their fitted
    constant rate instead, so that its gap with `weibull` is due to age alone. In `firm` only the type-codes with a firm
    verdict follow their Weibull, and the events that ask for it.
    """

    year: int
    constant: float
    fitted_constant: float
    weibull: float
    extrapolated: bool
    firm: float | None = None


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """`shapes` has the type-codes that follow their Weibull; the others keep their constant rate.

    `standings` has the standing of the verdict on each of them.
    """

    years: list[OutlookYear]
    required_probability: float | None
    shapes: dict[str, Estimate]
    warnings: list[Notice]
    standings: dict[str, Standing | None] = field(default_factory=dict)


def outlook(tree: Tree, live: LiveRates, required: float | None, years: int, confidence: float) -> Outlook:
    solved = SolvedTree(tree, tree.find_top())
    rates: dict[str, Array] = {}
    shapes: dict[str, Estimate] = {}
    given: dict[str, Estimate] = {}
    standings: dict[str, Standing | None] = {}
    kept, room = set(), np.inf
    for name, (event, source) in live_events(tree, live).items():
        own = source.level_of(event) if event.follows_weibull else source.rate_for(event)
        rates[name] = np.full(2 * years + 2, own)
        if event.shape:
            yearly = source.yearly_weibull_rates(event, years)
            rates[name][2:], given[source.code] = [*yearly, *yearly], Estimate(event.shape, event.shape, event.shape)
            room = min(room, source.lifetimes.data.longest - source.oldest(event))
        elif source.can_age or (event.follows_weibull and source.rate_for(event)):
            yearly, standings[source.code] = source.yearly_weibull_rates(event, years), source.judgement.standing
            firm = yearly if standings[source.code] == "firm" or event.follows_weibull else np.full(years, own)
            rates[name][1:] = [source.fitted, *yearly, *firm]
            shapes[source.code] = parameter_bounds(source.weibull, confidence)["shape"]
            room = min(room, source.lifetimes.data.longest - source.oldest(event))
        else:
            kept.add(source.code)
    average = TimeAverage(tree, solved, {name: own[0] for name, own in rates.items()})
    constant, fitted, *ageing = average.of(rates, 2 * years + 2).tolist()
    rows = [
        OutlookYear(year, constant, fitted, value, bool(year * HOURS_PER_YEAR > room), ageing[years + year - 1])
        for year, value in enumerate(ageing[:years], start=1)
    ]
    unsure = sorted(code for code, shape in shapes.items() if (shape.lower or 0) <= 1 <= (shape.upper or np.inf))
    doubtful = sorted(code for code, standing in standings.items() if standing == "doubtful")
    cautions = {
        WarningCode.DOUBTFUL_SHAPES: doubtful
        and f"The Weibull line is no finding: it follows doubtful verdicts on {some_of(doubtful)}.",
        WarningCode.EXTRAPOLATION: any(row.extrapolated for row in rows)
        and "Components get older than any in the records, so the Weibull line is an extrapolation.",
        WarningCode.SHAPE_INCLUDES_ONE: unsure
        and f"The data do not show that these type-codes age: {some_of(unsure)}.",
        WarningCode.KEPT_CONSTANT: kept
        and f"These lack a Weibull fit on {FAILURES_TO_ACCEPT} failures and stay constant: {some_of(sorted(kept))}.",
        WarningCode.NO_LIVE_RATES: not rates
        and "No event takes its rate from a type-code, so nothing changes with the years.",
    }
    warnings = [Notice(code, message) for code, message in cautions.items() if isinstance(message, str)]
    return Outlook(
        years=rows, required_probability=required, shapes=given | shapes, warnings=warnings, standings=standings
    )


def by_calendar_year(tree: Tree, live: LiveRates, years: Array) -> tuple[Array, list[Notice]]:
    """The top's average over time. After their records, type-codes with a firm verdict follow their Weibull."""
    constant, rates, warnings = point_rates(tree, live), {}, []
    for name, (event, source) in live_events(tree, live).items():
        rates[name] = np.full(years.size, constant[name])
        if event.rate_source == "stated" or not (event.follows_weibull or source.can_age):
            continue
        ahead = years - (source.lifetimes.exposure.end - DAY).year
        if not event.follows_weibull and source.judgement.standing != "firm":
            warnings += [
                Notice(one.code, f"{source.code} keeps a constant rate. {one.message}")
                for one in source.judgement.doubts
            ]
        elif ahead.max() > 0:
            rates[name][ahead > 0] = source.yearly_weibull_rates(event, int(ahead.max()))[ahead[ahead > 0] - 1]
            message = f"After its records {source.code} follows its Weibull, with failed components renewed."
            if source.oldest(event) + ahead.max() * HOURS_PER_YEAR > source.lifetimes.data.longest:
                message += " They get older than any in the records, so that is an extrapolation."
            warnings.append(Notice(WarningCode.FOLLOWS_WEIBULL, message))
    return TimeAverage(tree, SolvedTree(tree, tree.find_top()), constant).of(rates, years.size), warnings
