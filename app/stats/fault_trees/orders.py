"""Orders of a module's variables. A diagram's size can differ a thousandfold between them, and none is always best."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_

# Ranking a gate's inputs again after each one takes quadratic time, so it is only done while this many or fewer wait.
MAX_INPUTS_RERANKED = 200

# A gate's type, its k, and the numbers of its inputs.
PlanGate = tuple[str, int, tuple[int, ...]]
# Takes an input's number, and the variables that are in the order so far as a bit mask. The lowest rank goes first.
Ranking = Callable[[int, int], tuple[float, int]]


@dataclass(frozen=True)
class Plan:
    """The logic of a module without its place in the tree, so that copies of a module have equal plans.

    Its `variables` are numbered from 0. The `gates` take the numbers after those, each gate after its inputs.
    """

    variables: int
    gates: tuple[PlanGate, ...]

    @property
    def top(self) -> int:
        return self.variables + len(self.gates) - 1

    @property
    def always_fails(self) -> bool:
        """Whether the top fails with no variable failed. With negation that proves nothing, and this is False."""
        is_failed = [False] * self.variables
        for gate_type, k, inputs in self.gates:
            if gate_type in ("not", "xor"):
                return False
            # A constant has no inputs, so `true` always has the failures it needs and `false` never does.
            failures_needed = {"and": len(inputs), "or": 1, "true": 0, "false": 1}.get(gate_type, k)
            is_failed.append(sum(is_failed[child] for child in inputs) >= failures_needed)
        return is_failed[-1]


def candidate_orders(plan: Plan) -> Iterator[list[int]]:
    """Yield the distinct orders in which a depth-first walk meets the variables, for five ways to rank inputs."""
    # By number: the variables below it as a bit mask, and how many there are if each use counts.
    support = [1 << variable for variable in range(plan.variables)]
    leaf_count = [1] * plan.variables
    parent_count: Counter[int] = Counter()
    for _, _, inputs in plan.gates:
        support.append(reduce(or_, (support[child] for child in inputs), 0))
        leaf_count.append(sum(leaf_count[child] for child in inputs))
        parent_count.update(inputs)

    def fewest_new_variables(child: int, placed: int) -> tuple[float, int]:
        share_new = (support[child] & ~placed).bit_count() / max(support[child].bit_count(), 1)
        return share_new, -leaf_count[child]

    def most_shared(child: int, placed: int) -> tuple[float, int]:
        return -parent_count[child], 0

    def fewest_leaves(child: int, placed: int) -> tuple[float, int]:
        return leaf_count[child], 0

    def most_variables(child: int, placed: int) -> tuple[float, int]:
        return -support[child].bit_count(), 0

    def as_written(child: int, placed: int) -> tuple[float, int]:
        return 0, 0

    seen: list[list[int]] = []
    for ranking in (fewest_new_variables, most_shared, fewest_leaves, most_variables, as_written):
        order = _depth_first_order(plan, ranking)
        if order not in seen:
            seen.append(order)
            yield order


def _depth_first_order(plan: Plan, ranking: Ranking) -> list[int]:
    order = []
    placed = 0
    visited = set()

    def rank(child: int) -> tuple[float, int]:
        return ranking(child, placed)

    # For each gate on the current path, its inputs that are still to visit, with the next one last.
    stack = [[plan.top]]
    while stack:
        waiting = stack[-1]
        if not waiting:
            stack.pop()
            continue
        position = len(waiting) - 1
        if len(waiting) <= MAX_INPUTS_RERANKED:
            position = min(reversed(range(len(waiting))), key=lambda candidate: rank(waiting[candidate]))
        number = waiting.pop(position)
        if number in visited:
            continue
        visited.add(number)
        if number < plan.variables:
            order.append(number)
            placed |= 1 << number
        else:
            _, _, inputs = plan.gates[number - plan.variables]
            stack.append(sorted(inputs, key=rank)[::-1])
    return order
