"""What the fault trees of a study give under one strategy: availability, importance, failure frequency and cost."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.stats.fault_trees.definition import Logic
from app.stats.fault_trees.rates import LiveRates, point_rates
from app.stats.fault_trees.solved import SolvedTree
from app.stats.maintenance.discounting import annuity_factor, present_value
from app.stats.maintenance.study import Repair, Study
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Array, finite

# With more kinds of event, ranking each costs more than the comparison itself.
MAX_RANKED_EVENTS = 200


@dataclass(frozen=True)
class FunctionResult:
    """`downtime_hours` is unplanned, over the whole horizon. `importance` is Fussell-Vesely, from the cut sets."""

    availability: float
    unavailability: float
    downtime_hours: float
    importance: dict[str, float]


class Evaluator:
    """Solves each tree once, for all strategies and all values of a varied input.

    In its methods, `logic` is the study under one strategy, and `rates` is what `rates` gives for that.
    """

    def __init__(self, study: Study, live: LiveRates) -> None:
        self._study = study
        self._live = live
        self._solved_by_top: dict[str, SolvedTree] = {}

    def tree(self, top: str) -> SolvedTree:
        if top not in self._solved_by_top:
            self._solved_by_top[top] = SolvedTree(self._study, top, with_cut_sets=True)
        return self._solved_by_top[top]

    def rates(self, logic: Logic) -> dict[str, Array]:
        """Return the rates per hour of the events that take theirs from the records."""
        return point_rates(logic, self._live)

    def failures_per_year(self, repair: Repair, logic: Logic, rates: Mapping[str, Array]) -> float:
        """Return 8760 · units · f, where f is the rate of an event or the failure frequency of a gate."""
        if repair.item in logic.events:
            per_hour = _rate_of(repair.item, logic, rates)
        else:
            per_hour = self._failure_frequency(repair.item, logic, rates)
        return HOURS_PER_YEAR * repair.units * per_hour

    def total_cost(self, study: Study, strategy: str) -> float:
        """Return the cost per year of repairs, plus the equivalent annual cost of the tasks."""
        logic = study.logic_under(strategy)
        rates = self.rates(logic)
        repair_cost = sum(self.failures_per_year(repair, logic, rates) * repair.cost for repair in study.repairs)
        value_of_tasks = sum(present_value(task, study) for task in study.strategies[strategy].tasks)
        return repair_cost + annuity_factor(study) * value_of_tasks

    def function_result(self, top: str, study: Study, logic: Logic, rates: Mapping[str, Array]) -> FunctionResult:
        """Evaluate the function that is lost when `top` fails."""
        tree = self.tree(top)
        single_case = tree.event_probabilities(logic, rates)
        unavailability = float(tree.probability(single_case)[0])
        probabilities = {name: float(values[0]) for name, values in single_case.items()}
        return FunctionResult(
            availability=1 - unavailability,
            unavailability=unavailability,
            downtime_hours=unavailability * HOURS_PER_YEAR * study.horizon_years,
            importance=self._fussell_vesely(tree, probabilities, study),
        )

    def _failure_frequency(self, gate: str, logic: Logic, rates: Mapping[str, Array]) -> float:
        """Return w = Σ B·λ·(1 - q) per hour, over the events below the gate (Haile, 2022).

        An event fails at the rate λ while it works, which is 1 - q of the time. Its Birnbaum importance B is the
        probability that this takes the gate down.
        """
        tree = self.tree(gate)
        if not tree.coherent:
            raise AnalysisError(f"Repair item '{gate}' has `not` or `xor` gates, so it has no failure frequency.")
        unavailability = tree.event_probabilities(logic, rates)
        birnbaum = tree.in_detail(unavailability).birnbaum
        return sum(
            birnbaum[index]
            * node.share
            * _rate_of(node.source, logic, rates)
            * (1 - float(unavailability[node.name][0]))
            for index, node in tree.events.items()
        )

    def _fussell_vesely(self, tree: SolvedTree, probabilities: Mapping[str, float], study: Study) -> dict[str, float]:
        """Return, highest first, each event's share in the summed probabilities of the minimal cut sets.

        A gate that is a repair item is ranked too, with the cut sets that hold any of its events.
        """
        if not tree.has_cut_sets or len(probabilities) > MAX_RANKED_EVENTS:
            return {}
        sum_of_all = tree.cut_set_sum(probabilities)
        if not sum_of_all:
            return {}
        events_of = {name: {name} for name in probabilities}
        for repair in study.repairs:
            if repair.item in study.gates:
                events_of[repair.item] = {node.name for node in self.tree(repair.item).events.values()}
        importance = {}
        for item, events in events_of.items():
            without_item = {name: 0.0 if name in events else value for name, value in probabilities.items()}
            importance[item] = finite(1 - tree.cut_set_sum(without_item) / sum_of_all) or 0.0
        return {item: importance[item] for item in sorted(importance, key=lambda item: -importance[item])}


def _rate_of(event: str, logic: Logic, rates: Mapping[str, Array]) -> float:
    return float(rates.get(event, logic.events[event].rate or 0.0))
