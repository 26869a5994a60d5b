"""Draws of one segment's strengths, leaning towards a weak spot at any of its sections."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.levees.critical_loads import CriticalLoads
from app.stats.levees.definition import LOAD, MOST_SECTIONS, CheckedLevee, CheckedSegment
from app.stats.levees.fields import Fields
from app.stats.probability import design_points
from app.stats.probability.laws import Constant, Law
from app.stats.probability.limit_state import Variables
from app.stats.probability.sampling import choices_and_normals
from app.stats.results import Array

MOST_POINTS = 12


@dataclass(frozen=True)
class Leaning:
    """Part i moves each strength's standard score at section `places[i]` by `shifts[:, i]`. Part 0 moves nothing."""

    shifts: Array
    places: Array
    weights: Array


@dataclass(frozen=True)
class Draw:
    """`critical` is by section and draw; `by_mechanism` has its lowest value in the segment for each mechanism."""

    critical: Array
    by_mechanism: Array
    weight: Array
    undefined: Array
    scores: list[Array]


class SegmentSampler:
    def __init__(self, levee: CheckedLevee, segment: CheckedSegment, loads: CriticalLoads, fields: Fields) -> None:
        self.levee, self.segment, self.loads, self._fields = levee, segment, loads, fields
        self.strengths = segment.strengths
        self.shared = np.array([one.correlation == "system" for one in self.strengths], dtype=bool)
        self.lengths = np.array(
            [np.inf if isinstance(one.correlation, str) else one.correlation for one in self.strengths]
        )
        self._constants = {name: np.array(value) for name, value in segment.constants.items()}
        self._points: dict[Law, list[Array]] = {}

    def values(self, scores: Sequence[Array] | Array) -> dict[str, Array]:
        return self._constants | {one.name: one.law.at(own) for one, own in zip(self.strengths, scores, strict=True)}

    def design_points(self, load: Law, random: np.random.Generator) -> Array:
        """Of one section without measurements, for every mechanism. The last row is the load's score."""
        if load not in self._points:
            laws: dict[str, Law] = {name: Constant(value) for name, value in self.segment.constants.items()}
            variables = Variables(
                self.levee.formulas, laws | {one.name: one.law for one in self.strengths} | {LOAD: load}
            )
            size, found = len(variables.random), [np.zeros((len(self.strengths) + 1, 0))]
            for formula in self.levee.mechanisms.values() if self.strengths else ():

                def margin(scores: Array, formula: int = formula) -> Array:
                    return np.asarray(variables.margins([formula], scores)[0])

                points = np.zeros((size, 1))
                if margin(points)[0] >= 0:
                    points = np.hstack(design_points.search(margin, size, random, variables.modes(formula)))
                found.append(np.vstack([points, np.zeros((len(self.strengths) + 1 - size, points.shape[1]))]))
            self._points[load] = found
        return design_points.distinct(np.hstack(self._points[load]), MOST_POINTS, 0.8)

    def enough_sections(self, points: Array) -> int:
        """A smooth field's crossings are missed by the square of the spacing (Rice, 1945); this aims at 0.7%."""
        if np.isinf(self.lengths).all():
            return 1
        roughness = ((points[:-1, :3] ** 2 + 0.2).T @ (2 / self.lengths**2)).max(
            initial=2 / self.lengths.min() ** 2 / 5
        )
        return min(2 * math.ceil(self.segment.length * math.sqrt(roughness / (24 * 0.007)) / 2) + 1, MOST_SECTIONS)

    def divide(self, sections: int) -> None:
        self.sections, segment = sections, self.segment
        self.fields = [self._fields.of(one, segment.length, sections, segment.name) for one in self.strengths]
        ranks = [0 if shared else field.factor.shape[1] for field, shared in zip(self.fields, self.shared, strict=True)]
        # Each variable's broadest waves get the best spread of points.
        order = np.argsort(
            np.argsort(np.concatenate([[], *(np.arange(rank) / rank for rank in ranks if rank)]), kind="stable")
        )
        self._rows = np.split(order, np.cumsum(ranks)[:-1]) if ranks else []
        self.dimensions = sum(ranks)

    @np.errstate(all="ignore")
    def leaning(self, aims: Sequence[Array], unmoved: float) -> Leaning:
        """Each of the `aims` has design points, and gets an equal share. Measurements move a point along its plane."""
        measured, size = any(one.measured for one in self.strengths), len(self.strengths)
        count = (
            self.sections
            if measured
            else min(self.sections, math.ceil(2.5 * self.segment.length / self.lengths.min(initial=np.inf)) + 1)
        )
        places = np.unique(np.linspace(0, self.sections - 1, min(count, 200) if count > 1 else 1).round().astype(int))
        mean, spread = np.zeros((size + 1, places.size)), np.ones((size + 1, places.size))
        for row, field in enumerate(self.fields):
            mean[row], spread[row] = (np.broadcast_to(one, self.sections)[places] for one in (field.mean, field.spread))
        shifts, weights = [np.zeros((size, 1))], [np.array([unmoved])]
        useful = [points for points in aims if points.size]
        for points in useful:
            steep = points[..., None] * spread[:, None]
            reach = np.nan_to_num(
                ((points**2).sum(axis=0)[:, None] - points.T @ mean) / (steep**2).sum(axis=0), posinf=40
            )
            moved = (steep * reach.clip(0)).reshape(size + 1, -1)
            chances = special.log_ndtr(-np.linalg.norm(moved, axis=0).clip(max=38))
            chances = np.where(((steep**2).sum(axis=0) == 0).ravel() & (reach.ravel() > 0), -1e3, chances)
            shares = np.exp(0.8 * (chances - chances.max()))
            shifts.append(moved[:-1])
            weights.append((1 - unmoved) / len(useful) * shares / shares.sum())
        every, shares = np.hstack(shifts), np.concatenate(weights)
        at = np.concatenate([[0], np.resize(places, shares.size - 1)])
        kept = shares >= min(unmoved, 1e-3 * shares[1:].max(initial=0.0))
        return Leaning(every[:, kept], at[kept], shares[kept] / shares[kept].sum())

    @np.errstate(all="ignore")
    def draw(self, leaning: Leaning, shared: Mapping[str, Array], random: np.random.Generator, size: int) -> Draw:
        """`shared` has the scores of the system's variables. The weight undoes the leaning of the segment's own."""
        part, normals = choices_and_normals(random, leaning.weights, self.dimensions, size)
        # Segments take the same points, so each in an order of its own.
        order = random.permutation(size)
        part, normals = part[order], normals[:, order]
        logs, scores = np.log(leaning.weights)[:, None] + np.zeros(size), []
        for strength, field, rows, shift in zip(self.strengths, self.fields, self._rows, leaning.shifts, strict=True):
            if strength.correlation == "system":
                scores.append(shared[strength.name][None])
                continue
            places = leaning.places if len(field.factor) > 1 else 0 * leaning.places
            standard = field.factor @ (normals[rows] + field.factor[places[part]].T * shift[part])
            logs += shift[:, None] * (standard[places] - shift[:, None] / 2)
            scores.append(field.scores(standard, bool(strength.measured)))
        critical = np.array(self.loads.of(self.values(scores), (self.sections, size)))
        undefined = np.isnan(lowest := critical.min(axis=1)).any(axis=0)
        if undefined.any():
            critical, lowest = (np.where(np.isnan(one), -np.inf, one) for one in (critical, lowest))
        return Draw(critical.min(axis=0), lowest, 1 / np.exp(logs).sum(axis=0), undefined, scores)
