"""What the page and the report show of a fault tree, a levee or a station."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from app.kinds.documents import FAULT_TREES, LEVEES, STATIONS
from app.kinds.fields import Kind
from app.plots.canvas import Chart
from app.services import charts, document_charts
from app.services.fault_trees import FaultTree
from app.services.levees import LiveLevee
from app.services.stations import LiveStation
from app.stats.defaults import DEFAULT_SEED
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.fault_trees.outlook import DEFAULT_YEARS
from app.stats.probability.sampling import Sampling
from app.stats.results import AnalysisError, Notice
from app.web.rendering import embedded


@dataclass
class Results:
    """What could be worked out; `reason` says why the rest could not."""

    about: dict[str, Any]
    analysis: Any = None
    outlook: Any = None
    plots: tuple[tuple[str, str], ...] = ()
    reason: str | None = None
    kind: Kind = FAULT_TREES
    drawing: str | None = None

    def show(self, text: str, chart: Chart) -> None:
        self.plots += ((text, embedded(chart)),)

    @property
    def warnings(self) -> list[Notice]:
        return list(dict.fromkeys(notice for one in (self.analysis, self.outlook) if one for notice in one.warnings))


def _gathered(kind: Kind, about: dict[str, Any], fill: Callable[[Results], None]) -> Results:
    result = Results(about, kind=kind)
    try:
        fill(result)
    except AnalysisError as error:
        result.reason = str(error)
    return result


def tree_results(tree: FaultTree, settings: TreeSettings, gate: str | None = None) -> Results:
    def fill(result: Results) -> None:
        result.analysis = tree.analysis(settings)
        result.drawing = embedded(charts.tree(tree, result.analysis, gate))
        result.show("The events that matter most", charts.importance(result.analysis))
        if result.analysis.rates:
            result.outlook = tree.outlook(DEFAULT_YEARS, settings.confidence)
            result.show("Top probability in the coming years", charts.outlook(result.outlook))

    return _gathered(FAULT_TREES, tree.about, fill)


def levee_results(levee: LiveLevee) -> Results:
    def fill(result: Results) -> None:
        result.analysis = levee.analysis(Sampling())
        result.show("The flood probability of each segment", document_charts.segments(result.analysis))
        result.show("The chance of failing at each load", document_charts.fragility(result.analysis))
        if levee.tree and levee.tree.live.rates:
            result.outlook = levee.outlook(DEFAULT_YEARS, Sampling())
            result.show("Flood probability in the coming years", document_charts.levee_outlook(result.outlook))

    return _gathered(LEVEES, levee.about, fill)


def station_results(station: LiveStation) -> Results:
    def fill(result: Results) -> None:
        result.analysis = station.outlook(DEFAULT_SEED)
        result.show("The chance of failing in each year", document_charts.station_outlook(result.analysis))
        result.show("The unavailability of each pump", document_charts.pumps(result.analysis))

    return _gathered(STATIONS, station.about, fill)
