"""The first-order reliability method (FORM): the margin is taken as linear at a design point u*.

reliability index   beta = |u*|, and negative if the origin fails
probability         P = Phi(-beta)
influence factors   alpha = -u* / beta
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.probability import design_points
from app.stats.probability.variables import Variables
from app.stats.results import Array, Notice
from app.text import counted, rough
from app.warning_codes import WarningCode

# The answer lists at most this many design points, and none whose log probability is this far below the likeliest's:
# a factor of about 55.
MAX_REPORTED_POINTS = 6
MAX_LOG_PROBABILITY_GAP = 4
# The failure mode of a point is read this far beyond it, since the search can end just short of the boundary.
STEP_INTO_FAILURE = 0.12
# Keeps that step finite for a point at the origin.
MIN_DISTANCE = 0.1
# A refined point that lies this much further out than its start has slid off to another design point.
MAX_OUTWARD_DRIFT = 0.3
# Below this beta the design point is the origin, and alpha comes from the gradient there.
NEGLIGIBLE_BETA = 1e-6
DIFFERENCE_WIDTH = 1e-5
# There is a warning if FORM is off by more than this factor, and by more than sampling noise explains.
MAX_FORM_RATIO = 1.2
NOISE_IN_STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Form:
    """The first-order answer at a design point. The `alpha` of a strength is positive."""

    beta: float
    probability: float
    alpha: dict[str, float]
    design_point: dict[str, float]


def first_order_answers(variables: Variables, formula: int, starts: Array, sign: float) -> list[Form]:
    """Return FORM at each design point that matters, the likeliest first.

    `starts` has the rough design points of the search, with shape (variables, points). `sign` is -1 if the origin
    fails, and else 1.
    """
    points = _refined_points(variables, formula, starts, sign)
    forms = []
    for point in design_points.distinct_points(points, MAX_REPORTED_POINTS).T:
        beta = sign * float(np.linalg.norm(point))
        direction = -point / beta if abs(beta) > NEGLIGIBLE_BETA else _unit_gradient_at_origin(variables, formula)
        # Adding zero turns -0.0 into 0.0.
        alpha = dict(zip(variables.random, (direction + 0.0).tolist(), strict=True))
        values = {name: float(value) for name, value in variables.values(point).items()}
        if np.isfinite(list(values.values())).all():
            forms.append(Form(beta=beta, probability=float(special.ndtr(-beta)), alpha=alpha, design_point=values))
    if not forms:
        return []
    cutoff = special.log_ndtr(-abs(forms[0].beta)) - MAX_LOG_PROBABILITY_GAP
    return [form for form in forms if special.log_ndtr(-abs(form.beta)) > cutoff]


def _refined_points(variables: Variables, formula: int, starts: Array, sign: float) -> Array:
    modes = variables.formulas.failure_modes(formula) if sign > 0 else [[formula]]
    log_probabilities = special.log_ndtr(-np.linalg.norm(starts, axis=0))
    matters = log_probabilities > log_probabilities.max(initial=-np.inf) - MAX_LOG_PROBABILITY_GAP
    points = []
    for start in starts.T[matters][:MAX_REPORTED_POINTS]:
        point = _refine_on_own_mode(variables, modes, start, sign)
        if point is not None and np.linalg.norm(point) < np.linalg.norm(start) + MAX_OUTWARD_DRIFT:
            points.append(point)
    if not points:
        # Where the boundary has steps, as with empirical values, the search's own point is the best there is.
        points = list(starts.T[:1])
    return np.array(points).reshape(-1, len(starts)).T


def _refine_on_own_mode(variables: Variables, modes: list[list[int]], start: Array, sign: float) -> Array | None:
    """Refine a point on the failure mode that it belongs to. Its parts are smooth where the whole formula has kinks."""
    beyond = start * (1 + STEP_INTO_FAILURE / max(float(np.linalg.norm(start)), MIN_DISTANCE))
    parts = min(modes, key=lambda mode: np.nan_to_num(variables.margins(mode, beyond[:, None]).max(), nan=np.inf))
    return design_points.refine(lambda scores: sign * variables.margins(parts, scores), start)


def _unit_gradient_at_origin(variables: Variables, formula: int) -> Array:
    margin = variables.margin_of(formula)
    offsets = DIFFERENCE_WIDTH * np.eye(len(variables.random))
    differences = np.nan_to_num(margin(offsets) - margin(-offsets))
    return np.asarray(differences / (np.linalg.norm(differences) or 1.0))


def form_warnings(forms: list[Form], probability: float, error: float) -> list[Notice]:
    """Return warnings on how FORM compares with the sampled `probability`, which has this standard `error`."""
    if not probability:
        message = "No draw failed, however far out the search went. That suggests 0, and does not prove it."
        return [Notice(WarningCode.NO_FAILURE_FOUND, message)]
    if not forms:
        return [Notice(WarningCode.NO_DESIGN_POINT, "No design point was found, so there is no first-order answer.")]
    warnings = []
    if len(forms) > 1:
        message = f"There are at least {counted(len(forms), 'design point')}, and `form` has only the likeliest."
        warnings.append(Notice(WarningCode.SEVERAL_DESIGN_POINTS, f"{message} The sample covers them all."))
    ratio = forms[0].probability / probability
    is_close = 1 / MAX_FORM_RATIO < ratio < MAX_FORM_RATIO
    if not is_close and abs(ratio - 1) * probability > NOISE_IN_STANDARD_ERRORS * error:
        message = f"FORM gives {rough(ratio, 2)} times the sampled probability. Use the sampled one."
        warnings.append(Notice(WarningCode.FORM_DIFFERS, message))
    return warnings
