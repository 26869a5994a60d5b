"""The critical load: the lowest load at which a section fails, given its strengths.

A mechanism's margin must fall as the load rises. The critical load of a min or a max of such margins is the min or max
of their critical loads, so a formula is split there. Each remaining part is solved in closed form if it is linear in
the load, and else by root finding.

A critical load is minus infinity if every load fails, infinity if none does, and NaN if the margin is not a number.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np
from scipy.optimize import elementwise

from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.definition import LOAD
from app.stats.results import AnalysisError, Array
from app.text import rough

# Roots are sought between the loads at these normal scores, outside which there is next to no probability.
LOWEST_SCORE = -5.0
HIGHEST_SCORE = 9.0
# That a margin falls is checked at the loads with these scores.
TRIAL_SCORES = (-3, -2, -1, 0, 1, 2, 3, 4, 5, 6)
# A few draws may break the rules, as when a normal factor happens to be negative.
MAX_SHARE_OF_ODD_DRAWS = 0.02
# A margin that rises by less than this share of itself is level, apart from rounding.
RISE_TOLERANCE = 1e-9
# A constant load has no spread, so this share of its value serves as the scale.
RELATIVE_SCALE_OF_CONSTANT_LOAD = 0.01
# As a share of the scale of the load.
ROOT_TOLERANCE = 1e-5
# Stands in for an infinite load or margin.
HUGE = 1e100

# The degree of a step in the load.
INDEPENDENT = 0
LINEAR = 1
NONLINEAR = 2


class CriticalLoads:
    """Finds the critical load of each mechanism of a levee.

    low, high       the range in which a root is sought
    middle, scale   a typical load, and a typical difference between loads
    trial_loads     ascending loads at which the mechanisms are checked
    nonlinear       the steps of the formulas that need root finding
    """

    def __init__(self, levee: CheckedLevee) -> None:
        self.formulas = levee.formulas
        self.mechanisms = levee.mechanisms
        self._choose_loads(levee)
        self._degrees: dict[int, int] = {}
        for index in self.formulas.needed(list(self.mechanisms.values())):
            self._degrees[index] = self._degree(index)
        self._min_max_steps, parts = self._split_at_min_and_max()
        self.nonlinear = [index for index in parts if self._degrees[index] == NONLINEAR]
        self._linear = [index for index in parts if self._degrees[index] != NONLINEAR]

    def _choose_loads(self, levee: CheckedLevee) -> None:
        scores = [LOWEST_SCORE, *TRIAL_SCORES, HIGHEST_SCORE]
        with np.errstate(all="ignore"):
            # Shape (load distributions, scores).
            loads = np.array([load.at(np.array(scores)) for load in levee.loads]).clip(-HUGE, HUGE)
        survived = [] if levee.survived is None else [levee.survived]
        self.low = min([loads.min(), *survived])
        self.high = max([loads.max(), *survived])
        self.trial_loads = np.unique([*loads[:, np.isin(scores, TRIAL_SCORES)].ravel(), *survived])
        self.middle = float(np.median(self.trial_loads))
        spread = float(loads[0, scores.index(1)] - loads[0, scores.index(-1)])
        self.scale = spread or RELATIVE_SCALE_OF_CONSTANT_LOAD * abs(self.middle) or 1.0
        if self.trial_loads.size == 1:
            self.trial_loads = self.middle + self.scale * np.arange(2)

    def _degree(self, index: int) -> int:
        """Return the degree of a step, from those of its arguments."""
        step = self.formulas.steps[index]
        degrees = [self._degrees[argument] for argument in step.arguments]
        if step.kind == "name":
            return LINEAR if step.text == LOAD else INDEPENDENT
        if step.kind in ("+", "-", "negative"):
            return max(degrees)
        if step.kind == "*":
            return min(sum(degrees), NONLINEAR)
        if step.kind == "/":
            numerator, denominator = degrees
            return numerator if denominator == INDEPENDENT else NONLINEAR
        return INDEPENDENT if all(degree == INDEPENDENT for degree in degrees) else NONLINEAR

    def _split_at_min_and_max(self) -> tuple[list[int], list[int]]:
        """Return the outermost min and max steps of the mechanisms, in the order of evaluation, and their parts."""
        min_max_steps = []
        parts = []
        reached = set(self.mechanisms.values())
        for index in sorted(self._degrees, reverse=True):
            if index not in reached:
                continue
            step = self.formulas.steps[index]
            if step.kind in ("min", "max") and self._degrees[index] != INDEPENDENT:
                min_max_steps.append(index)
                reached.update(step.arguments)
            else:
                parts.append(index)
        return sorted(min_max_steps), parts

    @np.errstate(all="ignore")
    def check(self, values: Mapping[str, Array], segment: str) -> None:
        """Refuse a mechanism that has no critical load. `values` has some draws of each variable in the `segment`."""
        formulas = list(self.mechanisms.values())
        at_trial_loads = self.formulas.evaluate(formulas, {**values, LOAD: self.trial_loads[:, None]})
        for (name, formula), result in zip(self.mechanisms.items(), at_trial_loads, strict=True):
            where = f"The mechanism '{name}' in segment '{segment}'"
            # Shape (trial loads, draws), also if the mechanism does not use the load.
            margins = np.broadcast_to(result, np.broadcast_shapes(result.shape, (self.trial_loads.size, 1)))
            if np.isnan(margins).all():
                raise AnalysisError(
                    f"{where} is not a number in any draw. Look for 0/0, or a root or log of a negative."
                )
            share_rising = (np.diff(margins, axis=0) > RISE_TOLERANCE * np.abs(margins[1:])).mean(axis=1)
            if share_rising.max() > MAX_SHARE_OF_ODD_DRAWS:
                worst = share_rising.argmax()
                raise AnalysisError(
                    f"{where} rises with the load, from {LOAD} = {rough(self.trial_loads[worst])} to"
                    f" {rough(self.trial_loads[worst + 1])}. It must fall, as strength less load does."
                )
            (at_low,) = self.formulas.evaluate([formula], {**values, LOAD: np.array(self.low)})
            recovers = ~(at_low >= 0) & (margins >= 0).any(axis=0)
            if recovers.mean() > MAX_SHARE_OF_ODD_DRAWS:
                raise AnalysisError(
                    f"{where} fails or is not a number at the low load {LOAD} = {rough(self.low)}, and holds at higher"
                    f" ones. Keep what it divides by or takes a root of above zero, as in max({LOAD} - level, 0.001)."
                )

    @np.errstate(all="ignore")
    def solve(self, values: Mapping[str, Array], shape: tuple[int, int]) -> list[Array]:
        """Return the critical loads of each mechanism. `values` broadcast to their `shape`, (sections, draws)."""
        two_loads = self.middle + self.scale * np.arange(2.0).reshape(2, 1, 1)
        margins = self.formulas.evaluate(self._linear, {**values, LOAD: two_loads})
        critical = {index: self._solve_linear(margin) for index, margin in zip(self._linear, margins, strict=True)}
        for index in self.nonlinear:
            critical[index] = self._find_root(index, values, shape)
        for index in self._min_max_steps:
            step = self.formulas.steps[index]
            combine = np.minimum if step.kind == "min" else np.maximum
            critical[index] = reduce(combine, [critical[argument] for argument in step.arguments])
        return [np.broadcast_to(critical[index], shape) for index in self.mechanisms.values()]

    def _solve_linear(self, margins: Array) -> Array:
        """Return where the line through the margins at the loads `middle` and `middle + scale` is zero."""
        # A part that does not use the load lacks the axis of the two loads.
        at_middle, at_next = margins if margins.ndim == 3 else (margins, margins)
        fall = at_middle - at_next
        critical = self.middle + self.scale * at_middle / fall
        if (fall > 0).all():
            return np.asarray(critical)
        at_low = np.where(np.isinf(at_middle), at_middle, at_middle + fall * (self.middle - self.low) / self.scale)
        return np.where(fall > 0, critical, _without_root(at_low))

    def _find_root(self, index: int, values: Mapping[str, Array], shape: tuple[int, int]) -> Array:
        formulas = self.formulas
        # What does not depend on the load is evaluated once, outside the iteration.
        with_load = [step for step in formulas.needed([index]) if self._degrees[step] != INDEPENDENT]
        arguments = {argument for step in with_load for argument in formulas.steps[step].arguments}
        fixed_steps = sorted(step for step in arguments if self._degrees[step] == INDEPENDENT)
        fixed_results = [np.broadcast_to(result, shape).ravel() for result in formulas.evaluate(fixed_steps, values)]

        def margin(load: Array, *fixed: Array) -> Array:
            return formulas.evaluate([index], {LOAD: load}, dict(zip(fixed_steps, fixed, strict=True)))[0]

        def finite_margin(load: Array, *fixed: Array) -> Array:
            # NaN counts as failure.
            return np.nan_to_num(margin(load, *fixed), nan=-HUGE, posinf=HUGE, neginf=-HUGE)

        sections, draws = shape
        at_low = margin(np.full(sections * draws, self.low), *fixed_results)
        at_high = margin(np.full(sections * draws, self.high), *fixed_results)
        critical = _without_root(at_low)
        bracketed = np.flatnonzero((at_low >= 0) & ~(at_high >= 0))
        if bracketed.size:
            critical[bracketed] = elementwise.find_root(
                finite_margin,
                (np.full(bracketed.size, self.low), np.full(bracketed.size, self.high)),
                args=tuple(result[bracketed] for result in fixed_results),
                tolerances={"xatol": ROOT_TOLERANCE * self.scale},
            ).x
        return critical.reshape(shape)


def _without_root(margin_at_low_load: Array) -> Array:
    """Return the critical load of a margin that does not fall through zero: it fails always, never, or is undefined."""
    never_or_undefined = np.where(margin_at_low_load >= 0, np.inf, np.nan)
    return np.where(margin_at_low_load < 0, -np.inf, never_or_undefined)
