"""Importance sampling of one segment's strengths.

A segment fails at its weakest spot, which can lie anywhere. So the draws come from a mixture, the proposal, with a part
for each design point at each of several sections. A part shifts the random fields so that their mean at its section is
the design point; nearby sections follow by their correlation. A weight undoes the shift.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.levees.checked_levee import CheckedLevee, CheckedSegment
from app.stats.levees.critical_loads import CriticalLoads
from app.stats.levees.definition import LOAD, MAX_SECTIONS
from app.stats.levees.fields import FieldCache
from app.stats.probability import design_points
from app.stats.probability.distribution_families import MAX_SCORE, Constant, ProbabilityDistribution
from app.stats.probability.sampling import choices_and_normals
from app.stats.probability.variables import Variables
from app.stats.results import Array

# Every design point multiplies the parts of the proposal, so only a few are used, this many standard deviations apart.
MAX_DESIGN_POINTS = 12
MIN_DESIGN_POINT_SEPARATION = 0.8

# The share of the probability that may be missed between sections.
MAX_MISSED_SHARE = 0.007
# The spacing is based on the likeliest few design points.
DESIGN_POINTS_FOR_SPACING = 3
# Added to each squared score, so that a variable which is 0 at the design point still counts.
MIN_SQUARED_SCORE = 0.2

# The proposal puts weak spots this densely along the segment, up to a number that limits its cost.
WEAK_SPOTS_PER_CORRELATION_LENGTH = 2.5
MAX_WEAK_SPOTS = 200
# A part's weight is its first-order probability to this power, which favours the parts that FORM may underrate.
WEIGHT_EXPONENT = 0.8
# A part is dropped if its weight is below this share of the heaviest shifted part's.
MIN_RELATIVE_WEIGHT = 1e-3
# Where measurements fix every variable at a safe value, no shift leads to failure. These stand in for infinities there.
UNREACHABLE_MULTIPLE = 40
UNREACHABLE_LOG_PROBABILITY = -1e3


@dataclass(frozen=True)
class Proposal:
    """Part i has the share `weights[i]`, and shifts the standardised scores at section `places[i]` by `shifts[:, i]`.

    `shifts` has shape (strengths, parts). Part 0 shifts nothing.
    """

    shifts: Array
    places: Array
    weights: Array


@dataclass(frozen=True)
class SegmentDraws:
    """A batch of draws of one segment.

    critical       (sections, draws) the critical load of each section, over all mechanisms
    by_mechanism   (mechanisms, draws) the critical load of each mechanism, over all sections
    weight         (draws,) the importance weight of the segment's own variables
    undefined      (draws,) whether a margin was not a number; its critical load is then minus infinity
    scores         for each strength its normal scores: (sections, draws), or (1, draws) if it has one value
    """

    critical: Array
    by_mechanism: Array
    weight: Array
    undefined: Array
    scores: list[Array]


class SegmentSampler:
    """Draws one segment. Call `divide` before `proposal` and `sample`."""

    def __init__(self, levee: CheckedLevee, segment: CheckedSegment, loads: CriticalLoads, fields: FieldCache) -> None:
        self.levee = levee
        self.segment = segment
        self.critical_loads = loads
        self.strengths = segment.strengths
        self.has_measurements = any(strength.measured for strength in self.strengths)
        # Infinite for a variable that has one value along the segment.
        self.correlation_lengths = np.array(
            [np.inf if isinstance(strength.correlation, str) else strength.correlation for strength in self.strengths]
        )
        self.min_correlation_length = self.correlation_lengths.min(initial=np.inf)
        self._field_cache = fields
        self._constants = {name: np.array(value) for name, value in segment.constants.items()}
        self._design_point_cache: dict[ProbabilityDistribution, Array] = {}

    def values(self, scores: Sequence[Array] | Array) -> dict[str, Array]:
        """Return the values of all variables, from a row of normal scores for each strength."""
        rows = zip(self.strengths, scores, strict=True)
        return self._constants | {strength.name: strength.law.at(row) for strength, row in rows}

    def design_points(self, load: ProbabilityDistribution, random: np.random.Generator) -> Array:
        """Return the design points of all mechanisms for one section without measurements, the likeliest first.

        The shape is (strengths + 1, points). The last row is the score of the load, and 0 if that is constant.
        """
        if load not in self._design_point_cache:
            points = self._search_design_points(load, random)
            self._design_point_cache[load] = design_points.distinct_points(
                points, MAX_DESIGN_POINTS, MIN_DESIGN_POINT_SEPARATION
            )
        return self._design_point_cache[load]

    def _search_design_points(self, load: ProbabilityDistribution, random: np.random.Generator) -> Array:
        rows = len(self.strengths) + 1
        if not self.strengths:
            return np.zeros((rows, 0))
        constants = {name: Constant(value) for name, value in self.segment.constants.items()}
        strengths = {strength.name: strength.law for strength in self.strengths}
        variables = Variables(self.levee.formulas, {**constants, **strengths, LOAD: load})
        dimensions = len(variables.random)
        by_mechanism = [np.zeros((rows, 0))]
        for formula in self.levee.mechanisms.values():
            margin = variables.margin_of(formula)
            origin = np.zeros((dimensions, 1))
            if margin(origin)[0] >= 0:
                points = np.hstack(design_points.search(margin, dimensions, random, variables.modes(formula)))
            else:
                # Failure is common, so the draws need no shift.
                points = origin
            row_of_constant_load = np.zeros((rows - dimensions, points.shape[1]))
            by_mechanism.append(np.vstack([points, row_of_constant_load]))
        return np.hstack(by_mechanism)

    def enough_sections(self, points: Array) -> int:
        """Return how many sections catch nearly every weak spot, given the design `points`.

        Sections a distance s apart miss about the share roughness * s^2 / 24 of a smooth field's crossings (after
        Rice, 1945). The roughness is the sum of u^2 * 2 / d^2 over the strengths, with u the score at a design point
        and d the correlation length. The number is odd, so that every second section still includes both ends.
        """
        if np.isinf(self.min_correlation_length):
            return 1
        strength_scores = points[:-1, :DESIGN_POINTS_FOR_SPACING]
        by_point = (strength_scores**2 + MIN_SQUARED_SCORE).T @ (2 / self.correlation_lengths**2)
        # Without a design point, the shortest correlation length decides.
        roughness = by_point.max(initial=2 / self.min_correlation_length**2 / (1 / MIN_SQUARED_SCORE))
        intervals = self.segment.length * math.sqrt(roughness / (24 * MAX_MISSED_SHARE))
        return min(2 * math.ceil(intervals / 2) + 1, MAX_SECTIONS)

    def divide(self, sections: int) -> None:
        """Set the number of sections, and build the random field of each strength for it."""
        self.sections = sections
        self.fields = [
            self._field_cache.field_for(strength, self.segment.length, sections, self.segment.name)
            for strength in self.strengths
        ]
        # The standard normals that each field takes. System variables are drawn elsewhere.
        ranks = [
            0 if strength.correlation == "system" else field.factor.shape[1]
            for strength, field in zip(self.strengths, self.fields, strict=True)
        ]
        self.dimensions = sum(ranks)
        self._rows_of_field = _interleaved_rows(ranks)

    @np.errstate(all="ignore")
    def proposal(self, targets: Sequence[Array], unshifted_share: float) -> Proposal:
        """Return a proposal that aims at the `targets`: sets of design points, which each get an equal share."""
        places = self._weak_spots()
        targets = [points for points in targets if points.size]
        shifts = [np.zeros((len(self.strengths), 1))]
        weights = [np.array([unshifted_share])]
        for points in targets:
            point_shifts, relative_weights = self._shifts_towards(points, places)
            shifts.append(point_shifts)
            weights.append((1 - unshifted_share) / len(targets) * relative_weights / relative_weights.sum())
        all_shifts = np.hstack(shifts)
        all_weights = np.concatenate(weights)
        shifted_weights = all_weights[1:]
        all_places = np.concatenate([[0], np.resize(places, shifted_weights.size)])
        # The unshifted part always stays.
        matters = all_weights >= min(unshifted_share, MIN_RELATIVE_WEIGHT * shifted_weights.max(initial=0.0))
        return Proposal(
            shifts=all_shifts[:, matters],
            places=all_places[matters],
            weights=all_weights[matters] / all_weights[matters].sum(),
        )

    def _weak_spots(self) -> Array:
        """Return the sections at which the proposal puts a weak spot. Measurements can make any section the weakest."""
        count = min(self.sections, MAX_WEAK_SPOTS)
        if not self.has_measurements:
            intervals = WEAK_SPOTS_PER_CORRELATION_LENGTH * self.segment.length / self.min_correlation_length
            count = min(count, math.ceil(intervals) + 1)
        return np.unique(self.spread_sections(count))

    def spread_sections(self, count: int) -> Array:
        """Return the indices of `count` sections that are spread evenly over the segment."""
        return np.linspace(0, self.sections - 1, count).round().astype(int)

    def _shifts_towards(self, points: Array, places: Array) -> tuple[Array, Array]:
        """Return a shift for each design point at each place, as (strengths, points * places), and relative weights.

        Near a design point p, failure begins at the plane p . u = |p|^2. At a section the scores are
        u = mean + spread * z, where measurements make the mean differ from 0 and the spread from 1. In z the plane
        has the normal n = p * spread, and its nearest point is the shift

            z = n * (|p|^2 - p . mean) / |n|^2
        """
        # The last row is for the load.
        rows = len(self.strengths) + 1
        mean = np.zeros((rows, places.size))
        spread = np.ones((rows, places.size))
        for row, field in enumerate(self.fields):
            mean[row] = np.broadcast_to(field.mean, self.sections)[places]
            spread[row] = np.broadcast_to(field.spread, self.sections)[places]

        # Shape (rows, points, places).
        normals = points[..., None] * spread[:, None]
        squared_lengths = (normals**2).sum(axis=0)
        gaps = (points**2).sum(axis=0)[:, None] - points.T @ mean
        multiples = np.nan_to_num(gaps / squared_lengths, posinf=UNREACHABLE_MULTIPLE)
        # A negative multiple means that the mean fails already, which needs no shift.
        shifts = (normals * multiples.clip(0)).reshape(rows, -1)

        log_probabilities = special.log_ndtr(-np.linalg.norm(shifts, axis=0).clip(max=MAX_SCORE))
        is_unreachable = ((squared_lengths == 0) & (multiples > 0)).ravel()
        log_probabilities = np.where(is_unreachable, UNREACHABLE_LOG_PROBABILITY, log_probabilities)
        return shifts[:-1], np.exp(WEIGHT_EXPONENT * (log_probabilities - log_probabilities.max()))

    @np.errstate(all="ignore")
    def sample(
        self, proposal: Proposal, system_scores: Mapping[str, Array], random: np.random.Generator, size: int
    ) -> SegmentDraws:
        """Return `size` draws, given those of the system variables."""
        scores, weight = self._draw_scores(proposal, system_scores, random, size)
        # Shape (mechanisms, sections, draws).
        critical = np.array(self.critical_loads.solve(self.values(scores), (self.sections, size)))
        by_mechanism = critical.min(axis=1)
        undefined = np.isnan(by_mechanism).any(axis=0)
        if undefined.any():
            critical = np.where(np.isnan(critical), -np.inf, critical)
            by_mechanism = np.where(np.isnan(by_mechanism), -np.inf, by_mechanism)
        return SegmentDraws(
            critical=critical.min(axis=0), by_mechanism=by_mechanism, weight=weight, undefined=undefined, scores=scores
        )

    def _draw_scores(
        self, proposal: Proposal, system_scores: Mapping[str, Array], random: np.random.Generator, size: int
    ) -> tuple[list[Array], Array]:
        """Return the scores of each strength, and the importance weight of each draw.

        A shift s of a standard normal z multiplies its density by exp(s * (z - s / 2)). So the weight is

            1 / sum over the parts of (share * product over the strengths of exp(s * (z at the part's section - s / 2)))
        """
        part, normals = choices_and_normals(random, proposal.weights, self.dimensions, size)
        # All segments take the same Sobol points, so each shuffles them to be independent of the others.
        order = random.permutation(size)
        part = part[order]
        normals = normals[:, order]

        log_ratios = np.log(proposal.weights)[:, None] + np.zeros(size)
        scores = []
        for strength, field, rows, shift in zip(
            self.strengths, self.fields, self._rows_of_field, proposal.shifts, strict=True
        ):
            if strength.correlation == "system":
                scores.append(system_scores[strength.name][None])
                continue
            places = proposal.places if len(field.factor) > 1 else np.zeros_like(proposal.places)
            # A row of the factor has length 1, so moving the normals by s times that row moves its section by s.
            standard = field.factor @ (normals[rows] + field.factor[places[part]].T * shift[part])
            log_ratios += shift[:, None] * (standard[places] - shift[:, None] / 2)
            scores.append(field.scores(standard, bool(strength.measured)))
        return scores, 1 / np.exp(log_ratios).sum(axis=0)


def _interleaved_rows(ranks: list[int]) -> list[Array]:
    """Share out the rows of an array of standard normals over fields that take `ranks` rows each.

    The first rows are spread most evenly, so they go to the largest eigenvectors of every field.
    """
    if not ranks:
        return []
    priorities = np.array([index / rank for rank in ranks for index in range(rank)])
    rows = np.argsort(np.argsort(priorities, kind="stable"))
    return np.split(rows, np.cumsum(ranks)[:-1])
