"""The report: one HTML file that needs nothing else."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from app.services import charts
from app.services.fault_trees import FaultTree, OutlookAnswer, TreeAnalysisAnswer
from app.services.site import Site
from app.services.summary import summarise
from app.stats.assessment import BASIC_MODELS, FAILURES_TO_ACCEPT
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.fault_trees.outlook import DEFAULT_YEARS
from app.stats.results import AnalysisError
from app.stats.window import Scope
from app.web.rendering import embedded, templates

MOST_PLOTTED = 30


@dataclass
class TreeResults:
    """What could be worked out; `reason` says why the rest could not."""

    about: dict[str, Any]
    analysis: TreeAnalysisAnswer | None = None
    outlook: OutlookAnswer | None = None
    plots: tuple[tuple[str, str], ...] = ()
    reason: str | None = None


def tree_results(tree: FaultTree, settings: TreeSettings) -> TreeResults:
    result = TreeResults(tree.about)
    try:
        result.analysis = tree.analysis(settings)
        result.plots = (("The events that matter most", embedded(charts.importance(result.analysis))),)
        if result.analysis.rates:
            result.outlook = tree.outlook(DEFAULT_YEARS, settings.confidence)
            result.plots += (("Top probability in the coming years", embedded(charts.outlook(result.outlook))),)
    except AnalysisError as error:
        result.reason = str(error)
    return result


def report_html(site: Site, scope: Scope, confidence: float = 0.95, significance: float = 0.05) -> str:
    summary = summarise(site, scope, confidence, significance)
    overview, answer = summary.overview, summary.assessments
    stored = {one.code: one for one in overview.stored}
    telling = [
        one.type_code
        for one in answer.items
        if (one.failures or 0) >= FAILURES_TO_ACCEPT or one.verdict in ("increasing", "decreasing")
    ]
    return templates.get_template("report.html").render(
        root=None,
        demo=overview.demo,
        summary=summary,
        made_at=datetime.now(site.settings.time_zone),
        shapes=embedded(charts.shapes(answer)),
        hazards={
            code: embedded(charts.cumulative_hazard(overview.subject(stored[code]), BASIC_MODELS))
            for code in telling[:MOST_PLOTTED]
        },
        bounds={one.barrier: embedded(charts.closure_bounds(one)) for one in summary.barriers if one.closures},
        trees=[tree_results(tree, TreeSettings(confidence=confidence)) for tree in summary.trees],
    )
