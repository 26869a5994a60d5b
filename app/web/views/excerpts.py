"""The first part of a long list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class Excerpt(Generic[Item]):
    """The `items` that a page shows, out of `total`."""

    items: Sequence[Item]
    total: int

    @property
    def shown(self) -> int:
        return len(self.items)

    @property
    def left_out(self) -> int:
        return max(self.total - self.shown, 0)


def excerpt_of(items: Sequence[Item], limit: int) -> Excerpt[Item]:
    return Excerpt(items[:limit], total=len(items))
