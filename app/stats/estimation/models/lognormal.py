"""The lognormal distribution: ln t is normal, with mean mu and standard deviation sigma.

The shape is 1 / sigma and the level is mu / sigma. With z = shape * x - level, and phi and Phi for the standard normal
density and distribution function:

    H(t) = -ln Phi(-z)
    h(t) = (shape / t) phi(z) / Phi(-z)
    mean = exp(mu + sigma^2 / 2)
"""

import numpy as np
from scipy import special

from app.stats.estimation.models.base import Model
from app.stats.results import Array


class Lognormal(Model):
    name = "lognormal"
    title = "Lognormal"
    parameters = ("mu", "sigma")

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(-special.log_ndtr(level - shape * x))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        z = shape * x - level
        return np.asarray(np.log(shape / np.sqrt(2 * np.pi)) - x - z**2 / 2 - special.log_ndtr(-z))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        return np.asarray((level - special.ndtri_exp(-cumulative)) / shape)

    def mean(self, level: Array, shape: Array) -> Array:
        return np.asarray(np.exp(level / shape + 0.5 / shape**2))

    def start_level(self, log_rate: Array) -> Array:
        """Match the survival at t = 1: Phi(level) = exp(-rate)."""
        return np.asarray(special.ndtri_exp(-np.exp(log_rate)))

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        mu = location + np.log(unit)
        sigma = 1 / shape
        return mu, sigma
