"""Exponential: the constant rate of the risk models, which is a Weibull with its shape held at 1."""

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
        return (np.exp(-location) / unit,)
