"""The lifetime models. To add one, write its file and list it here."""

from app.stats.estimation.models.base import Model
from app.stats.estimation.models.constant_plus_weibull import ConstantPlusWeibull
from app.stats.estimation.models.exponential import Exponential
from app.stats.estimation.models.gamma import Gamma
from app.stats.estimation.models.gompertz import Gompertz
from app.stats.estimation.models.known_shape import KnownShapeWeibull
from app.stats.estimation.models.limited_failure import LimitedFailure
from app.stats.estimation.models.loglogistic import Loglogistic
from app.stats.estimation.models.lognormal import Lognormal
from app.stats.estimation.models.shifted_weibull import ShiftedWeibull
from app.stats.estimation.models.weibull import Weibull

EXPONENTIAL, WEIBULL = Exponential(), Weibull()
MODELS: dict[str, Model] = {
    model.name: model for model in (EXPONENTIAL, WEIBULL, Lognormal(), Loglogistic(), Gamma(), Gompertz())
}
# These take many failures, so they are only fitted when asked for by name.
ALL_MODELS = MODELS | {model.name: model for model in (ConstantPlusWeibull(), ShiftedWeibull(), LimitedFailure())}


def model_named(name: str, shape: float | None = None) -> Model:
    """A `shape` is that of the Weibull, known from elsewhere."""
    return KnownShapeWeibull(shape) if shape and name == WEIBULL.name else ALL_MODELS[name]


__all__ = ["ALL_MODELS", "EXPONENTIAL", "MODELS", "WEIBULL", "Model", "model_named"]
