import math

from pytest import approx

from app.stats.estimation.fit_summaries import describe_fit, describe_fits
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import EXPONENTIAL, MODELS, model_named
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Estimate, OpenEstimate

SURVIVORS = LifetimeData.from_rows([(1500, None, 0, 12)])


def test_a_model_without_a_maximum_does_not_spoil_the_others():
    data = LifetimeData.from_rows([(10, None, 0, 5), (20, 20, 0, 1)])
    summaries = describe_fits((fit(model, data) for model in MODELS.values()), data, 0.95)
    assert [name for name, summary in summaries.items() if summary.status == "ok"] == ["exponential"]
    assert summaries["exponential"].rank == 1
    assert summaries["exponential"].parameters["rate"].value == approx(1 / 70)


def test_without_failures_the_rate_has_an_upper_bound():
    summary = describe_fit(fit(EXPONENTIAL, SURVIVORS), SURVIVORS, 0.95)
    assert summary.parameters["rate"] == Estimate(0, 0, approx(-math.log(0.05) / 18_000))


def test_without_failures_a_known_shape_gives_the_scale_a_lower_bound_and_costs_no_aic():
    summary = describe_fit(fit(model_named("weibull", 2.0), SURVIVORS), SURVIVORS, 0.95)
    assert summary.parameters["scale"] == OpenEstimate(None, approx(1500 * math.sqrt(12 / -math.log(0.05))), None)
    assert summary.aic == 2
