"""Importance sampling of the variables that have one value for the whole levee."""

from collections.abc import Sequence

import numpy as np

from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.segments import Proposal, SegmentSampler
from app.stats.probability.mixtures import Mixture
from app.stats.results import Array

# A quarter of the draws is not shifted, so that no weight is above 4.
UNSHIFTED_SHARE = 0.25
# A part of a segment's proposal gives a centre if its weight is at least this share of the heaviest one's.
MIN_RELATIVE_WEIGHT = 0.02
# Centres are rounded and thinned out, since many parts shift the system variables alike. In standard deviations.
CENTRE_DECIMALS = 1
MIN_CENTRE_SEPARATION = 0.4
MAX_CENTRES = 100


class SystemVariables:
    """Draws their normal scores from a mixture around the shifts that the segments' proposals ask for.

    Without proposals, that is the standard normal itself.
    """

    def __init__(
        self, levee: CheckedLevee, samplers: Sequence[SegmentSampler] = (), proposals: Sequence[Proposal] = ()
    ) -> None:
        strengths = [strength for segment in levee.segments for strength in segment.strengths]
        self.names = list(dict.fromkeys(strength.name for strength in strengths if strength.correlation == "system"))
        shifts = []
        for sampler, proposal in zip(samplers, proposals, strict=True):
            shifts.extend(self._likely_shifts(sampler, proposal))
        self.mixture = Mixture.around(np.zeros((len(self.names), 1)))
        if shifts:
            shifted = Mixture.around(_distinct_centres(shifts))
            self.mixture = Mixture.combine((self.mixture, UNSHIFTED_SHARE), (shifted, 1 - UNSHIFTED_SHARE))

    def _likely_shifts(self, sampler: SegmentSampler, proposal: Proposal) -> list[Array]:
        """Return a vector of the system variables' shifts for each part of a proposal that matters."""
        # Part 0 is the unshifted one.
        weights = proposal.weights[1:]
        shifts = proposal.shifts[:, 1:][:, weights >= MIN_RELATIVE_WEIGHT * weights.max(initial=0.0)]
        row_of_name = {
            strength.name: row
            for strength, row in zip(sampler.strengths, shifts, strict=True)
            if strength.correlation == "system"
        }
        no_shift = np.zeros(shifts.shape[1])
        return list(np.array([row_of_name.get(name, no_shift) for name in self.names]).T)

    def draw(self, random: np.random.Generator, size: int) -> tuple[dict[str, Array], Array]:
        """Return `size` scores of each variable, and the importance weight of each draw."""
        if not self.names:
            return {}, np.ones(size)
        points = self.mixture.draw(random, size)
        return dict(zip(self.names, points, strict=True)), self.mixture.importance(points)


def _distinct_centres(shifts: list[Array]) -> Array:
    """Return the shifts without near-duplicates, with shape (variables, centres)."""
    centres: list[Array] = []
    for shift in np.unique(np.round(shifts, CENTRE_DECIMALS), axis=0):
        if len(centres) == MAX_CENTRES:
            break
        if all(np.linalg.norm(shift - centre) > MIN_CENTRE_SEPARATION for centre in centres):
            centres.append(shift)
    return np.array(centres).T
