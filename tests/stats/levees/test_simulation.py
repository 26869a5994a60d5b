import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.definition import Levee
from app.stats.levees.simulation import Simulation, check_levee
from app.stats.probability.sampling import Sampling
from app.stats.results import AnalysisError
from tests.support.requests import codes_of, normal, parsed, simple_levee


def simulation_of(body):
    return Simulation(CheckedLevee(parsed(Levee, body)), np.array([1.0]), Sampling())


@pytest.mark.parametrize(("correlation", "independent_strengths"), [("segment", 3), ("system", 1)])
def test_a_constant_load_before_and_after_a_lower_one(correlation, independent_strengths):
    body = simple_levee({"R": normal(4, 0.5, correlation=correlation)}, load=3, segments=3, survived_load=2.8)
    simulation = simulation_of(body)
    holds, has_held = stats.norm(4, 0.5).sf([3, 2.8]) ** independent_strengths
    assert simulation.prior().mean("levee") == approx([1 - holds], rel=0.03)
    assert simulation.posterior(2.8).mean("levee") == approx([1 - holds / has_held], rel=0.03)


def test_a_margin_with_a_kink_gets_more_sections_than_a_smooth_one():
    def sections(formula):
        body = simple_levee({"R": normal(correlation=100)}, {"a": formula}, sections=None)
        simulation = simulation_of(body)
        assert codes_of(simulation) == []
        return simulation.samplers[0].sections

    assert sections("0.5 + abs(R) - h") > sections("0.5 + R^2 / 10 - h")


def test_too_much_work_is_refused():
    formula = "R - " + " - ".join(f"exp(h / {number})" for number in range(1, 150))
    with pytest.raises(AnalysisError, match="limit on work"):
        simulation_of(simple_levee({"R": normal(200)}, {"a": formula}, segments=19, sections=1000))


def test_a_levee_can_be_checked_without_sampling_it():
    check_levee(parsed(Levee, simple_levee({"R": normal(4)})))
    with pytest.raises(AnalysisError, match="rises"):
        check_levee(parsed(Levee, simple_levee({"R": normal(4)}, {"a": "R + h"})))
