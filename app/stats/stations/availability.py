"""The share of time that a component is in repair, year by year."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le, Len

from app.stats.inputs import Hours, Input, Probability
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Array, Notice
from app.stats.stations.trends import MOST_YEARS, Year
from app.text import rough
from app.warning_codes import WarningCode

ONE_YEAR_REPAIR = Notice(
    WarningCode.ONE_YEAR_REPAIR,
    "A repair takes a whole step here. With yearly steps that is an outage of a year, hundreds of times too gloomy for"
    " a repair of hours or days.",
)


def state_probabilities(stays: Array, start: Array | None = None) -> Array:
    """By step and state. Each state passes on to the next, and the last, repair, back to the first."""
    state, found = np.eye(stays.shape[1])[0] if start is None else start, []
    for row in stays:
        state = state - state / row + np.roll(state / row, 1)
        found.append(state)
    return np.array(found)


def unavailability(lives: Array, mttr: float | None) -> Array:
    """From the mean life of each year, in years. Without `mttr`, a repair takes a year, as in the thesis."""
    if mttr is not None:
        return np.asarray(mttr / (lives * HOURS_PER_YEAR + mttr))
    if lives.min() < 1:
        raise AnalysisError("With `one_year_repair` a mean life must be at least a year.")
    return state_probabilities(np.column_stack([lives, np.ones(lives.size)]))[:, 1]


@dataclass(frozen=True, kw_only=True)
class StateYear(Input):
    """Give the `mean_stays` in each state, in years and with repair last; or only the mean life `mttf`, in years."""

    year: Year
    mean_stays: Annotated[list[Annotated[float, Ge(1), Le(1e12)]], Len(2, 50)] | None = None
    mttf: Annotated[float, Ge(1e-6), Le(1e12)] | None = None


@dataclass(frozen=True, kw_only=True)
class StateModel(Input):
    """`start` has the states before the first year; by default as new. An `mttf` needs `mttr`, in hours."""

    years: Annotated[list[StateYear], Len(1, MOST_YEARS)]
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


def _stays(model: StateModel) -> Array:
    if any((one.mean_stays is None) == (one.mttf is None) for one in model.years):
        raise AnalysisError("Each year needs either `mean_stays` or an `mttf`.")
    if len({len(one.mean_stays or ()) for one in model.years}) > 1:
        raise AnalysisError("Every year needs the same states.")
    by_life = model.years[0].mttf is not None
    if (model.mttr is not None) + model.one_year_repair != by_life:
        raise AnalysisError("An `mttf` takes either `mttr` or `one_year_repair`, and `mean_stays` take neither.")
    if model.mttr is None and (np.diff([one.year for one in model.years]) != 1).any():
        raise AnalysisError("The years must follow each other without gaps, as each is one step.")
    return np.array([one.mean_stays or [one.mttf or 0.0, 1.0] for one in model.years], dtype=float)


def availability(model: StateModel) -> Availability:
    stays = _stays(model)
    if model.start is not None and (
        model.mttr is not None or len(model.start) != stays.shape[1] or abs(sum(model.start) - 1) > 1e-6
    ):
        raise AnalysisError(
            "`start` has a probability for each state, and they add up to 1. With `mttr` there is none."
        )
    if model.mttr is not None:
        down = unavailability(stays[:, 0], model.mttr)
        states = np.column_stack([1 - down, down])
    elif stays.min() < 1:
        raise AnalysisError("With `one_year_repair` a mean life must be at least a year.")
    else:
        states = state_probabilities(stays, None if model.start is None else np.array(model.start))
    rows = [AvailabilityYear(one.year, row, row[-1]) for one, row in zip(model.years, states.tolist(), strict=True)]
    first, last = (f"{rough(one.unavailability)} in {one.year}" for one in (rows[0], rows[-1]))
    return Availability(
        explanation=f"The unavailability is {first} and {last}.",
        years=rows,
        warnings=[ONE_YEAR_REPAIR] if model.mttr is None else [],
    )
