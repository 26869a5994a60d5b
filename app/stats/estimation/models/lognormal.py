"""Lognormal: ln(t) is normal with mean mu and standard deviation sigma."""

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
        return np.asarray(special.ndtri_exp(-np.exp(log_rate)))

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        return location + np.log(unit), 1 / shape
