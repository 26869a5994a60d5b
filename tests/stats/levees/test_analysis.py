"""Whole levees. The lettered examples are Roscoe's (2017), as recomputed from her inputs."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.levees.analysis import SampledLevee
from app.stats.levees.definition import Levee
from app.stats.probability.sampling import Sampling
from app.stats.results import AnalysisError
from tests.support.requests import body_of, codes_of, gumbel, normal, parsed, simple_levee


def analysed(body, closing_fails=None, **sampling):
    return SampledLevee(parsed(Levee, body), closing_fails, Sampling(**sampling)).analysis()


def test_example_d_one_section_and_six_kilometres():
    levee = body_of("D")
    levee["segments"][0]["sections"] = 1
    section = analysed(levee).posterior
    # The load's share in the mean failing draw is 0.8005 by quadrature over both strengths.
    assert (section.beta, section.segments[0].alpha["h"] ** 2) == approx((3.415, 0.8005), abs=0.01)
    levee["segments"][0] |= {"length": 6000, "sections": 111}
    assert analysed(levee).posterior.probability == approx(4.65e-3, rel=0.03)


def test_example_e_after_a_lower_load():
    result = analysed(body_of("E", survived_load=8.5))
    prior, posterior = result.prior.segments, result.posterior.segments
    # The table has two digits.
    assert [segment.section_probability for segment in prior] == approx([1.6e-5, 3.3e-4, 1.6e-4], rel=0.05)
    assert [segment.probability for segment in prior] == approx([6.5e-5, 12.3e-4, 5.5e-4], rel=0.04)
    assert [segment.probability for segment in posterior] == approx([6.4e-5, 5.0e-4, 4.6e-4], rel=0.04)
    assert result.posterior.probability == approx(9.5e-4, rel=0.03)


def test_rare_floods_with_a_system_variable():
    variables = {"R": normal(9, correlation="segment"), "M": normal(correlation="system")}
    prior = analysed(simple_levee(variables, {"sliding": "R + M - h"}, segments=5)).prior
    assert prior.probability == approx(5 * stats.norm.sf(9 / 2.04**0.5), rel=0.03, abs=0)


def test_rare_floods_by_two_mechanisms():
    variables = {"R": normal(8.3, correlation="segment"), "Q": normal(8.5, correlation="system")}
    prior = analysed(simple_levee(variables, {"a": "R - h", "b": "Q - h"}, load=2, segments=3)).prior
    by_mechanism = np.array([3 * stats.norm.sf(6.3), stats.norm.sf(6.5)])
    assert prior.probability == approx(by_mechanism.sum(), rel=0.03, abs=0)
    assert list(prior.mechanisms.values()) == approx(by_mechanism / by_mechanism.sum(), abs=0.02)


def test_measurements_and_survival_against_a_plain_simulation():
    measured = [{"position": 130, "value": 3.4}, {"position": 420, "value": 4.6}]
    variables = {"R": normal(4, 0.4, correlation=150, measurements=measured)}
    result = analysed(simple_levee(variables, load=gumbel(2.2, 0.25), sections=21, survived_load=3.2))

    positions = np.append(np.linspace(0, 500, 21), [130, 420])
    joint = 0.16 * np.exp(-((np.subtract.outer(positions, positions) / 150) ** 2))
    gain = joint[:21, 21:] @ np.linalg.inv(joint[21:, 21:])
    mean = 4 + gain @ [-0.6, 0.6]
    covariance = joint[:21, :21] - gain @ joint[21:, :21]
    weakest = np.random.default_rng(0).multivariate_normal(mean, covariance, 200_000, method="eigh").min(axis=1)
    floods = stats.gumbel_r.sf(weakest, 2.2, 0.25)

    assert result.prior.probability == approx(floods.mean(), rel=0.03)
    assert result.posterior.probability == approx(floods[weakest > 3.2].mean(), rel=0.03)
    assert result.retained_share == approx(np.mean(weakest > 3.2), abs=0.02)
    for point in result.prior.fragility:
        assert point.probability == approx(np.mean(weakest < point.load), abs=0.02)


def test_without_sections_there_are_enough():
    levee = body_of("D", survived_load=None)
    del levee["segments"][0]["sections"]
    chosen = analysed(levee, precision=0.005).prior
    levee["segments"][0]["sections"] = 201
    assert chosen.probability == approx(analysed(levee, precision=0.005).prior.probability, rel=0.02)
    levee["segments"][0]["sections"] = 3
    assert "few_sections" in codes_of(analysed(levee))


def test_a_barrier_mixes_two_loads():
    barrier = {"failure_probability": 0.01, "load_if_closed": gumbel(2, 0.2)}
    levee = simple_levee({"R": 4}, load=gumbel(3.5, 0.3), barrier=barrier, required_failure_probability=0.001)
    result = analysed(levee, closing_fails=0.01)
    if_open = stats.gumbel_r.sf(4, 3.5, 0.3)
    if_closed = stats.gumbel_r.sf(4, 2, 0.2)
    assert result.prior.probability_if_barrier_fails == approx(if_open)
    assert result.prior.probability_if_barrier_closes == approx(if_closed)
    assert result.prior.probability == approx(0.01 * if_open + 0.99 * if_closed)
    assert result.meets_requirement is False


STRONG = {"R": normal(3, 0.1, correlation="segment")}


@pytest.mark.parametrize(
    ("levee", "cause"),
    [
        (simple_levee(STRONG, {"sliding": "R + h"}), "rises"),
        (simple_levee(STRONG, {"sliding": "RR - h"}), "'RR'"),
        (simple_levee(STRONG, {"sliding": "R - 1"}), "uses the load"),
        (simple_levee(STRONG, survived_load=5), "survive"),
        (simple_levee(STRONG, segments=30, sections=1000), "20,000 sections"),
        (simple_levee(STRONG, barrier={"load_if_closed": 1}), "either"),
        (simple_levee({"R": {"distribution": "normal", "mean": 3}}), "sd"),
    ],
)
def test_a_bad_levee_is_named(levee, cause):
    with pytest.raises(AnalysisError, match=cause):
        analysed(levee)
