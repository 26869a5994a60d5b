"""The report: one HTML file that needs nothing else."""

from datetime import datetime

from app.cancellation import with_progress
from app.services import charts
from app.services.site import Site
from app.services.summary import Summary, summarise
from app.stats.bootstrap.hypothesis_tests import CHI_SQUARE_FAILURES
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.stats.exposure.ages import MIN_KNOWN_AGE_SHARE
from app.stats.exposure.window import Scope
from app.stats.verdict.assessment import BASIC_MODELS
from app.web.documents import results_of_all
from app.web.rendering import embedded, templates
from app.web.views.closures import table_by_barrier
from app.web.views.data_quality import finding_rows
from app.web.views.type_code import is_worth_plotting, report_sections
from app.web.views.verdicts import verdicts_of

# Plots take most of the report's time and size.
MAX_HAZARD_PLOTS = 30


def _hazard_plots(summary: Summary) -> dict[str, str]:
    """Return embedded plots by type-code, for those with the strongest evidence against a constant rate."""
    overview = summary.overview
    records_by_code = {records.code: records for records in overview.stored}
    codes = [item.type_code for item in summary.assessments.items if is_worth_plotting(item)]
    return {
        code: embedded(charts.cumulative_hazard(overview.subject(records_by_code[code]), BASIC_MODELS))
        for code in with_progress("Drawing type-codes", codes[:MAX_HAZARD_PLOTS])
    }


def report_html(
    site: Site, scope: Scope, confidence: float = DEFAULT_CONFIDENCE, significance: float = DEFAULT_SIGNIFICANCE
) -> str:
    summary = summarise(site, scope, confidence, significance)
    assessments = summary.assessments
    return templates.get_template("report.html").render(
        # Without a root the templates leave out the links, the menu and the script.
        root=None,
        demo=summary.overview.demo,
        summary=summary,
        fingerprint=summary.fingerprint,
        settings=assessments.settings,
        made_at=datetime.now(site.settings.time_zone),
        verdicts=verdicts_of(summary),
        shapes_plot=embedded(charts.shapes(assessments)),
        sections=report_sections(assessments.items, _hazard_plots(summary)),
        barriers=table_by_barrier(summary.barriers),
        closure_plots=[
            (answer, embedded(charts.closure_bounds(answer))) for answer in summary.barriers if answer.closures
        ],
        documents=results_of_all(summary, confidence),
        findings=finding_rows(summary.quality),
        ages_always_real=scope.origin == "installation",
        ages_real_if_known=scope.origin == "auto",
        min_known_share=MIN_KNOWN_AGE_SHARE,
        chi_square_failures=CHI_SQUARE_FAILURES,
    )
