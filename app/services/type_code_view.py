"""What a type-code's page says beyond the verdict, where the records support it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from app.services import pooling, repeats
from app.services.cache import cached
from app.services.lifetime_answers import AssessmentAnswer
from app.services.lifetimes import TypeCode
from app.services.site import Site
from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.estimation.models.known_shape import KnownShapeWeibull
from app.stats.planning.curves import Forecast, bands_of, forecast
from app.stats.repeats.histories import Histories
from app.stats.results import HOURS_PER_YEAR, AnalysisError

FEWEST_REPEATS = 2


@dataclass(frozen=True)
class Finding:
    """`route` is below the type-code's, and also names the plot, which is offered if it is `telling`."""

    question: str
    explanation: str
    route: str
    telling: bool
    query: str = ""


@cached
def next_year(subject: TypeCode, answer: AssessmentAnswer) -> Forecast | None:
    """By the Weibull if the verdict is firm, else by a constant rate."""
    data, model = subject.data, WEIBULL if answer.standing == "firm" else EXPONENTIAL
    bands = bands_of(fit(model if data.failures else KnownShapeWeibull(1.0), data), data, subject.confidence)
    ages = subject.lifetimes.final_ages
    with np.errstate(all="ignore"):
        return forecast(bands, ages, HOURS_PER_YEAR, data.longest) if bands and ages else None


def findings(site: Site, subject: TypeCode, significance: float) -> list[Finding]:
    found, groups = [], pooling.stored_groups(site)
    questions: dict[pooling.CompareBy, str] = {"maintenance_group": "its groups", "barrier": "the barriers"}
    for by, which in questions.items():
        with suppress(AnalysisError):
            sets = pooling.comparison(subject, groups, by, "weibull", significance, DEFAULT_SEED)
            if sets.test:
                telling = (sets.test.p_value or 0) <= significance
                found.append(Finding(f"Do {which} differ?", sets.explanation, "comparison", telling, f"by={by}"))
    if (Histories.of(subject.lifetimes).failures - 1).clip(0).sum() < FEWEST_REPEATS:
        return found
    unlike = repeats.unlike_objects(subject, significance)
    if unlike.heterogeneity_test:
        telling = (unlike.heterogeneity_test.p_value or 0) <= significance
        found.append(Finding("Are some objects just worse?", unlike.explanation, "heterogeneity", telling))
    repair = repeats.repairs(subject, repeats.REPAIR_HORIZON, significance)
    if repair.status == "ok":
        telling = repair.finding != "cannot_tell"
        found.append(Finding("Does a repair make it new?", repair.explanation, "repair-quality", telling))
    return found
