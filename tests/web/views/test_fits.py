from app.stats import results
from app.stats.estimation.fit_summaries import ModelFit
from app.web.views.fits import fit_rows

ESTIMATE = results.Estimate(2.0, 1.0, 4.0)
FITS = {
    "weibull": ModelFit("ok", parameters={"scale": ESTIMATE, "shape": ESTIMATE}),
    "exponential": ModelFit("not_estimable", reason="No failures."),
}


def test_units_are_shown_only_for_ages_in_hours():
    for in_hours, units in [(True, ["hours", None]), (False, [None, None])]:
        weibull, _ = fit_rows(FITS, {}, in_hours=in_hours)
        assert [parameter.unit for parameter in weibull.parameters] == units


def test_only_a_tested_model_has_a_p_value():
    tests = {"weibull": results.TestResult(method="simulated", statistic=0.1, p_value=0.4)}
    assert [row.p_value for row in fit_rows(FITS, tests, in_hours=True)] == [0.4, None]
