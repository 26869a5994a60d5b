"""Where a search for the maximum starts: estimates in closed form, with intervals at their midpoints."""

import numpy as np

from app.stats.estimation.models import Model
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

# Floors that keep a division or a logarithm finite for data without any time at risk.
MIN_EXPOSURE = 1e-12
MIN_POSITIVE = 1e-300


def constant_rate_start(model: Model, data: LifetimeData, unit: float) -> Array:
    """Return the (level, shape) at which `model` resembles the rate failures / exposure, as an array (2, data sets)."""
    exposure = data.totals(data.count * (data.ages() - data.entry)) / unit
    failures = data.totals(data.count * data.failed)
    log_rate = np.log(failures / np.maximum(exposure, MIN_EXPOSURE))
    return np.array([model.start_level(log_rate), np.full(data.size, model.start_shapes[0])])


@np.errstate(all="ignore")
def level_at_shape(data: LifetimeData, unit: float, shape: float) -> Array:
    """Return for each data set the Weibull level at which it expects as many failures as it has (or 1, if it has none).

        level = ln(sum(count * (t^shape - entry^shape)) / failures), with ages in multiples of `unit`

    For exact and right-censored lifetimes this is the maximum-likelihood estimate at that shape.
    """
    ages = data.ages()
    # Powers are taken of ages relative to the oldest, so that they cannot overflow.
    oldest = max(float(ages.max(initial=0.0)), MIN_POSITIVE)
    total = data.totals(data.count * ((ages / oldest) ** shape - (data.entry / oldest) ** shape))
    failures = np.maximum(data.totals(data.count * data.failed), 1.0)
    return np.asarray(np.log(np.maximum(total, MIN_POSITIVE) / failures) + shape * np.log(oldest / unit))
