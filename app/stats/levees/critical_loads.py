"""The lowest load at which a section fails: in closed form where a mechanism is linear in it, else by root finding."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
from scipy.optimize import elementwise

from app.stats.levees.definition import LOAD, CheckedLevee
from app.stats.results import AnalysisError, Array
from app.text import rough

LOWEST_SCORE, HIGHEST_SCORE, TOLERATED = -5.0, 9.0, 0.02


class CriticalLoads:
    """A critical load is minus infinity if every load fails, and not a number if the mechanism is none."""

    def __init__(self, levee: CheckedLevee) -> None:
        self.formulas, self.mechanisms = levee.formulas, levee.mechanisms
        with np.errstate(all="ignore"):
            usual = np.array(
                [law.at(np.array([LOWEST_SCORE, *range(-3, 7), HIGHEST_SCORE])) for law in levee.loads]
            ).clip(-1e100, 1e100)
        extra = [] if levee.survived is None else [levee.survived]
        self.tried = np.unique([*usual[:, 1:-1].ravel(), *extra])
        self.low, self.high = min([usual.min(), *extra]), max([usual.max(), *extra])
        self.middle = float(np.median(self.tried))
        self.width = float(usual[0, 5] - usual[0, 3]) or 0.01 * abs(self.middle) or 1.0
        self.tried = self.tried if self.tried.size > 1 else self.middle + self.width * np.arange(2)
        self._degrees: dict[int, int] = {}
        for index in self.formulas.needed(list(self.mechanisms.values())):
            self._degrees[index] = self._degree(index)
        # The least or greatest of falling margins fails from the least or greatest of their critical loads.
        self._joints, self._leaves, waiting = list[int](), list[int](), set(self.mechanisms.values())
        for index in sorted(self._degrees, reverse=True):
            step = self.formulas.steps[index]
            if index in waiting and step.kind in ("min", "max") and self._degrees[index]:
                self._joints.insert(0, index)
                waiting.update(step.arguments)
            elif index in waiting:
                self._leaves.append(index)
        self.curved = [index for index in self._leaves if self._degrees[index] > 1]
        self._straight = [index for index in self._leaves if index not in self.curved]

    def _degree(self, index: int) -> int:
        """0 without the load, 1 if linear in it, and else 2."""
        step = self.formulas.steps[index]
        inner = [self._degrees[one] for one in step.arguments]
        if step.kind == "name":
            return int(step.text == LOAD)
        if step.kind == "*":
            return min(sum(inner), 2)
        linear = step.kind in ("+", "-", "negative") or (step.kind == "/" and not inner[1])
        return max(inner) if linear else 2 * any(inner)

    @np.errstate(all="ignore")
    def check(self, values: Mapping[str, Array], segment: str) -> None:
        """`values` has some draws of each variable. A few odd ones, such as a negative factor, are let pass."""
        margins = self.formulas.evaluate(list(self.mechanisms.values()), {**values, LOAD: self.tried[:, None]})
        for name, found in zip(self.mechanisms, margins, strict=True):
            where = f"The mechanism '{name}' in segment '{segment}'"
            margin = np.broadcast_to(found, np.broadcast_shapes(found.shape, (self.tried.size, 1)))
            undefined = np.isnan(margin)
            if undefined.all():
                raise AnalysisError(
                    f"{where} is not a number in any draw. Look for 0/0, or a root or log of a negative."
                )
            rising = (np.diff(margin, axis=0) > 1e-9 * np.abs(margin[1:])).mean(axis=1)
            if rising.max() > TOLERATED:
                low, high = map(rough, self.tried[rising.argmax() :][:2])
                raise AnalysisError(
                    f"{where} rises with the load, from {LOAD} = {low} to {high}. It must fall,"
                    " as strength less load does."
                )
            lowest = self.formulas.evaluate([self.mechanisms[name]], {**values, LOAD: np.array(self.low)})[0]
            if (~(lowest >= 0) & (margin >= 0).any(axis=0)).mean() > TOLERATED:
                raise AnalysisError(
                    f"{where} fails or is not a number at the low load {LOAD} = {rough(self.low)}, and holds at higher"
                    f" ones. Keep what it divides by or takes a root of above zero, as in max({LOAD} - level, 0.001)."
                )

    @np.errstate(all="ignore")
    def of(self, values: Mapping[str, Array], shape: tuple[int, int]) -> list[Array]:
        """One array of this shape for each mechanism."""
        two_loads = self.middle + self.width * np.arange(2.0).reshape(2, 1, 1)
        margins = self.formulas.evaluate(self._straight, {**values, LOAD: two_loads})
        found = {index: self._line(margin) for index, margin in zip(self._straight, margins, strict=True)}
        found |= {index: self._root(index, values, shape) for index in self.curved}
        for index in self._joints:
            step = self.formulas.steps[index]
            found[index] = reduce(
                np.minimum if step.kind == "min" else np.maximum, [found[one] for one in step.arguments]
            )
        return [np.broadcast_to(found[index], shape) for index in self.mechanisms.values()]

    def _line(self, margin: Array) -> Array:
        first, second = margin if margin.ndim == 3 else (margin, margin)
        fall = first - second
        critical = self.middle + self.width * first / fall
        if (fall > 0).all():
            return np.asarray(critical)
        lowest = np.where(np.isinf(first), first, first + fall * (self.middle - self.low) / self.width)
        return np.where(fall > 0, critical, np.where(lowest < 0, -np.inf, np.where(lowest >= 0, np.inf, np.nan)))

    def _root(self, index: int, values: Mapping[str, Array], shape: tuple[int, int]) -> Array:
        formulas = self.formulas
        moving = [one for one in formulas.needed([index]) if self._degrees[one]]
        fixed = sorted({one for step in moving for one in formulas.steps[step].arguments if not self._degrees[one]})
        parts = [np.broadcast_to(one, shape).ravel() for one in formulas.evaluate(fixed, values)]

        def margin(load: Array, *known: Array) -> Array:
            return formulas.evaluate([index], {LOAD: load}, dict(zip(fixed, known, strict=True)))[0]

        size = shape[0] * shape[1]
        lowest, highest = (margin(np.full(size, load), *parts) for load in (self.low, self.high))
        critical = np.where(lowest < 0, -np.inf, np.where(lowest >= 0, np.inf, np.nan))
        if (between := np.flatnonzero((lowest >= 0) & ~(highest >= 0))).size:
            critical[between] = elementwise.find_root(
                lambda load, *known: np.nan_to_num(margin(load, *known), nan=-1e100, posinf=1e100, neginf=-1e100),
                (np.full(between.size, self.low), np.full(between.size, self.high)),
                args=tuple(one[between] for one in parts),
                tolerances={"xatol": 1e-5 * self.width},
            ).x
        return critical.reshape(shape)
