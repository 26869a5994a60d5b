"""From the draws of all segments to the probability of a flood.

The load is not drawn. A draw of the strengths gives each segment j its lowest critical load c_j, and the levee floods
with probability P(h > min c_j), which the distribution of the load gives exactly.

Given the system variables the segments are independent, so every draw can be shifted towards failure in all segments at
once, each with its own importance weight w_j. The product of all those weights would be far too noisy. But with the
segments in ascending order of c, and w_0 the weight of the system variables, this is unbiased too:

    P = mean of w_0 * sum over j of (P(h > c_j) * w_j * product over the weaker segments i of (1 - w_i))

That is because at any load, w_i if segment i fails and else 0 estimates its probability P_i without bias, and the levee
fails with probability 1 - product(1 - P_i). The cost is in proportion to the number of segments.

After a survived load, the sum runs over the segments that hold at that load, and w_0 is multiplied by (1 - w_i) for
each segment that does not. The mean of that product, the retained share, estimates the probability of survival. The
posterior is the ratio of the two means.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.segments import Proposal, SegmentDraws, SegmentSampler
from app.stats.levees.system_variables import SystemVariables
from app.stats.results import Array

# Without measurements all sections are alike, and the mean over this many gives the probability of one.
SECTIONS_TO_AVERAGE = 12

Figures = dict[str, Array | float]


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """`samplers`, `proposals` and `watched_sections` have an entry for each segment.

    `load_probabilities` has the probability of each of the levee's load distributions. `survived` is None for the
    prior.
    """

    levee: CheckedLevee
    samplers: Sequence[SegmentSampler]
    proposals: Sequence[Proposal]
    watched_sections: Sequence[int]
    system: SystemVariables
    load_probabilities: Array
    fragility_loads: Array
    survived: float | None

    @np.errstate(all="ignore")
    def draw_batch(self, random: np.random.Generator, size: int, with_directions: bool) -> Figures:
        """Return the estimates from one batch. For a posterior, all probabilities are yet to be divided by "retained".

        levee        the flood probability under each load distribution
        segments     the probability that each segment fails
        mechanisms   the probability of a flood that begins with each mechanism
        fragility    the probability of a flood at each of the `fragility_loads`
        sections     for one segment after another, the means of its `_section_rows`
        retained     the probability of surviving the survived load
        undefined    the number of draws in which a margin was not a number
        """
        system_scores, system_weight = self.system.draw(random, size)
        shape = (len(self.samplers), size)
        critical = np.empty(shape)
        mechanisms = np.empty(shape, int)
        weights = np.empty(shape)
        undefined = np.empty(shape, bool)
        section_rows = []
        # A segment's draws are large, so each is reduced before the next is made.
        for index, (sampler, proposal) in enumerate(zip(self.samplers, self.proposals, strict=True)):
            draws = sampler.sample(proposal, system_scores, random, size)
            critical[index] = draws.by_mechanism.min(axis=0)
            mechanisms[index] = draws.by_mechanism.argmin(axis=0)
            weights[index] = draws.weight
            undefined[index] = draws.undefined
            section_rows.append(self._section_rows(sampler, draws, self.watched_sections[index], with_directions))

        # A draw that is not a number stays in, as a failure.
        holds = (critical >= (-np.inf if self.survived is None else self.survived)) | undefined
        retained = system_weight * np.where(holds, 1.0, 1 - weights).prod(axis=0) / size
        weights = np.where(holds, weights, 0.0)
        as_weakest = weights_as_weakest(critical, weights, retained)
        as_segment = weights * retained

        # Shape (load distributions, segments, draws).
        exceedance_by_load = np.array([load.exceedance(critical) for load in self.levee.loads])
        exceedance = np.tensordot(self.load_probabilities, exceedance_by_load, 1)
        floods = exceedance * as_weakest
        return {
            "levee": (exceedance_by_load * as_weakest).sum(axis=(1, 2)),
            "segments": (exceedance * as_segment).sum(axis=1),
            "mechanisms": np.bincount(mechanisms.ravel(), floods.ravel(), len(self.levee.mechanisms)),
            "fragility": self._fragility(critical, as_weakest),
            "sections": np.concatenate([rows @ weight for rows, weight in zip(section_rows, as_segment, strict=True)]),
            "retained": retained.sum(),
            "undefined": undefined.any(axis=0).sum(),
        }

    def _fragility(self, critical: Array, as_weakest: Array) -> Array:
        """Return, for each of the `fragility_loads`, the total weight of the critical loads below it."""
        count = self.fragility_loads.size
        first_load_above = np.searchsorted(self.fragility_loads, critical, "right")
        return np.bincount(first_load_above.ravel(), as_weakest.ravel(), count + 1).cumsum()[:count]

    def _section_rows(self, sampler: SegmentSampler, draws: SegmentDraws, watched: int, with_directions: bool) -> Array:
        """Return figures about single sections, with shape (watched + strengths + 1, draws).

        The first rows have the probability that each watched section fails. The others have that probability times
        the score of each strength, and last of the load. Their means point to the mean failing draw, which gives
        alpha. They are 0 unless `with_directions`.
        """
        sections = sampler.spread_sections(watched if watched > 1 else min(sampler.sections, SECTIONS_TO_AVERAGE))
        exceedance_by_load = [load.exceedance(draws.critical[sections]) for load in self.levee.loads]
        probabilities = self._mean_over_loads(exceedance_by_load)
        rows = np.zeros((watched + len(draws.scores) + 1, draws.weight.size))
        rows[:watched] = probabilities if watched > 1 else np.mean(probabilities, axis=0)
        if with_directions:
            for row, scores in enumerate(draws.scores, start=watched):
                rows[row] = np.mean(probabilities * (scores[sections] if len(scores) > 1 else scores), axis=0)
            # Over the load's scores u above the critical one, the integral of u * phi(u) is phi(the critical score).
            densities = [np.exp(-(special.ndtri(tail) ** 2) / 2).mean(axis=0) for tail in exceedance_by_load]
            rows[-1] = self._mean_over_loads(densities) / np.sqrt(2 * np.pi)
        return rows

    def _mean_over_loads(self, by_load: list[Array]) -> Array:
        return np.asarray(sum(share * values for share, values in zip(self.load_probabilities, by_load, strict=True)))


def weights_as_weakest(critical: Array, weights: Array, common_weight: Array) -> Array:
    """Return common_weight * w_j * product of (1 - w_i) over the segments i with a lower critical load than j.

    `critical`, `weights` and the result have shape (segments, draws), and `common_weight` has shape (draws,).
    """
    order = np.argsort(critical, axis=0)
    ordered_weights = np.take_along_axis(weights, order, axis=0)
    of_weaker_segments = np.cumprod(np.vstack([common_weight, 1 - ordered_weights[:-1]]), axis=0)
    result = np.empty_like(weights)
    np.put_along_axis(result, order, ordered_weights * of_weaker_segments, axis=0)
    return result
