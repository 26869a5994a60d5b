"""Random lifetimes, and likelihoods for them that are written with SciPy, for the tests of estimation."""

import numpy as np
from scipy import optimize, stats

from app.stats.estimation.fit_summaries import describe_fit
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import MODELS
from app.stats.lifetime_data import LifetimeData
from app.stats.repeats.histories import Histories


class Gompertz:
    """SciPy's own has no falling hazard."""

    def __init__(self, rate, growth):
        self.rate = rate
        self.growth = growth

    def logsf(self, age):
        return -self.rate * np.expm1(self.growth * age) / self.growth

    def logpdf(self, age):
        return np.log(self.rate) + self.growth * age + self.logsf(age)


# Each takes the parameters in the order in which they are reported.
PEERS = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda scale, shape: stats.fisk(shape, scale=scale),
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "gompertz": Gompertz,
}


@np.errstate(all="ignore")
def peer_log_likelihood(model, values, rows):
    lower, upper, entry, count = np.array(rows, dtype=float).T
    upper = np.nan_to_num(upper, nan=np.inf)
    peer = PEERS[model](*values)
    at_lower = peer.logsf(lower)
    at_upper = np.where(np.isinf(upper), -np.inf, peer.logsf(upper))
    terms = np.where(lower == upper, peer.logpdf(lower), at_lower + np.log(-np.expm1(at_upper - at_lower)))
    return float(count @ (terms - peer.logsf(entry)))


def mixed_rows(seed, size=30, delayed=False, shape=None):
    """Return exact, interval and right-censored rows of (lower, upper, entry, count), from a Weibull of scale 100."""
    random = np.random.default_rng(seed)
    rows = []
    for age in 100 * random.weibull(shape or random.uniform(0.6, 3), size):
        watched_until = random.uniform(40, 220)
        late_entry = age * random.uniform(0, 0.5)
        entry = late_entry if delayed and random.random() < 0.4 else 0.0
        if age > watched_until:
            lower, upper = max(watched_until, entry + 1), None
        elif random.random() < 0.5:
            lower, upper = age, age
        else:
            lower, upper = age * 0.7, age + 5
        rows.append((lower, upper, entry, int(random.integers(1, 4))))
    return rows


def summary_of(model, rows):
    data = LifetimeData.from_rows(rows)
    return describe_fit(fit(MODELS[model], data), data, 0.95)


def values_of(summary):
    return [estimate.value for estimate in summary.parameters.values()]


def nelder_mead_maximum(log_likelihood, start):
    """Return the point and the value of the maximum, by a search that shares nothing with ours."""
    with np.errstate(all="ignore"):
        result = optimize.minimize(
            lambda point: -np.nan_to_num(log_likelihood(*point), nan=-1e300),
            start,
            method="Nelder-Mead",
            options={"xatol": 1e-7, "fatol": 1e-9, "maxiter": 4000},
        )
    return result.x, -result.fun


def inspection_interval(age, inspected_every):
    """Return the inspections before and after a failure; or its own age twice, if there are no inspections."""
    if not inspected_every:
        return age, age
    inspections = age // inspected_every
    return inspections * inspected_every, (inspections + 1) * inspected_every


def repaired_objects(seed, q=0.0, cv=0.0, unit=1.0, inspected_every=0.0, objects=12):
    """Simulate objects with a Weibull of shape 2, Kijima's `q` and a frailty of this `cv`, for 2.5 times the scale.

    Return their histories, and for each row its object's number and the time that it had served.
    """
    random = np.random.default_rng(seed)
    end = 2.5
    rows = []
    for number in range(objects):
        frailty = random.gamma(cv**-2, cv**2) if cv else 1.0
        served = 0.0
        while True:
            virtual_age = q * served
            gap = np.sqrt(virtual_age**2 + random.exponential() / frailty) - virtual_age
            if gap >= end - served:
                break
            lower, upper = inspection_interval(gap, inspected_every)
            rows.append((number, lower, upper, served))
            served += upper
        rows.append((number, max(end - served, 0.01), np.inf, served))
    numbers, lower, upper, served = np.array(rows).T
    data = LifetimeData(lower * unit, upper * unit, entry=np.zeros(lower.size), count=np.ones(lower.size))
    return Histories.of_rows(data, [str(number) for number in numbers]), numbers, served
