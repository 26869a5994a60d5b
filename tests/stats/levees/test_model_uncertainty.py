"""Example F is Roscoe's (2017), as recomputed from her inputs."""

import pytest
from pytest import approx

from app.stats.levees.model_uncertainty import Observation, Observations, model_uncertainty
from app.stats.results import AnalysisError
from tests.support.requests import codes_of


@pytest.mark.parametrize(
    ("disputed", "prior", "constrained", "ijkdijk", "bergambacht", "quantiles"),
    [
        (True, "uniform", False, {}, {}, [0.19, 0.36, 1.16, 4.06, 8.02]),
        (True, "informed", False, {}, {}, [0.44, 0.65, 1.10, 1.92, 2.92]),
        (True, "uniform", True, {"load_known": True}, {}, [0.59, 0.74, 1.25, 2.22, 2.93]),
        (True, "uniform", True, {}, {"lower_bound": 0.85}, [0.57, 0.74, 1.38, 2.60, 3.42]),
        (False, "informed", True, {}, {}, [0.69, 0.81, 1.01, 1.32, 1.63]),
        (False, "informed", True, {"lower_bound": 0.7}, {}, [0.68, 0.80, 1.05, 1.45, 1.82]),
    ],
)
def test_example_f(disputed, prior, constrained, ijkdijk, bergambacht, quantiles):
    survived = [1, 1, 1, 1.86, 1.27, *([0.76] if disputed else [])]
    failed = [(0.99, {}), (1.02, {}), (0.9, {}), (0.64, ijkdijk), (0.3, bergambacht)]
    records = [Observation(safety_factor=factor, outcome="survived") for factor in survived]
    records += [Observation(safety_factor=factor, outcome="failed", **more) for factor, more in failed]
    result = model_uncertainty(Observations(records=records, prior=prior, constrained=constrained))
    assert list(result.quantiles.values()) == approx(quantiles, abs=0.011)


@pytest.mark.parametrize(("outcome", "code"), [("failed", "few_survivals"), ("survived", "no_failures")])
def test_a_single_record_is_one_sided_and_has_even_odds_under_a_symmetric_prior(outcome, code):
    result = model_uncertainty(Observations(records=[Observation(safety_factor=1, outcome=outcome)]))
    assert code in codes_of(result)
    assert result.log_score == approx(-0.693147)


def test_a_survival_cannot_have_a_lower_bound():
    with pytest.raises(AnalysisError, match="Record 1"):
        model_uncertainty(Observations(records=[Observation(safety_factor=1, outcome="survived", lower_bound=0.5)]))
