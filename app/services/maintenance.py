"""Maintenance studies, with their rates read live from the records. A study comes with the request."""

from dataclasses import dataclass

from app.services.live_rates import LiveRates
from app.services.provenance import Provenance
from app.services.site import Site
from app.stats.exposure.window import Scope
from app.stats.maintenance.comparison import Comparison, compare
from app.stats.maintenance.sensitivity import Sensitivity, SensitivityStudy, sensitivity
from app.stats.maintenance.study import Study


@dataclass(frozen=True, kw_only=True)
class ComparisonAnswer(Provenance, Comparison):
    """Maintenance strategies side by side.

    Costs are per year. `most_available` has the highest mean availability over the functions.
    """


@dataclass(frozen=True, kw_only=True)
class SensitivityAnswer(Provenance, Sensitivity):
    """The costs of strategies as one input is varied.

    `break_even` is the lowest value in the range at which the cheaper of the two strategies changes.
    """


def compare_strategies(site: Site, study: Study, scope: Scope | None = None) -> ComparisonAnswer:
    """Return the yearly cost and the availability under each strategy of the study."""
    live = _check_and_load_rates(site, study, scope)
    settings = {"horizon_years": study.horizon_years, "discount_rate": study.discount_rate}
    return live.answer(ComparisonAnswer, settings, compare(study, live.rates))


def vary_one_input(site: Site, study: SensitivityStudy, scope: Scope | None = None) -> SensitivityAnswer:
    """Repeat the comparison over the range of the input that `study.vary` names."""
    live = _check_and_load_rates(site, study, scope)
    return live.answer(SensitivityAnswer, vars(study.vary), sensitivity(study, live.rates))


def _check_and_load_rates(site: Site, study: Study, scope: Scope | None) -> LiveRates:
    study.check()
    with site.database.snapshot() as connection:
        return LiveRates(site, connection, study, scope=scope)
