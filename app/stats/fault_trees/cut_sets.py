"""The likeliest minimal cut sets, and those that differ only in their copies as one. Each search has a budget."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count

import numpy as np

from app.cancellation import checkpoint
from app.stats.fault_trees.diagram import FALSE, TRUE, Diagram
from app.stats.fault_trees.minimal_sets import TooManySetsError
from app.stats.fault_trees.solver import Module

CutSet = tuple[float, tuple[int, ...]]
# By the sorted names of its events, how many cut sets there are of a form.
Forms = dict[tuple[str, ...], float]


class Budget:
    def __init__(self, steps: int) -> None:
        self.steps = steps

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise TooManySetsError


def _paths(
    diagram: Diagram, root: int, weights: list[float], are_minimal: bool, budget: Budget
) -> Iterator[tuple[float, tuple[int, ...]]]:
    """The minimal sets of variables, heaviest first: each follows the best branch, and queues those that it passes.

    In a diagram of the function itself, a set is minimal if leaving out any one variable ends in false. A witness
    for each follows where that leads, and a path is given up as soon as one shows that it cannot.
    """
    reach, order = diagram.over_sets(weights, np.maximum).item, count()
    variable, high, low = diagram.variable.item, diagram.high.item, diagram.low.item
    queue: list[tuple[float, int, int, float, tuple[int, ...], tuple[int, ...]]] = [
        (-reach(root), 0, root, 1.0, (), ())
    ]
    while queue and root != FALSE:
        _, _, node, weight, chosen, witnesses = heapq.heappop(queue)
        at, moved = variable(node), []
        budget.spend(1 + len(witnesses) // 2)
        for one in witnesses:
            while variable(one) < at:
                one = low(one)
            moved.append(one)
        if node in moved or TRUE in moved:
            continue
        if node == TRUE:
            yield weight, chosen
            continue
        for branch, own, taken in ((low, weight, chosen), (high, weight * weights[at], (*chosen, at))):
            if (onward := branch(node)) != FALSE:
                ahead = [branch(one) if variable(one) == at else one for one in moved if one != FALSE]
                ahead += [low(node)] if branch is high and not are_minimal else []
                # Among equals the latest first, or a tree with like events would be searched by breadth.
                heapq.heappush(
                    queue, (-float(f"{own * reach(onward):.11e}"), -next(order), onward, own, taken, tuple(ahead))
                )


def likeliest(module: Module, options: Sequence[list[CutSet]], most: int, budget: Budget) -> list[CutSet]:
    """`options` has the likeliest cut sets of each of its variables."""
    checkpoint()
    diagram, root = module.cut_sets or (module.diagram, module.gates[module.top])
    found: list[CutSet] = []
    for weight, chosen in _paths(
        diagram, root, [own[0][0] if own else 0.0 for own in options], bool(module.cut_sets), budget
    ):
        if len(found) == most and weight <= found[-1][0] * (1 + 1e-9):
            break
        sets: list[CutSet] = [(1.0, ())]
        for one in chosen:
            pairs = [
                (left * right, these + those)
                for rank, (left, these) in enumerate(sets, 1)
                for right, those in options[one][: most // rank]
            ]
            budget.spend(len(pairs) // 8)
            sets = sorted(pairs, key=lambda cut_set: -cut_set[0])[:most]
        found = sorted(found + sets, key=lambda cut_set: -cut_set[0])[:most]
    return found


def count_forms(
    modules: Sequence[Module], names: Mapping[int, str], keep: Callable[[Forms], Forms], budget: Budget
) -> Forms:
    """Of the last module. `keep` thins out the forms at every step."""
    single: dict[str, Forms] = {name: {(name,): 1.0} for name in names.values()}
    forms, known = {index: single[name] for index, name in names.items()}, dict[tuple[int, ...], Forms]()
    for module in modules:
        assert module.cut_sets is not None
        (sets, root), inputs = module.cut_sets, [forms[one] for one in module.variables]
        if (key := (id(sets), *map(id, inputs))) not in known:
            below: list[Forms] = [{}, {(): 1.0}]
            for variable, high, low in zip(
                *(one[2 : root + 1].tolist() for one in (sets.variable, sets.high, sets.low)), strict=True
            ):
                budget.spend(1 + len(inputs[variable]) * len(below[high]))
                both = defaultdict(float, below[low])
                for one, many in inputs[variable].items():
                    for other, more in below[high].items():
                        both[tuple(sorted(one + other))] += many * more
                below.append(keep(dict(both)))
            known[key] = below[root]
        forms[module.top] = known[key]
    return forms[modules[-1].top]


def heaviest_forms(
    modules: Sequence[Module], names: Mapping[int, str], weights: Mapping[str, float], most: int, budget: Budget
) -> Forms:
    """A first pass keeps the forms that weigh most together; it can lose sets on the way, so a second counts."""

    def heaviest(width: int) -> Callable[[Forms], Forms]:
        return lambda forms: forms if len(forms) <= width else dict(heapq.nlargest(width, forms.items(), key=total))

    def total(item: tuple[tuple[str, ...], float]) -> float:
        return item[1] * math.prod(map(weights.__getitem__, item[0]))

    wanted = [
        Counter(form) for form in heaviest(most + 5)(count_forms(modules, names, heaviest(2 * most + 10), budget))
    ]
    is_part = cache(lambda form: any(Counter(form) <= one for one in wanted))
    counted = count_forms(
        modules, names, lambda forms: {form: many for form, many in forms.items() if is_part(form)}, budget
    )
    return dict(heapq.nlargest(most, counted.items(), key=total))
