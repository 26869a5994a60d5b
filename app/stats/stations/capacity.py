"""The chance that the pumps which work cannot meet a demand, at given heads.

    P(shortfall | head) = sum over the states of P(state) * P(demand > capacity of that state at that head)

A state says how many pumps of each kind work. Pumps fail independently, so each of those numbers is binomial.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.probability.distribution_families import ProbabilityDistribution
from app.stats.results import Array
from app.stats.stations.definition import ROUNDING_MARGIN, Pump

# With more states than this, capacities are rounded to a lattice.
MAX_STATES = 6000
# Before those with equal capacities are merged, there may be this many times as many.
UNMERGED_STATES_FACTOR = 5
# The whole capacity is this many steps of the lattice, so that a step is 0.05% of it.
LATTICE_STEPS = 2048
# Capacities are computed in chunks of about this many numbers, which bounds the memory.
CHUNK_SIZE = 500_000

# A head this far above the last point of a curve shows the drop to zero there.
JUST_ABOVE_KNOT = 1e-6
# Rounding to these decimals makes capacities, and then their signatures, equal if only rounding error parts them.
CAPACITY_DECIMALS = 9
SIGNATURE_DECIMALS = 7
# Over a relatively narrower range of capacities, a difference quotient would be mostly rounding error.
MIN_RELATIVE_RANGE = 1e-6


class Shortfall:
    """The probability that a demand exceeds a capacity."""

    def __init__(self, demand: ProbabilityDistribution) -> None:
        self.demand = demand
        # The values of a discrete demand, or None.
        self.atoms = demand.atoms
        if self.atoms is not None:
            with np.errstate(all="ignore"):
                exceedance = demand.exceedance(self.atoms)
            # The exceedance probability is constant between two atoms. These areas are summed from the top down.
            areas = np.diff(self.atoms) * exceedance[:-1]
            self._excess_at_atoms = np.append(np.cumsum(areas[::-1])[::-1], 0.0)

    @np.errstate(all="ignore")
    def at(self, capacity: Array) -> Array:
        return self.demand.exceedance(capacity * (1 + ROUNDING_MARGIN))

    @np.errstate(all="ignore")
    def averaged(self, start: Array, end: Array) -> Array:
        """Return the probability averaged over the capacities from `start` to `end`.

        For a continuous demand the midpoint serves. For a discrete one the probability jumps, so it is integrated.
        """
        at_midpoint = self.at((start + end) / 2)
        if self.atoms is None:
            return at_midpoint
        integral = self._expected_excess(start, self.atoms) - self._expected_excess(end, self.atoms)
        is_wide = np.abs(end - start) > MIN_RELATIVE_RANGE * np.abs(start)
        return np.where(is_wide, (integral / (end - start)).clip(0, 1), at_midpoint)

    def _expected_excess(self, capacity: Array, atoms: Array) -> Array:
        """Return E[max(demand - capacity, 0)], which is the integral of the probability from `capacity` upwards."""
        return np.asarray(np.interp(capacity, atoms, self._excess_at_atoms) + np.maximum(atoms[0] - capacity, 0))


class States(NamedTuple):
    """The number of `working` pumps as (states, kinds), and the `probabilities` as (distinct cases, states)."""

    working: Array
    probabilities: Array


class Fleet:
    """The pumps of a station. `down` has their unavailabilities as (cases, kinds); a case is, say, one year.

    `knots` are the heads at which any curve has a point. `states` is None if there are too many to list, and the lost
    capacity is then added up on a lattice.
    """

    def __init__(self, pumps: Sequence[Pump], down: Array) -> None:
        self.pumps = pumps
        # Equal cases are computed once.
        self.unavailabilities, distinct_case_of = np.unique(down, axis=0, return_inverse=True)
        self._distinct_case_of = distinct_case_of.ravel()
        self.knots = np.unique([point.head for pump in pumps for point in pump.curve or ()])
        self.states = self._list_states()

    def _discharges(self, heads: Array) -> Array:
        """Return the discharge of one pump of each kind, as (kinds, heads)."""
        return np.array([pump.discharge(heads) for pump in self.pumps])

    def _list_states(self) -> States | None:
        """Add one kind of pump at a time, and merge the states that have the same capacity at every head."""
        # The curves are straight between these heads, so capacities that are equal here are equal everywhere.
        discharges = self._discharges(np.concatenate([[-np.inf, np.inf], self.knots, self.knots + JUST_ABOVE_KNOT]))
        working = np.zeros((1, 0))
        probabilities = np.ones((len(self.unavailabilities), 1))
        for kind, pump in enumerate(self.pumps):
            up = np.arange(pump.count + 1)
            if len(working) * up.size > UNMERGED_STATES_FACTOR * MAX_STATES:
                return None
            q = self.unavailabilities[:, kind, None]
            binomials = special.comb(pump.count, up) * (1 - q) ** up * q ** (pump.count - up)
            working = np.column_stack([working.repeat(up.size, axis=0), np.tile(up, len(working))])

            signatures = _signatures(working @ discharges[: kind + 1])
            _, representatives, merged_state_of = np.unique(signatures, return_index=True, return_inverse=True)
            if representatives.size > MAX_STATES:
                return None
            working = working[representatives]
            probabilities = np.array(
                [
                    np.bincount(merged_state_of, np.outer(so_far, binomial).ravel())
                    for so_far, binomial in zip(probabilities, binomials, strict=True)
                ]
            )
        return States(working, probabilities)

    def failure(self, low: Array, high: Array, demands: Sequence[ProbabilityDistribution]) -> Array:
        """Return the probability of a shortfall as (demands, cases, spans).

        A span is the heads from `low` to `high`, within which every curve must be straight. For single heads, pass the
        same array twice.
        """
        shortfalls = [Shortfall(demand) for demand in demands]
        if self.states is None:
            by_distinct_case = self._failure_on_lattice(low, high, shortfalls)
        else:
            by_distinct_case = self._failure_by_state(self.states, low, high, shortfalls)
        return by_distinct_case[:, self._distinct_case_of]

    def _failure_by_state(self, states: States, low: Array, high: Array, shortfalls: Sequence[Shortfall]) -> Array:
        discharges_at_low = self._discharges(low)
        discharges_at_high = self._discharges(high)
        failure = np.empty((len(shortfalls), len(self.unavailabilities), low.size))
        spans_per_chunk = max(CHUNK_SIZE // len(states.working), 1)
        for start in range(0, low.size, spans_per_chunk):
            spans = slice(start, start + spans_per_chunk)
            capacity_at_low = states.working @ discharges_at_low[:, spans]
            capacity_at_high = states.working @ discharges_at_high[:, spans]
            for index, shortfall in enumerate(shortfalls):
                checkpoint()
                if low is high:
                    by_state = shortfall.at(capacity_at_low)
                else:
                    by_state = shortfall.averaged(capacity_at_low, capacity_at_high)
                failure[index, :, spans] = states.probabilities @ by_state
        return failure

    def _failure_on_lattice(self, low: Array, high: Array, shortfalls: Sequence[Shortfall]) -> Array:
        mean_discharges = (self._discharges(low) + self._discharges(high)) / 2
        failure = np.empty((len(shortfalls), len(self.unavailabilities), low.size))
        for span, discharges in enumerate(mean_discharges.T):
            checkpoint()
            capacities, probabilities = self._capacity_on_lattice(discharges)
            failure[..., span] = [probabilities @ shortfall.at(capacities) for shortfall in shortfalls]
        return failure

    def _capacity_on_lattice(self, discharges: Array) -> tuple[Array, Array]:
        """Return evenly spaced capacities, and their probabilities as (distinct cases, capacities).

        The lost capacity is convolved pump by pump. A discharge that lies between two points of the lattice is split
        between them, so that the mean stays exact.
        """
        counts = [pump.count for pump in self.pumps]
        full_capacity = float(discharges @ counts)
        step = full_capacity / LATTICE_STEPS or 1.0
        # Row i has the probability that i steps are lost. The spare rows are for the rounding up of each pump.
        lost = np.zeros((LATTICE_STEPS + 2 * sum(counts) + 1, len(self.unavailabilities)))
        lost[0] = 1.0
        rows_in_use = 1
        for count, discharge, unavailability in zip(counts, discharges.tolist(), self.unavailabilities.T, strict=True):
            whole_steps = int(discharge / step)
            fraction = discharge / step % 1
            for _ in range(count):
                failing = lost[:rows_in_use] * unavailability
                lost[:rows_in_use] -= failing
                lost[whole_steps : whole_steps + rows_in_use] += (1 - fraction) * failing
                lost[whole_steps + 1 : whole_steps + 1 + rows_in_use] += fraction * failing
                rows_in_use += whole_steps + 1
        capacities = (full_capacity - step * np.arange(len(lost))).clip(0)
        return capacities, lost.T


def _signatures(capacities: Array) -> Array:
    """Return a hash of each row of `capacities`: a sum weighted by square roots, as numbers sort faster than rows."""
    weights = np.sqrt(np.arange(2, capacities.shape[1] + 2))
    return np.asarray((capacities.round(CAPACITY_DECIMALS) @ weights).round(SIGNATURE_DECIMALS))
