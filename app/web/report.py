"""The report: one HTML file that needs nothing else."""

from datetime import datetime

from app.cancellation import with_progress
from app.services import charts
from app.services.site import Site
from app.services.summary import summarise
from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT
from app.stats.exposure.window import Scope
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.verdict.assessment import BASIC_MODELS
from app.web.documents import Results as TreeResults
from app.web.documents import levee_results, station_results, tree_results
from app.web.rendering import embedded, templates

__all__ = ["MOST_PLOTTED", "TreeResults", "report_html", "tree_results"]
MOST_PLOTTED = 30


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
            for code in with_progress("Drawing type-codes", telling[:MOST_PLOTTED])
        },
        bounds={one.barrier: embedded(charts.closure_bounds(one)) for one in summary.barriers if one.closures},
        documents=[
            *(
                tree_results(tree, TreeSettings(confidence=confidence))
                for tree in with_progress("Solving fault trees", summary.trees)
            ),
            *map(levee_results, with_progress("Sampling levees", summary.levees)),
            *map(station_results, with_progress("Working out stations", summary.stations)),
        ],
    )
