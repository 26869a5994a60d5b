"""The lifetime models.

base                    what a model must define, and the log-likelihood that follows from it
weibull                 with its derivatives written out
exponential             the Weibull of shape 1: a constant rate
known_shape             the Weibull of a given shape (Weibayes)
lognormal
loglogistic
gamma
gompertz
three_parameter         what a Weibull with a third parameter must define
constant_plus_weibull   random failures beside wear-out
shifted_weibull         wear-out after a failure-free time
limited_failure         only a share of the units can fail

To add a model, subclass `Model` (see loglogistic.py, the shortest) or `ThreeParameterModel` in a file of its own, and
list an instance at the end of `MODELS` or `ALL_MODELS`. The API, the pages and the plots take their models from there.
"""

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

EXPONENTIAL = Exponential()
WEIBULL = Weibull()
MODELS: dict[str, Model] = {
    model.name: model for model in (EXPONENTIAL, WEIBULL, Lognormal(), Loglogistic(), Gamma(), Gompertz())
}
# The three-parameter models need many failures, so they are only fitted when asked for by name.
ALL_MODELS = MODELS | {model.name: model for model in (ConstantPlusWeibull(), ShiftedWeibull(), LimitedFailure())}


def model_named(name: str, shape: float | None = None) -> Model:
    """Return the model of this name. A `shape` fixes the shape of the Weibull, and does not affect other models."""
    if shape and name == WEIBULL.name:
        return KnownShapeWeibull(shape)
    return ALL_MODELS[name]


__all__ = ["ALL_MODELS", "EXPONENTIAL", "MODELS", "WEIBULL", "Model", "model_named"]
