import pytest
from pytest import approx
from scipy import stats

from app.stats.closures import closure_reliability

# As published by Epema (2023), by number of closures: "1 in N" at 50, 75, 90 and 95% confidence.
RULE_OF_THREE = {
    239: (344, 172, 104, 80),
    29: (42, 21, 13, 10),
    380: (548, 274, 165, 127),
    383: (552, 276, 166, 128),
    27: (39, 20, 12, 9),
}


@pytest.mark.parametrize("closures", RULE_OF_THREE)
def test_rule_of_three(closures):
    found = [1 / closure_reliability(closures, 0, level).rule_of_three for level in (0.5, 0.75, 0.9, 0.95)]
    assert found == approx(RULE_OF_THREE[closures], abs=1)


def test_the_closures_needed_are_the_fewest_that_demonstrate_the_requirement():
    total = 50 + closure_reliability(50, 2, 0.95, required=0.01).requirement.closures_needed
    assert stats.binom.cdf(2, total, 0.01) <= 0.05 < stats.binom.cdf(2, total - 1, 0.01)
