"""The exponential distribution: the constant rate of the risk models.

It is a Weibull with its shape fixed at 1, so H(t) = rate * t, and the level is -ln(rate).
"""

import numpy as np

from app.stats.estimation.models.weibull import Weibull
from app.stats.results import Array


class Exponential(Weibull):
    name = "exponential"
    title = "Exponential"
    parameters = ("rate",)
    shape_limits = None
    start_shapes = (1.0,)

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        rate = np.exp(-location) / unit
        return (rate,)
