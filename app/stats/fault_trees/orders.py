"""Orders of a module's variables. A diagram's size can differ a thousandfold between them, and none is always best."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_

WIDEST_WEIGHED = 200


@dataclass(frozen=True)
class Plan:
    """A module by itself. Its variables are numbered from 0, and its gates follow: each a type, a k and inputs."""

    variables: int
    gates: tuple[tuple[str, int, tuple[int, ...]], ...]

    @property
    def always_fails(self) -> bool:
        """As far as can be seen at once: without negation, it fails although no variable does."""
        failed = [False] * self.variables
        for kind, k, inputs in self.gates:
            if kind in ("not", "xor"):
                return False
            needed = {"and": len(inputs), "or": 1, "true": 0, "false": 1}.get(kind, k)
            failed.append(sum(failed[one] for one in inputs) >= needed)
        return failed[-1]


def orders(plan: Plan) -> Iterator[list[int]]:
    """Depth first, with a gate's inputs taken in several ways. The last is as they are written."""
    supports, leaves = [1 << one for one in range(plan.variables)], [1] * plan.variables
    for _, _, inputs in plan.gates:
        supports.append(reduce(or_, (supports[one] for one in inputs), 0))
        leaves.append(sum(leaves[one] for one in inputs))
    parents = Counter(one for _, _, inputs in plan.gates for one in inputs)

    def least_new(one: int, placed: int) -> tuple[float, int]:
        return (supports[one] & ~placed).bit_count() / max(supports[one].bit_count(), 1), -leaves[one]

    seen: list[list[int]] = []
    for key in (
        least_new,
        lambda one, _: (-parents[one], 0),
        lambda one, _: (leaves[one], 0),
        lambda one, _: (-supports[one].bit_count(), 0),
        lambda one, _: (0, 0),
    ):
        if (order := _depth_first(plan, key)) not in seen:
            seen.append(order)
            yield order


def _depth_first(plan: Plan, key: Callable[[int, int], tuple[float, int]]) -> list[int]:
    """`key` takes an input, and the variables that have a place as bits."""
    order, placed, seen, stack = [], 0, set(), [[plan.variables + len(plan.gates) - 1]]
    while stack:
        if not (waiting := stack[-1]):
            stack.pop()
            continue
        if len(waiting) <= WIDEST_WEIGHED:
            waiting.append(waiting.pop(min(reversed(range(len(waiting))), key=lambda at: key(waiting[at], placed))))
        if (one := waiting.pop()) in seen:
            continue
        seen.add(one)
        if one < plan.variables:
            order.append(one)
            placed |= 1 << one
        else:
            stack.append(sorted(plan.gates[one - plan.variables][2], key=lambda inner: key(inner, placed))[::-1])
    return order
