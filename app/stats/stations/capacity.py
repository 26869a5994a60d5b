"""The chance that the pumps which work cannot meet a demand, at given heads."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.probability.laws import Law
from app.stats.results import Array
from app.stats.stations.definition import TOUCHING, Pump

MOST_STATES, LATTICE, NUMBERS_AT_ONCE = 6000, 2048, 500_000


class Shortfall:
    """The chance that a demand is above a capacity."""

    def __init__(self, demand: Law) -> None:
        self.demand, self.atoms = demand, demand.atoms
        if self.atoms is not None:
            # The mean excess of the demand over each of its values is the integral of that chance.
            with np.errstate(all="ignore"):
                self._above = demand.exceedance(self.atoms)
            self._excess = np.append(np.cumsum((np.diff(self.atoms) * self._above[:-1])[::-1])[::-1], 0.0)

    @np.errstate(all="ignore")
    def at(self, capacity: Array) -> Array:
        return self.demand.exceedance(capacity * (1 + TOUCHING))

    @np.errstate(all="ignore")
    def between(self, one: Array, other: Array) -> Array:
        """Averaged over the capacities between two, since a demand of single values makes it jump."""
        middle = self.at((one + other) / 2)
        if (atoms := self.atoms) is None:
            return middle
        first, second = (np.interp(end, atoms, self._excess) + np.maximum(atoms[0] - end, 0) for end in (one, other))
        return np.where(np.abs(other - one) > 1e-6 * np.abs(one), ((first - second) / (other - one)).clip(0, 1), middle)


class Fleet:
    """`down` has each kind of pump's unavailability, by case. Pumps that are alike are only counted, not told apart.

    Where the kinds have too many combinations, the lost capacity is added up on a lattice instead.
    """

    def __init__(self, pumps: Sequence[Pump], down: Array) -> None:
        self.pumps = pumps
        self.down, self._cases = np.unique(down, axis=0, return_inverse=True)
        self.knots = np.unique([point.head for pump in pumps for point in pump.curve or ()])
        self.states = self._enumerated()

    def _enumerated(self) -> tuple[Array, Array] | None:
        """The working pumps of each kind by state, and each state's chance by case."""
        probes = np.concatenate([[-np.inf, np.inf], self.knots, self.knots + 1e-6])
        discharges = np.array([pump.discharge(probes) for pump in self.pumps])
        working, chances = np.zeros((1, 0)), np.ones((len(self.down), 1))
        for kind, (pump, down) in enumerate(zip(self.pumps, self.down.T[..., None], strict=True), start=1):
            up = np.arange(pump.count + 1)
            if len(working) * up.size > 5 * MOST_STATES:
                return None
            own = special.comb(pump.count, up) * (1 - down) ** up * down ** (pump.count - up)
            working = np.column_stack([working.repeat(up.size, axis=0), np.tile(up, len(working))])
            # States with the same capacity at every head are one.
            signature = (working @ discharges[:kind]).round(9) @ np.sqrt(np.arange(2, probes.size + 2))
            _, first, same = np.unique(signature.round(7), return_index=True, return_inverse=True)
            if first.size > MOST_STATES:
                return None
            chances = np.array([np.bincount(same, np.outer(*pair).ravel()) for pair in zip(chances, own, strict=True)])
            working = working[first]
        return working, chances

    def failure(self, low: Array, high: Array, demands: Sequence[Law]) -> Array:
        """By demand, case, and span of heads from `low` to `high`, within which every curve is straight."""
        shortfalls = list(map(Shortfall, demands))
        ends = [np.array([pump.discharge(heads) for pump in self.pumps]) for heads in (low, high)]
        found = np.empty((len(demands), len(self.down), low.size))
        if self.states is None:
            for span, discharges in enumerate(((ends[0] + ends[1]) / 2).T):
                checkpoint()
                capacities, chances = self._on_lattice(discharges)
                found[..., span] = [chances @ one.at(capacities) for one in shortfalls]
            return found[:, self._cases.ravel()]
        working, chances = self.states
        step = max(NUMBERS_AT_ONCE // len(working), 1)
        for spans in (slice(start, start + step) for start in range(0, low.size, step)):
            first, second = (working @ one[:, spans] for one in ends)
            for index, one in enumerate(shortfalls):
                checkpoint()
                found[index, :, spans] = chances @ (one.at(first) if low is high else one.between(first, second))
        return found[:, self._cases.ravel()]

    def _on_lattice(self, discharges: Array) -> tuple[Array, Array]:
        whole = float(discharges @ [pump.count for pump in self.pumps])
        unit, reach = whole / LATTICE or 1.0, 1
        lost = np.zeros((LATTICE + 2 * sum(pump.count for pump in self.pumps) + 1, len(self.down)))
        lost[0] = 1.0
        for pump, discharge, down in zip(self.pumps, discharges.tolist(), self.down.T, strict=True):
            steps, rest = int(discharge / unit), discharge / unit % 1
            for _ in range(pump.count):
                failing = lost[:reach] * down
                lost[:reach] -= failing
                lost[steps : steps + reach] += (1 - rest) * failing
                lost[steps + 1 : steps + 1 + reach] += rest * failing
                reach += steps + 1
        return (whole - unit * np.arange(len(lost))).clip(0), lost.T
