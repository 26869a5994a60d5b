"""Runs the analyses that a page and the report show of a fault tree, a levee or a station.

Each kind in `DOCUMENT_KINDS` has an entry in `DISPLAYS`, a view in `views/`, and a template
`templates/documents/<name of the kind>.html`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from app.cancellation import with_progress
from app.kinds.documents import FAULT_TREES, LEVEES, STATIONS
from app.kinds.fields import Kind
from app.kinds.registry import DOCUMENT_KINDS
from app.plots.canvas import Chart
from app.services import charts, document_charts
from app.services.fault_trees import FaultTree
from app.services.levees import LiveLevee
from app.services.stations import LiveStation
from app.services.summary import Summary
from app.stats.defaults import DEFAULT_SEED
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.fault_trees.outlook import DEFAULT_YEARS
from app.stats.probability.sampling import Sampling
from app.stats.results import AnalysisError, Notice
from app.web.rendering import embedded
from app.web.views.fault_trees import FaultTreeView
from app.web.views.levees import LeveeView
from app.web.views.stations import StationView


@dataclass
class Results:
    """What could be worked out of one document. `reason` says why the rest could not.

    `about` has its code and description. `plots` are pairs of a caption and an embedded picture, and `drawing` is an
    embedded picture of the document itself.
    """

    about: dict[str, Any]
    analysis: Any = None
    outlook: Any = None
    plots: tuple[tuple[str, str], ...] = ()
    reason: str | None = None
    kind: Kind = FAULT_TREES
    drawing: str | None = None

    def add_plot(self, caption: str, chart: Chart) -> None:
        self.plots += ((caption, embedded(chart)),)

    @property
    def warnings(self) -> list[Notice]:
        """Those of the analysis and of the outlook, each once."""
        answers = [answer for answer in (self.analysis, self.outlook) if answer]
        return list(dict.fromkeys(warning for answer in answers for warning in answer.warnings))

    @property
    def view(self) -> object:
        """The analysis as the template of its kind takes it."""
        return DISPLAYS[self.kind].view(self.analysis)


@contextmanager
def _as_far_as_possible(results: Results) -> Iterator[None]:
    """If an analysis in the block fails, note why and keep what was worked out before it."""
    try:
        yield
    except AnalysisError as error:
        results.reason = str(error)


def tree_results(tree: FaultTree, settings: TreeSettings, gate: str | None = None) -> Results:
    """The drawing starts at `gate`, or else at the top."""
    results = Results(tree.about, kind=FAULT_TREES)
    with _as_far_as_possible(results):
        results.analysis = tree.analysis(settings)
        results.drawing = embedded(charts.tree(tree, results.analysis, gate))
        results.add_plot("The events that matter most", charts.importance(results.analysis))
        # Only rates from the records can change over the years.
        if results.analysis.rates:
            results.outlook = tree.outlook(DEFAULT_YEARS, settings.confidence)
            results.add_plot("Top probability in the coming years", charts.outlook(results.outlook))
    return results


def levee_results(levee: LiveLevee) -> Results:
    results = Results(levee.about, kind=LEVEES)
    with _as_far_as_possible(results):
        results.analysis = levee.analysis(Sampling())
        results.add_plot("The flood probability of each segment", document_charts.segments(results.analysis))
        results.add_plot("The chance of failing at each load", document_charts.fragility(results.analysis))
        if levee.tree and levee.tree.live.rates:
            results.outlook = levee.outlook(DEFAULT_YEARS, Sampling())
            results.add_plot("Flood probability in the coming years", document_charts.levee_outlook(results.outlook))
    return results


def station_results(station: LiveStation) -> Results:
    results = Results(station.about, kind=STATIONS)
    with _as_far_as_possible(results):
        results.analysis = station.outlook(DEFAULT_SEED)
        results.add_plot("The chance of failing in each year", document_charts.station_outlook(results.analysis))
        results.add_plot("The unavailability of each pump", document_charts.pumps(results.analysis))
    return results


@dataclass(frozen=True, kw_only=True)
class Display:
    """How the pages show one kind of document.

    Attributes:
        documents: Picks the stored documents of this kind from the summary.
        analyse: Gives the results of one of them for the report, at the report's confidence level.
        progress: What the command line says meanwhile.
        view: Makes the view of an analysis.
    """

    documents: Callable[[Summary], Sequence[Any]]
    analyse: Callable[[Any, float], Results]
    progress: str
    view: Callable[[Any], object]


DISPLAYS = {
    FAULT_TREES: Display(
        documents=lambda summary: summary.trees,
        analyse=lambda tree, confidence: tree_results(tree, TreeSettings(confidence=confidence)),
        progress="Solving fault trees",
        view=FaultTreeView,
    ),
    LEVEES: Display(
        documents=lambda summary: summary.levees,
        analyse=lambda levee, _confidence: levee_results(levee),
        progress="Sampling levees",
        view=LeveeView,
    ),
    STATIONS: Display(
        documents=lambda summary: summary.stations,
        analyse=lambda station, _confidence: station_results(station),
        progress="Working out stations",
        view=StationView,
    ),
}


def documents_by_kind(summary: Summary) -> dict[Kind, Sequence[Any]]:
    return {kind: DISPLAYS[kind].documents(summary) for kind in DOCUMENT_KINDS}


def results_of_all(summary: Summary, confidence: float) -> list[Results]:
    return [
        DISPLAYS[kind].analyse(document, confidence)
        for kind, documents in documents_by_kind(summary).items()
        for document in with_progress(DISPLAYS[kind].progress, documents)
    ]
