"""A small seeded part of the calibration benchmark. The margins are three standard errors of its 200 data sets."""

import pytest

from benchmarks.calibration import rejection_rates
from benchmarks.histories import Design

DATA_SETS, REPLICATES = 200, 99


@pytest.mark.parametrize("recording", ["observable", "monthly", "yearly"])
def test_false_alarms_under_a_constant_rate(recording):
    rates = rejection_rates(Design(recording, 992, 15), DATA_SETS, REPLICATES)
    assert max(rates.values()) <= 0.096 and rates["Verdict"] >= 0.005, rates


def test_a_falling_rate_is_found_by_all_but_resampling():
    rates = rejection_rates(Design("observable", 992, 15, 0.4), DATA_SETS, REPLICATES)
    assert rates["Verdict"] >= 0.85 and rates["KS exponential"] >= 0.6 and rates["KS resampled"] <= 0.01, rates
    assert min(rates["Laplace"], rates["Handbook"], rates["Change point"]) >= 0.6, rates


@pytest.mark.parametrize("planted", ["offender", "cluster"])
@pytest.mark.parametrize("recording", ["observable", "monthly"])
def test_a_planted_pattern_is_found(planted, recording):
    assert rejection_rates(Design(recording, 992, 15, 1, planted), 20, 19)[planted.capitalize()] >= 0.9
