"""The share of time that a component is in repair, year by year.

By default the unavailability is q = MTTR / (MTTF + MTTR). Huijmans (2018) uses a Markov chain with yearly steps
instead, in which a repair takes a whole year. That is `one_year_repair`, and for more states as `mean_stays`.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le, Len

from app.stats.inputs import Hours, Input, Probability
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Array, Notice
from app.stats.stations.trends import MAX_YEARS, Year
from app.text import rough
from app.warning_codes import WarningCode

ONE_YEAR_REPAIR = Notice(
    WarningCode.ONE_YEAR_REPAIR,
    "A repair takes a whole step here. With yearly steps that is an outage of a year, hundreds of times too gloomy for"
    " a repair of hours or days.",
)
LIFE_BELOW_ONE_STEP = "With `one_year_repair` a mean life must be at least a year."
# The start probabilities must add up to 1 within this, which allows for rounding by the user.
START_SUM_TOLERANCE = 1e-6


def state_probabilities(stays: Array, start: Array | None = None) -> Array:
    """Return the probability of each state after each step, from the mean `stays` in steps. Both are (steps, states).

    In one step a share 1 / stay leaves each state for the next, and the last state, repair, leads back to the first.
    Without `start` the chain begins in the first state: as new.
    """
    probabilities = np.eye(stays.shape[1])[0] if start is None else start
    by_step = []
    for stays_in_step in stays:
        leaving = probabilities / stays_in_step
        probabilities = probabilities - leaving + np.roll(leaving, 1)
        by_step.append(probabilities)
    return np.array(by_step)


def unavailability(lives: Array, mttr: float | None) -> Array:
    """Return the unavailability in each year, from that year's mean life in years and the `mttr` in hours.

    Without `mttr` a repair takes a year: q(year) = (1 - q(year - 1)) / life(year).
    """
    if mttr is not None:
        return np.asarray(mttr / (lives * HOURS_PER_YEAR + mttr))
    if lives.min() < 1:
        raise AnalysisError(LIFE_BELOW_ONE_STEP)
    _, in_repair = state_probabilities(np.column_stack([lives, np.ones(lives.size)])).T
    return np.asarray(in_repair)


@dataclass(frozen=True, kw_only=True)
class StateYear(Input):
    """Give the `mean_stays` in each state, in years and with repair last; or only the mean life `mttf`, in years."""

    year: Year
    mean_stays: Annotated[list[Annotated[float, Ge(1), Le(1e12)]], Len(2, 50)] | None = None
    mttf: Annotated[float, Ge(1e-6), Le(1e12)] | None = None


@dataclass(frozen=True, kw_only=True)
class StateModel(Input):
    """`start` has the states before the first year; by default as new. An `mttf` needs `mttr`, in hours."""

    years: Annotated[list[StateYear], Len(1, MAX_YEARS)]
    start: list[Probability] | None = None
    mttr: Hours | None = None
    one_year_repair: bool = False


@dataclass(frozen=True)
class AvailabilityYear:
    year: int
    probabilities: list[float]
    unavailability: float


@dataclass(frozen=True, kw_only=True)
class Availability:
    explanation: str
    years: list[AvailabilityYear]
    warnings: list[Notice]


def availability(model: StateModel) -> Availability:
    """Return the probability of each state in each year. The unavailability is that of the last state, repair."""
    _check_years(model)
    stays = np.array([year.mean_stays or [year.mttf or 0.0, 1.0] for year in model.years], dtype=float)
    _check_start(model, states=stays.shape[1])
    if model.mttr is not None:
        in_repair = unavailability(stays[:, 0], model.mttr)
        probabilities = np.column_stack([1 - in_repair, in_repair])
    elif stays.min() < 1:
        raise AnalysisError(LIFE_BELOW_ONE_STEP)
    else:
        probabilities = state_probabilities(stays, None if model.start is None else np.array(model.start))
    rows = [
        AvailabilityYear(year=given.year, probabilities=by_state, unavailability=by_state[-1])
        for given, by_state in zip(model.years, probabilities.tolist(), strict=True)
    ]
    first, last = (f"{rough(row.unavailability)} in {row.year}" for row in (rows[0], rows[-1]))
    return Availability(
        explanation=f"The unavailability is {first} and {last}.",
        years=rows,
        warnings=[ONE_YEAR_REPAIR] if model.mttr is None else [],
    )


def _check_years(model: StateModel) -> None:
    if any((year.mean_stays is None) == (year.mttf is None) for year in model.years):
        raise AnalysisError("Each year needs either `mean_stays` or an `mttf`.")
    if len({len(year.mean_stays or ()) for year in model.years}) > 1:
        raise AnalysisError("Every year needs the same states.")
    repair_rules_given = [model.mttr is not None, model.one_year_repair].count(True)
    repair_rules_needed = 0 if model.years[0].mttf is None else 1
    if repair_rules_given != repair_rules_needed:
        raise AnalysisError("An `mttf` takes either `mttr` or `one_year_repair`, and `mean_stays` take neither.")
    if model.mttr is None and (np.diff([year.year for year in model.years]) != 1).any():
        raise AnalysisError("The years must follow each other without gaps, as each is one step.")


def _check_start(model: StateModel, states: int) -> None:
    if model.start is None:
        return
    if model.mttr is not None or len(model.start) != states or abs(sum(model.start) - 1) > START_SUM_TOLERANCE:
        raise AnalysisError(
            "`start` has a probability for each state, and they add up to 1. With `mttr` there is none."
        )
