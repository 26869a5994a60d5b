"""The lifetime models. To add one, write its file and list it here."""

from app.stats.models.base import Model
from app.stats.models.exponential import Exponential
from app.stats.models.gamma import Gamma
from app.stats.models.gompertz import Gompertz
from app.stats.models.loglogistic import Loglogistic
from app.stats.models.lognormal import Lognormal
from app.stats.models.weibull import Weibull

EXPONENTIAL, WEIBULL = Exponential(), Weibull()
MODELS: dict[str, Model] = {
    model.name: model for model in (EXPONENTIAL, WEIBULL, Lognormal(), Loglogistic(), Gamma(), Gompertz())
}

__all__ = ["EXPONENTIAL", "MODELS", "WEIBULL", "Model"]
