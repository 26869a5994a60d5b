"""More from few failures: pooling, comparisons, heterogeneity among objects and the quality of repairs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query

from app.api import examples
from app.api.body_schemas import FILE_BODY, json_body
from app.api.concurrency import Analysing
from app.api.file_responses import Analysis, analysis_route
from app.api.lifetime_data import LifetimesBody, Received
from app.api.lifetimes import PREFIX, TypeCode
from app.api.parameters import Confidence, PositiveValue, Scoped, Seed, Significance, Simulated
from app.errors import RefusalError
from app.plots.canvas import Chart
from app.services import charts, lifetime_sets, pooling, repeats
from app.services.lifetime_sets import LifetimeSets
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SEED, DEFAULT_SIGNIFICANCE
from app.stats.pooling.regression import MAX_EFFECTS, RegressionModel

router = APIRouter(tags=["Few failures"])
Model = Annotated[RegressionModel, Query(description="`exponential` compares constant rates")]


@dataclass(frozen=True)
class SetsBody(LifetimesBody):
    """`covariates` and `by` name further fields of the lifetimes."""

    covariates: list[str] | None = None
    categories: list[str] | None = None
    by: str | None = None
    model: RegressionModel | None = None


class ReceivedSets(Received):
    body_type = SetsBody
    asked: SetsBody


Receiving = Annotated[ReceivedSets, Depends()]
TAKES = json_body(SetsBody, examples.LIFETIMES_OF_PUMPS, also=FILE_BODY)


def _route_with_plot(
    path: str, summary: str, plot: Callable[[Any], Chart], method: str = "GET"
) -> Callable[[Analysis], Analysis]:
    """Serve an analysis, and its one plot under the same name."""
    more: dict[str, Any] = {"openapi_extra": TAKES} if method == "POST" else {}
    _, _, name = path.rpartition("/")
    return analysis_route(router, path, summary, method, {name: plot}, **more)


@_route_with_plot("/pooled-assessment", "Do these components age, taken together?", charts.pooled)
def pooled_assessment(
    site: Analysing,
    scope: Scoped,
    simulation: Simulated,
    type_code: Annotated[list[str] | None, Query(description="Repeat it for each; by default all")] = None,
    maintenance_group: Annotated[str | None, Query(description="Only the components in this group")] = None,
    barrier: Annotated[str | None, Query(description="Only those in the groups of this barrier")] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    significance: Significance = DEFAULT_SIGNIFICANCE,
) -> pooling.PooledAnswer:
    """One Weibull shape for all, and a scale for each type-code. Read `equal_shapes_test` too."""
    choice = pooling.PoolChoice(type_codes=type_code or (), maintenance_group=maintenance_group, barrier=barrier)
    return pooling.pooled_assessment(site, choice, scope, confidence, simulation, significance)


@_route_with_plot(f"{PREFIX}/comparison", "Do its groups or barriers differ?", charts.hazard_ratios)
def comparison(
    subject: TypeCode,
    site: Analysing,
    by: pooling.CompareBy = "maintenance_group",
    model: Model = "weibull",
    significance: Significance = DEFAULT_SIGNIFICANCE,
    seed: Seed = DEFAULT_SEED,
) -> pooling.SetsAnswer:
    return pooling.comparison(subject, pooling.stored_groups(site), by, model, significance, seed)


@_route_with_plot(f"{PREFIX}/heterogeneity", "Are some objects just worse?", charts.heterogeneity)
def heterogeneity(subject: TypeCode, significance: Significance = DEFAULT_SIGNIFICANCE) -> repeats.HeterogeneityAnswer:
    return repeats.assess_heterogeneity(subject, significance)


@_route_with_plot(f"{PREFIX}/repair-quality", "Does a repair make it new?", charts.repair_profile)
def repair_quality(
    subject: TypeCode,
    horizon: Annotated[PositiveValue, Query(description="Hours ahead, for the forecasts")] = repeats.REPAIR_HORIZON,
    significance: Significance = DEFAULT_SIGNIFICANCE,
) -> repeats.RepairAnswer:
    return repeats.assess_repair_quality(subject, horizon, significance)


def _read_sets(
    received: Receiving, names: list[str], categories: list[str], simulation: Simulated, significance: float
) -> LifetimeSets:
    """Read the lifetimes with the further columns in `names`. Of those, `categories` are labels and not numbers."""
    asked = received.asked
    if asked.shape:
        raise RefusalError("This route fits the shape, so it takes no `shape`.")
    lifetimes = received.read(list(dict.fromkeys(names)), categories)
    return LifetimeSets(lifetimes, asked.significance or significance, asked.simulation(simulation))


def _sets_by_column(
    received: Receiving,
    simulation: Simulated,
    by: Annotated[str | None, Query(description="The column or field that names each row's set or object")] = None,
    significance: Significance = DEFAULT_SIGNIFICANCE,
) -> LifetimeSets:
    name = received.asked.by or by or received.body.text("by")
    if not name:
        raise RefusalError("Give `by`: the column or field that names the set or object of each row.")
    return _read_sets(received, [name], [name], simulation, significance)


Named = Annotated[LifetimeSets, Depends(_sets_by_column)]


@_route_with_plot("/lifetime-data/regression", "How do covariates change your lifetimes?", charts.hazard_ratios, "POST")
def bare_regression(
    received: Receiving,
    simulation: Simulated,
    covariates: Annotated[list[str] | None, Query(description="Further columns or fields; repeat it for each")] = None,
    categories: Annotated[list[str] | None, Query(description="Those of them whose numbers are names")] = None,
    model: Model = "weibull",
    significance: Significance = DEFAULT_SIGNIFICANCE,
) -> lifetime_sets.BareRegression:
    asked = received.asked
    form = received.body
    names = asked.covariates or [*(covariates or []), *form.texts("covariates")]
    if not 0 < len(names) <= MAX_EFFECTS:
        raise RefusalError(f"Give `covariates`: the names of 1 to {MAX_EFFECTS} further columns or fields.")
    category_names = asked.categories or [*(categories or []), *form.texts("categories")]
    sets = _read_sets(received, [*names, *category_names], category_names, simulation, significance)
    return sets.regression(asked.model or model)


@_route_with_plot("/lifetime-data/comparison", "Do your sets of lifetimes differ?", charts.hazard_ratios, "POST")
def bare_comparison(sets: Named, received: Receiving, model: Model = "weibull") -> lifetime_sets.BareComparison:
    return sets.comparison(received.asked.model or model)


@_route_with_plot(
    "/lifetime-data/pooled-assessment", "Do your sets of lifetimes age, taken together?", charts.pooled, "POST"
)
def bare_pooled_assessment(sets: Named) -> lifetime_sets.BarePooled:
    return sets.pooled()


@_route_with_plot("/lifetime-data/heterogeneity", "Are some of your objects just worse?", charts.heterogeneity, "POST")
def bare_heterogeneity(sets: Named) -> lifetime_sets.BareHeterogeneity:
    """Each row is one lifetime of the object that `by` names."""
    return sets.heterogeneity()


@_route_with_plot(
    "/lifetime-data/repair-quality", "Does a repair make your objects new?", charts.repair_profile, "POST"
)
def bare_repair_quality(
    sets: Named,
    received: Receiving,
    horizon: Annotated[PositiveValue | None, Query(description="By default about the longest lifetime")] = None,
) -> lifetime_sets.BareRepairs:
    """An object's rows are its times between failures, in order. One without a failure ends in a planned renewal."""
    return sets.repair_quality(received.asked.horizon or horizon)
