"""The Weibull on the age since installation, which a repair does not reset: the object is as bad as old afterwards.

The usual Weibull starts anew after each repair. If an object ages whatever is repaired, its gaps get shorter and
shorter, and that mix of long and short gaps looks like a falling rate. So this model is fitted too, and the verdict
follows it where it is clearly the better one and rises. A preventive replacement does reset the age.
"""

from dataclasses import dataclass

from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT, chi_square_p_value
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.lifetime_data import LifetimeData
from app.stats.results import TestResult

# Its name among an assessment's fits.
MINIMAL_REPAIR_FIT = "weibull_since_installation"
# It must beat the usual Weibull by this difference in AIC. Both have two parameters.
MIN_AIC_ADVANTAGE = 2.0
# It is a second chance to reject a constant rate, so it gets only this share of the significance.
SIGNIFICANCE_SHARE = 0.2


@dataclass(frozen=True)
class MinimalRepair:
    """The lifetimes by age since installation, their Weibull, and its test against a constant rate."""

    data: LifetimeData
    weibull: Fit
    test: TestResult


def ages_since_installation(lifetimes: Lifetimes) -> LifetimeData:
    """Return the lifetimes, each shifted by the hours that its position had already served."""
    rows = []
    for spell in lifetimes.spells:
        lifetime = spell.lifetime
        upper = None if lifetime.upper is None else lifetime.upper + spell.served
        rows.append((lifetime.lower + spell.served, upper, lifetime.entry + spell.served, lifetime.count))
    return LifetimeData.from_rows(rows)


def minimal_repair_if_better(lifetimes: Lifetimes, tester: Tester, significance: float) -> MinimalRepair | None:
    """Return this model if it rises, and fits clearly better than both a constant rate and the usual Weibull."""
    fails_again = any(spell.served and spell.lifetime.upper is not None for spell in lifetimes.spells)
    if lifetimes.data.failures < FAILURES_TO_ACCEPT or not fails_again:
        return None
    data = ages_since_installation(lifetimes)
    weibull = fit(WEIBULL, data)
    if weibull.reason is not None or weibull.distribution.shape <= 1:
        return None
    advantage = 2 * (weibull.log_likelihood - tester.fit(WEIBULL.name).log_likelihood)
    # A constant rate has no memory, so its likelihood is the same on either age.
    statistic = max(2 * (weibull.log_likelihood - tester.fit(EXPONENTIAL.name).log_likelihood), 0.0)
    p = chi_square_p_value(statistic)
    if not (advantage >= MIN_AIC_ADVANTAGE and p <= SIGNIFICANCE_SHARE * significance):
        return None
    return MinimalRepair(data=data, weibull=weibull, test=TestResult("chi_square", statistic=statistic, p_value=p))
