"""The top probability in the coming years, if rates stay constant and if they follow the fitted Weibulls."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT
from app.stats.estimation.profile_likelihood import parameter_bounds
from app.stats.exposure.records import DAY
from app.stats.fault_trees.averaging import TimeAverage
from app.stats.fault_trees.definition import Event, Tree
from app.stats.fault_trees.rates import LiveRates, TypeCodeRates, live_events, point_rates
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


@dataclass(frozen=True, kw_only=True)
class _Lines:
    """An event's rate, or the top probability, on each line of `OutlookYear`. The arrays have a value per year."""

    constant: float
    fitted_constant: float
    weibull: Array
    firm: Array

    def as_cases(self) -> Array:
        """Return the values in one array, so that the tree is evaluated for all of them at once."""
        return np.concatenate([[self.constant, self.fitted_constant], self.weibull, self.firm])

    @classmethod
    def from_cases(cls, cases: Array) -> "_Lines":
        constant, fitted_constant, *yearly = cases.tolist()
        weibull, firm = np.split(np.array(yearly), 2)
        return cls(constant=constant, fitted_constant=fitted_constant, weibull=weibull, firm=firm)


class _Projection:
    """Projects the rates of events into the coming years, and notes by type-code what that rests on."""

    def __init__(self, years: int, confidence: float) -> None:
        self._years = years
        self._confidence = confidence
        self.given_shapes: dict[str, Estimate] = {}
        self.fitted_shapes: dict[str, Estimate] = {}
        self.standings: dict[str, Standing | None] = {}
        self.kept_constant: set[str] = set()
        # Until the first component gets older than any in the records of its type-code.
        self.hours_to_extrapolation = np.inf

    def project(self, event: Event, source: TypeCodeRates) -> _Lines:
        constant = source.constant_rate_for(event) if event.follows_weibull else source.rate_for(event)
        flat = np.full(self._years, constant)
        if event.shape:
            yearly = source.yearly_weibull_rates(event, self._years)
            lines = _Lines(constant=constant, fitted_constant=constant, weibull=yearly, firm=yearly)
            self.given_shapes[source.code] = Estimate(value=event.shape, lower=event.shape, upper=event.shape)
        elif source.can_age or (event.follows_weibull and source.rate_for(event)):
            yearly = source.yearly_weibull_rates(event, self._years)
            standing = source.judgement.standing
            firm = yearly if standing == "firm" or event.follows_weibull else flat
            lines = _Lines(constant=constant, fitted_constant=source.fitted_rate, weibull=yearly, firm=firm)
            self.standings[source.code] = standing
            self.fitted_shapes[source.code] = parameter_bounds(source.weibull, self._confidence)["shape"]
        else:
            self.kept_constant.add(source.code)
            return _Lines(constant=constant, fitted_constant=constant, weibull=flat, firm=flat)
        hours_left = source.longest_age(event) - source.oldest_age(event)
        self.hours_to_extrapolation = min(self.hours_to_extrapolation, hours_left)
        return lines


def outlook(tree: Tree, live: LiveRates, required: float | None, years: int, confidence: float) -> Outlook:
    """Return the top probability for each of the coming `years`. `confidence` is for the limits of the shapes."""
    solved = SolvedTree(tree, tree.find_top())
    projection = _Projection(years, confidence)
    rates = {name: projection.project(event, source) for name, (event, source) in live_events(tree, live).items()}
    top = _top_probabilities(tree, solved, rates, years)
    rows = [
        OutlookYear(
            year=year,
            constant=top.constant,
            fitted_constant=top.fitted_constant,
            weibull=float(top.weibull[year - 1]),
            extrapolated=bool(year * HOURS_PER_YEAR > projection.hours_to_extrapolation),
            firm=float(top.firm[year - 1]),
        )
        for year in range(1, years + 1)
    ]
    return Outlook(
        years=rows,
        required_probability=required,
        shapes=projection.given_shapes | projection.fitted_shapes,
        warnings=_outlook_warnings(projection, rows, has_live_rates=bool(rates)),
        standings=projection.standings,
    )


