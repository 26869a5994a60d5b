"""Lifetimes with the object that each belongs to, and the time that the object had served before."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array


@dataclass(frozen=True)
class Histories:
    """The lifetimes of a set of objects.

    Attributes:
        data: The lifetimes. Each counts its age from the object's last repair or renewal.
        owner: For each row of `data`, the index of its object.
        served: For each row, the time from when the object was last really new until this lifetime began.
        names: For each object, its code; None for components that are not registered.
        copies: For each object, the number of identical components that it stands for.
        final: Rows of (age, served, count) for the units that are still in service.
    """

    data: LifetimeData
    owner: Array
    served: Array
    names: Sequence[str | None]
    copies: Array
    final: Array

    @classmethod
    def of(cls, lifetimes: Lifetimes) -> Self:
        """Build the histories of stored records, with an object for each position."""
        rows = []
        for spell in lifetimes.spells:
            lifetime = spell.lifetime
            end = np.inf if lifetime.upper is None else lifetime.upper
            rows.append((lifetime.lower, end, lifetime.entry, lifetime.count, spell.position, spell.served))
        lower, upper, entry, count, owner, served = np.array(rows, dtype=float).reshape(-1, 6).T
        positions = lifetimes.exposure.positions
        in_service = [(age, served, count) for (age, served), count in lifetimes.final_states.items()]
        return cls(
            data=LifetimeData(lower=lower, upper=upper, entry=entry, count=count),
            owner=owner.astype(np.intp),
            served=served,
            names=[position.member.code for position in positions],
            copies=np.array([position.count for position in positions], dtype=float),
            final=np.array(in_service, dtype=float).reshape(-1, 3),
        )

    @classmethod
    def of_rows(cls, data: LifetimeData, objects: Sequence[str]) -> Self:
        """Build the histories of bare lifetimes, where `objects` names the object of each row.

        An object's rows must be in the order of time. A row without a failure that is not the last ended in a planned
        renewal, which makes the object new. An object with a single row stands for that row's `count`.
        """
        rows_by_object: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(objects):
            rows_by_object[name].append(row)
        owner = np.zeros(len(objects), dtype=np.intp)
        served = np.zeros(len(objects))
        copies = np.array([data.count[rows[0]] if len(rows) == 1 else 1.0 for rows in rows_by_object.values()])
        in_service = []
        for index, rows in enumerate(rows_by_object.values()):
            time_served = 0.0
            for row in rows:
                owner[row] = index
                served[row] = time_served
                time_served = time_served + data.upper[row] if data.failed[row] else 0.0
            last = rows[-1]
            if data.failed[last]:
                # It has just been repaired.
                in_service.append((0.0, time_served, copies[index]))
            else:
                in_service.append((data.lower[last], served[last], copies[index]))
        return cls(
            data=data,
            owner=owner,
            served=served,
            names=list(rows_by_object),
            copies=copies,
            final=np.array(in_service, dtype=float),
        )

    @property
    def failures(self) -> Array:
        """For each object, the number of failures of one of its copies."""
        totals = np.bincount(self.owner, self.data.count * self.data.failed, self.copies.size)
        return np.asarray(totals / self.copies)
