"""The minimal cut sets of a monotone diagram, as a diagram of sets (Rauzy, 1993)."""

from app.cancellation import checkpoint
from app.stats.fault_trees.diagram import FALSE, TRUE, Diagram

MOST_STEPS = 1_500_000


class TooManySetsError(Exception):
    pass


class SetFinder:
    """Its budget of steps is shared by all the diagrams of one tree."""

    def __init__(self, steps: int = MOST_STEPS) -> None:
        self.steps_left = steps

    def minimal_sets(self, diagram: Diagram, root: int) -> tuple[Diagram, int]:
        if diagram.variable.size > self.steps_left:
            raise TooManySetsError
        tested, if_true, if_false = diagram.variable.tolist(), diagram.high.tolist(), diagram.low.tolist()
        variable, high, low = tested[:2], [FALSE, TRUE], [FALSE, TRUE]
        unique: dict[tuple[int, int, int], int] = {}
        known: dict[int, int] = {}
        size, budget = len(tested), self.steps_left

        def node(at: int, with_it: int, without_it: int) -> int:
            if with_it == FALSE:
                return without_it
            index = unique.setdefault((at, with_it, without_it), len(variable))
            if index == len(variable):
                variable.append(at)
                high.append(with_it)
                low.append(without_it)
            return index

        def not_cutting(sets: int, function: int) -> int:
            """Those of the sets that do not make the function true."""
            at = variable[sets]
            while tested[function] < at:
                function = if_false[function]
            if function <= TRUE or sets == FALSE:
                return sets if function == FALSE else FALSE
            result = known.get(sets * size + function)
            if result is None:
                if len(known) > budget:
                    raise TooManySetsError
                same = tested[function] == at
                with_it = not_cutting(high[sets], if_true[function] if same else function)
                result = node(at, with_it, not_cutting(low[sets], if_false[function] if same else function))
                known[sets * size + function] = result
            return result

        needed = {root}
        for index in range(root, TRUE, -1):
            if index in needed:
                needed.update((if_true[index], if_false[index]))
        found = {FALSE: FALSE, TRUE: TRUE}
        budget -= len(needed)
        for index in sorted(needed - {FALSE, TRUE}):
            if not index % 1024:
                checkpoint()
            with_it = not_cutting(found[if_true[index]], if_false[index])
            found[index] = node(tested[index], with_it, found[if_false[index]])
        self.steps_left -= len(known) + len(needed)
        sets, place = Diagram.sorted(variable, high, low)
        return sets, int(place[found[root]])