def _top_probabilities(tree: Tree, solved: SolvedTree, rates: Mapping[str, _Lines], years: int) -> _Lines:
    average = TimeAverage(tree, solved, {name: np.array(lines.constant) for name, lines in rates.items()})
    cases = 2 + 2 * years  # Two constant lines, and two that change by the year.
    return _Lines.from_cases(average.for_rates({name: lines.as_cases() for name, lines in rates.items()}, cases))


def _outlook_warnings(projection: _Projection, rows: list[OutlookYear], has_live_rates: bool) -> list[Notice]:
    warnings = []
    if doubtful := sorted(code for code, standing in projection.standings.items() if standing == "doubtful"):
        message = f"The Weibull line is no finding: it follows doubtful verdicts on {some_of(doubtful)}."
        warnings.append(Notice(WarningCode.DOUBTFUL_SHAPES, message))
    if any(row.extrapolated for row in rows):
        message = "Components get older than any in the records, so the Weibull line is an extrapolation."
        warnings.append(Notice(WarningCode.EXTRAPOLATION, message))
    if may_be_constant := sorted(code for code, shape in projection.fitted_shapes.items() if _includes_one(shape)):
        message = f"The data do not show that these type-codes age: {some_of(may_be_constant)}."
        warnings.append(Notice(WarningCode.SHAPE_INCLUDES_ONE, message))
    if constant := sorted(projection.kept_constant):
        message = f"These lack a Weibull fit on {FAILURES_TO_ACCEPT} failures and stay constant: {some_of(constant)}."
        warnings.append(Notice(WarningCode.KEPT_CONSTANT, message))
    if not has_live_rates:
        message = "No event takes its rate from a type-code, so nothing changes with the years."
        warnings.append(Notice(WarningCode.NO_LIVE_RATES, message))
    return warnings


def _includes_one(shape: Estimate) -> bool:
    return (shape.lower or 0) <= 1 <= (shape.upper or np.inf)


def by_calendar_year(tree: Tree, live: LiveRates, years: Array) -> tuple[Array, list[Notice]]:
    """Return the top's average over time in each of the calendar `years`, and the warnings that go with it.

    After the end of its records, a type-code follows its Weibull if its verdict is firm or the event asks for that.
    """
    constant_rates = point_rates(tree, live)
    rates = {}
    warnings = []
    for name, (event, source) in live_events(tree, live).items():
        rates[name] = np.full(years.size, constant_rates[name])
        if event.rate_source == "stated" or not (event.follows_weibull or source.can_age):
            continue
        if not event.follows_weibull and source.judgement.standing != "firm":
            for doubt in source.judgement.warnings_for_weibull:
                warnings.append(Notice(doubt.code, f"{source.code} keeps a constant rate. {doubt.message}"))
            continue
        # Records that end at midnight on New Year's Eve belong to the old year.
        last_recorded_year = (source.lifetimes.exposure.end - DAY).year
        years_ahead = years - last_recorded_year
        is_ahead = years_ahead > 0
        if is_ahead.any():
            horizon = int(years_ahead.max())
            yearly = source.yearly_weibull_rates(event, horizon)
            rates[name][is_ahead] = yearly[years_ahead[is_ahead] - 1]
            warnings.append(_about_following_weibull(event, source, horizon))
    average = TimeAverage(tree, SolvedTree(tree, tree.find_top()), constant_rates)
    return average.for_rates(rates, years.size), warnings


def _about_following_weibull(event: Event, source: TypeCodeRates, years_ahead: int) -> Notice:
    after_failure = "as old as they were" if source.minimal_repair_for(event) else "renewed"
    message = f"After its records {source.code} follows its Weibull, with failed components {after_failure}."
    if source.oldest_age(event) + years_ahead * HOURS_PER_YEAR > source.longest_age(event):
        message += " They get older than any in the records, so that is an extrapolation."
    return Notice(WarningCode.FOLLOWS_WEIBULL, message)
