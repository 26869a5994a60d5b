"""The Weibull on the age since installation, which a repair does not reset: the object is as bad as old afterwards.

The usual Weibull starts anew after each repair. If an object ages whatever is repaired, its gaps get shorter and
shorter, and that mix of long and short gaps looks like a falling rate. So this model is fitted too, and the verdict
follows it where it is clearly the better one and rises. A preventive replacement does reset the age.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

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


Repairs = Literal["as_good_as_new", "as_bad_as_old"]


@dataclass(frozen=True)
class MinimalRepair:
    """The lifetimes by age since installation, their Weibull, and its test against a constant rate.

    `final_ages` has the number of components of each such age at the window's end.
    """

    data: LifetimeData
    weibull: Fit
    test: TestResult
    final_ages: Mapping[float, int]


def ages_since_installation(lifetimes: Lifetimes) -> LifetimeData:
    """Return the lifetimes, each shifted by the hours that its position had already served."""
    rows = []
    for spell in lifetimes.spells:
        lifetime = spell.lifetime
        upper = None if lifetime.upper is None else lifetime.upper + spell.served
        rows.append((lifetime.lower + spell.served, upper, lifetime.entry + spell.served, lifetime.count))
    return LifetimeData.from_rows(rows)


def fails_after_repair(lifetimes: Lifetimes) -> bool:
    """Return whether any object failed after a repair. If none did, nothing speaks for this model."""
    return any(spell.served and spell.lifetime.upper is not None for spell in lifetimes.spells)


def rising_and_better(
    shape: float, *, log_likelihood: float, as_good_as_new: float, constant: float, significance: float
) -> TestResult | None:
    """Return the test against a constant rate, if this model rises and fits clearly better than the other two.

    All three arguments are log-likelihoods. A constant rate has no memory, so its own is the same on either age.
    """
    statistic = max(2 * (log_likelihood - constant), 0.0)
    p = chi_square_p_value(statistic)
    is_better = 2 * (log_likelihood - as_good_as_new) >= MIN_AIC_ADVANTAGE
    if shape > 1 and is_better and p <= SIGNIFICANCE_SHARE * significance:
        return TestResult(method="chi_square", statistic=statistic, p_value=p)
    return None


def minimal_repair_if_better(lifetimes: Lifetimes, tester: Tester, significance: float) -> MinimalRepair | None:
    if lifetimes.data.failures < FAILURES_TO_ACCEPT or not fails_after_repair(lifetimes):
        return None
    data = ages_since_installation(lifetimes)
    weibull = fit(WEIBULL, data)
    if weibull.reason is not None:
        return None
    test = rising_and_better(
        float(weibull.distribution.shape),
        log_likelihood=weibull.log_likelihood,
        as_good_as_new=tester.fit(WEIBULL.name).log_likelihood,
        constant=tester.fit(EXPONENTIAL.name).log_likelihood,
        significance=significance,
    )
    if test is None:
        return None
    final_ages: Counter[float] = Counter()
    for (age, served), count in lifetimes.final_states.items():
        final_ages[age + served] += count
    return MinimalRepair(data=data, weibull=weibull, test=test, final_ages=final_ages)
