"""The warnings that go with fits of a three-parameter model, or of a Weibull with a given shape."""

from collections.abc import Iterable

from scipy import special

from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.models import MODELS, WEIBULL
from app.stats.estimation.models.known_shape import KnownShapeWeibull
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Notice
from app.text import p_text, rough
from app.warning_codes import WarningCode

# The level at which the data count as speaking against a given shape.
SHAPE_CONFLICT_SIGNIFICANCE = 0.05


def about_fits(fits: Iterable[Fit], data: LifetimeData) -> list[Notice]:
    notices = []
    for fitted in fits:
        if fitted.peak and fitted.peak.is_at_steepest_shape:
            message = (
                f"The {fitted.model.title} fit stops at the steepest shape that is tried: the oldest components failed"
                " at nearly one age, and steeper wear-out would fit better still. It rests on those few failures."
            )
            notices.append(Notice(WarningCode.SHAPE_AT_LIMIT, message))
        if fitted.simpler:
            message = (
                f"The data cannot tell the {fitted.model.title} model from the {MODELS[fitted.simpler].title},"
                " so its further parameters may describe chance."
            )
            notices.append(Notice(WarningCode.INDISTINGUISHABLE_MODEL, message))
        elif isinstance(fitted.model, KnownShapeWeibull):
            notices.append(_about_known_shape(fitted, data))
    return notices


def _about_known_shape(known: Fit, data: LifetimeData) -> Notice:
    """Test the given shape against a fitted one, by the likelihood ratio and a chi-square with 1 degree of freedom."""
    shape = f"{known.model.start_shapes[0]:g}"
    if not data.failures:
        message = f"Nothing failed, so with the given shape of {shape} the scale has only a lower bound."
        return Notice(WarningCode.SCALE_LOWER_BOUND, message)
    free = fit(WEIBULL, data)
    ratio = max(2 * (free.log_likelihood - known.log_likelihood), 0.0)
    p_value = float(special.chdtrc(1, ratio))
    if free.reason or p_value > SHAPE_CONFLICT_SIGNIFICANCE:
        message = f"The Weibull shape is taken as {shape}; the bounds leave out any doubt of that."
        return Notice(WarningCode.SHAPE_GIVEN, message)
    suggested = rough(float(free.distribution.shape), 2)
    message = f"The data speak against the given shape of {shape}: they suggest {suggested} ({p_text(p_value)})."
    return Notice(WarningCode.SHAPE_CONFLICT, message)
