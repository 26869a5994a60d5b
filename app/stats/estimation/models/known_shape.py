"""A Weibull whose shape is known from elsewhere, so that only its scale is fitted (Weibayes; Nelson, 1985)."""

from app.stats.estimation.models.weibull import Weibull


class KnownShapeWeibull(Weibull):
    shape_limits = None

    def __init__(self, shape: float) -> None:
        self.start_shapes = (shape,)
