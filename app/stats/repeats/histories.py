"""Lifetimes that know their object and what it had been through."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.stats.exposure.renewals import Lifetimes
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array


@dataclass(frozen=True)
class Histories:
    """Row i of `data` is of the object `owner[i]`, which had `served[i]` since it was really new.

    An object stands for `copies` like ones. `final` has rows of (age, served, count) for the units still in service.
    """

    data: LifetimeData
    owner: Array
    served: Array
    names: Sequence[str | None]
    copies: Array
    final: Array

    @classmethod
    def of(cls, lifetimes: Lifetimes) -> Self:
        rows = [
            (one.lower, np.inf if one.upper is None else one.upper, one.entry, one.count, spell.position, spell.served)
            for spell in lifetimes.spells
            for one in (spell.lifetime,)
        ]
        lower, upper, entry, count, owner, served = np.array(rows, dtype=float).reshape(-1, 6).T
        positions = lifetimes.exposure.positions
        return cls(
            LifetimeData(lower, upper, entry, count),
            owner.astype(np.intp),
            served,
            [one.member.code for one in positions],
            np.array([one.count for one in positions], dtype=float),
            np.array([(*state, count) for state, count in lifetimes.final_states.items()], dtype=float).reshape(-1, 3),
        )

    @classmethod
    def of_rows(cls, data: LifetimeData, objects: Sequence[str]) -> Self:
        """An object's rows come in the order of time. One that ends without a failure was a planned renewal.

        An object with a single row stands for that row's `count`.
        """
        rows: dict[str, list[int]] = defaultdict(list)
        for index, name in enumerate(objects):
            rows[name].append(index)
        owner, served, final = np.zeros(len(objects), dtype=np.intp), np.zeros(len(objects)), []
        copies = np.array([data.count[own[0]] if len(own) == 1 else 1.0 for own in rows.values()])
        for place, own in enumerate(rows.values()):
            total = 0.0
            for index in own:
                owner[index], served[index] = place, total
                total = total + data.upper[index] if data.failed[index] else 0.0
            last = own[-1]
            final.append(
                (0.0, total, copies[place]) if data.failed[last] else (data.lower[last], served[last], copies[place])
            )
        return cls(data, owner, served, list(rows), copies, np.array(final, dtype=float))

    @property
    def failures(self) -> Array:
        """Of each object."""
        return np.asarray(np.bincount(self.owner, self.data.count * self.data.failed, self.copies.size) / self.copies)
