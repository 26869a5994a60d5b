"""What planned tasks cost per year, over a horizon of H years at the discount rate r (Haile, 2022).

    times done               N   = floor(H / T), in the years T, 2T ... NT
    present value            PV  = units · cost · Σ (1 + r)^(-kT), for k = 1 ... N
    equivalent annual cost   EAC = PV · r / (1 - (1 + r)^(-H))

Powers of 1 + r are taken with `log1p` and `expm1`, which keep their digits when r is small.
"""

import math

from app.stats.maintenance.study import Study, Task

# The formulas give 0 / 0 at r = 0. Up to this rate, their limits are used instead.
NEGLIGIBLE_RATE = 1e-15
# In floating point 0.3 / 0.1 is just below 3, which would lose the task that falls in the last year.
ROUNDING_MARGIN = 1e-9


def annuity_factor(study: Study) -> float:
    """Return EAC / PV, the yearly payment that is worth 1 today."""
    rate = study.discount_rate
    if rate <= NEGLIGIBLE_RATE:
        return 1 / study.horizon_years
    return rate / -math.expm1(-study.horizon_years * math.log1p(rate))


def times_done(task: Task, study: Study) -> int:
    """Return N. Year 0 does not count, and the last year of the horizon does."""
    return math.floor(study.horizon_years / task.interval_years + ROUNDING_MARGIN)


def present_value(task: Task, study: Study) -> float:
    """Return PV, by the geometric series d + d² + ... + d^N = d · (d^N - 1) / (d - 1), with d = (1 + r)^(-T)."""
    times = times_done(task, study)
    if study.discount_rate <= NEGLIGIBLE_RATE:
        return task.units * task.cost * times
    log_d = -task.interval_years * math.log1p(study.discount_rate)
    series = math.exp(log_d) * math.expm1(times * log_d) / math.expm1(log_d)
    # `abs` keeps a task that is never done from costing -0.0.
    return task.units * task.cost * abs(series)
