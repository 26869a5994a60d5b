"""How covariates change the hazard: a proportional-hazards regression, with bounds and a test for each effect.

A number has one effect: the hazard ratio per unit. A category has one for each level but its reference level.
The model and its likelihood are in `hazards`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import special

from app.stats.defaults import DEFAULT_SEED
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.effect_tests import likelihood_ratio_test
from app.stats.pooling.hazards import ProportionalHazards
from app.stats.results import AnalysisError, Array, Estimate, Notice, OpenEstimate, TestResult, finite
from app.text import counted, p_text, percent, range_text, rough, some_of
from app.warning_codes import WarningCode

RegressionModel = Literal["weibull", "exponential"]
# One value for each row of the data: an array of numbers, or the levels of a category.
Covariate = Array | Sequence[str]

MAX_EFFECTS = 50
# With fewer failures per effect, the answer warns that the estimates are rough.
MIN_FAILURES_PER_EFFECT = 5
# A column follows from the others if it adds an eigenvalue below this share of the largest.
COLLINEARITY_TOLERANCE = 1e-11
# A fitted shape outside these has run off towards a limit.
MIN_PROPER_SHAPE = 1e-3
MAX_PROPER_SHAPE = 1e3

# From this many failures behind an effect, normal bounds equal those of the profile likelihood.
MIN_FAILURES_FOR_NORMAL_BOUNDS = 200
# A coefficient with a larger standard error has no maximum: it was still drifting when the search ended.
MAX_STANDARD_ERROR = 1e3


@dataclass(frozen=True)
class Effect:
    """The hazard is `hazard_ratio` times as high: per unit of a number, or for a `level` against the `reference`."""

    name: str
    hazard_ratio: OpenEstimate
    p_value: float | None
    covariate: str
    level: str | None = None
    reference: str | None = None


@dataclass(frozen=True, kw_only=True)
class Regression:
    """A proportional-hazards regression.

    `scale` is that at the reference levels, with every number at zero. `test` is of all effects together.
    """

    status: Literal["ok", "not_estimable"] = "ok"
    reason: str | None = None
    explanation: str
    model: RegressionModel
    shape: Estimate | None = None
    scale: float | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    effects: list[Effect] = field(default_factory=list)
    test: TestResult | None = None
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class _Column:
    """The column of the design matrix for one effect.

    For a number, `values` is (covariate - mean) / sd. For a `level` of a category it is 1 in that level's rows and 0
    in the others. `failures` counts those behind the effect: all, or those of the level or its reference if fewer.
    """

    values: Array
    failures: float
    covariate: str
    level: str | None = None
    reference: str | None = None
    mean: float = 0.0
    sd: float = 1.0

    @property
    def name(self) -> str:
        return self.covariate if self.level is None else f"{self.covariate}={self.level}"


def regress(
    data: LifetimeData,
    covariates: Mapping[str, Covariate],
    model: RegressionModel = "weibull",
    confidence: float = 0.95,
    significance: float = 0.05,
    seed: int = DEFAULT_SEED,
) -> Regression:
    """Fit proportional hazards to `data`, given a number or a category of each covariate for each of its rows."""
    columns = _columns(covariates, data.count * data.failed)
    design = _design_matrix(columns)
    if not data.failures:
        return not_estimable("There are no failures to compare.", model)
    if not (data.lower > data.entry).any():
        return not_estimable("Every unit had failed at the first look.", model)

    hazards = ProportionalHazards(data, design, fits_shape=model == "weibull")
    shape = _shape_estimate(hazards, confidence) if model == "weibull" else Estimate(1.0, 1.0, 1.0)
    if shape is None:
        reason = "These failures do not fix a Weibull shape. Give `model=exponential` to compare constant rates."
        return not_estimable(reason, model)

    # Column 0 of the design is the intercept.
    overall_test = likelihood_ratio_test(hazards, list(range(1, len(columns) + 1)), seed)
    effects = []
    for index, column in enumerate(columns, start=1):
        own_test = likelihood_ratio_test(hazards, [index], seed) if len(columns) > 1 else overall_test
        effect = Effect(
            name=column.name,
            hazard_ratio=_estimate_with_bounds(hazards, index, column.failures, column.sd, confidence),
            p_value=own_test.p_value,
            covariate=column.covariate,
            level=column.level,
            reference=column.reference,
        )
        effects.append(effect)

    log_likelihood = hazards.best.value
    parameter_count = int(hazards.free.sum())
    return Regression(
        explanation=_explain(effects, overall_test, data.failures, confidence, significance),
        model=model,
        shape=shape,
        scale=_baseline_scale(hazards, columns, shape.value),
        log_likelihood=log_likelihood,
        aic=2 * parameter_count - 2 * log_likelihood,
        effects=effects,
        test=overall_test,
        warnings=_warnings(effects, data.failures),
    )


def not_estimable(reason: str, model: RegressionModel) -> Regression:
    return Regression(status="not_estimable", reason=reason, explanation=reason, model=model)


def _columns(covariates: Mapping[str, Covariate], failures_by_row: Array) -> list[_Column]:
    columns = []
    for name, values in covariates.items():
        if isinstance(values, np.ndarray):
            columns.append(_number_column(name, values, failures_by_row))
        else:
            columns += _category_columns(name, values, failures_by_row)
    return columns


def _number_column(name: str, values: Array, failures_by_row: Array) -> _Column:
    if not np.ptp(values):
        raise AnalysisError(f"The covariate '{name}' has one value only, so it can explain nothing.")
    mean = float(values.mean())
    sd = float(values.std())
    return _Column(values=(values - mean) / sd, failures=failures_by_row.sum(), covariate=name, mean=mean, sd=sd)


def _category_columns(name: str, values: Sequence[str], failures_by_row: Array) -> list[_Column]:
    """Return a column for each level but the reference, which is the first level by name that has a failure."""
    levels = sorted(set(values), key=lambda level: (level.casefold(), level))
    if not 1 < len(levels) <= MAX_EFFECTS + 1:
        raise AnalysisError(
            f"The covariate '{name}' has {counted(len(levels), 'value')}; it takes 2 to {MAX_EFFECTS + 1}."
        )
    index_of_level = {level: index for index, level in enumerate(levels)}
    level_of_row = np.array([index_of_level[level] for level in values])
    failures_by_level = np.bincount(level_of_row, failures_by_row)
    reference = int(np.argmax(failures_by_level > 0))
    return [
        _Column(
            values=(level_of_row == index).astype(float),
            failures=min(failures_by_level[index], failures_by_level[reference]),
            covariate=name,
            level=level,
            reference=levels[reference],
        )
        for index, level in enumerate(levels)
        if index != reference
    ]


def _design_matrix(columns: Sequence[_Column]) -> Array:
    """Return the design (rows, 1 + effects), which starts with a column of ones. Collinear columns are refused."""
    if len(columns) > MAX_EFFECTS:
        raise AnalysisError(f"The limit is {MAX_EFFECTS} effects, and these covariates have {len(columns)}.")
    intercept = np.ones(columns[0].values.size)
    design = np.column_stack([intercept, *(column.values for column in columns)])
    gram = design.T @ design
    for size, column in enumerate(columns, start=2):
        if np.linalg.matrix_rank(gram[:size, :size], rtol=COLLINEARITY_TOLERANCE, hermitian=True) < size:
            raise AnalysisError(f"'{column.name}' follows from the covariates before it. Leave one of them out.")
    return design


def _shape_estimate(hazards: ProportionalHazards, confidence: float) -> Estimate | None:
    """Return the Weibull shape with its bounds, or None if the failures do not fix it."""
    best = hazards.best
    if not (np.isfinite(best.value) and MIN_PROPER_SHAPE < best.shape < MAX_PROPER_SHAPE):
        return None
    shape = _estimate_with_bounds(hazards, hazards.shape_index, hazards.data.failures, 1.0, confidence)
    if not shape.value:
        return None
    return Estimate(shape.value, shape.lower or None, shape.upper)


def _baseline_scale(hazards: ProportionalHazards, columns: Sequence[_Column], shape: float) -> float | None:
    """Return the Weibull scale at the reference levels and with every number at zero instead of at its mean."""
    intercept = hazards.best.coefficients[0]
    effect_coefficients = hazards.best.coefficients[1:]
    intercept_at_zero = intercept - effect_coefficients @ [column.mean / column.sd for column in columns]
    with np.errstate(over="ignore"):
        return finite(hazards.unit * np.exp(-intercept_at_zero / shape))


@np.errstate(all="ignore")
def _estimate_with_bounds(
    hazards: ProportionalHazards, index: int, failures: float, sd: float, confidence: float
) -> OpenEstimate:
    """Return the hazard ratio exp(coefficient / sd) at `index`, or the shape, with its confidence limits.

    The limits are those of the profile likelihood, or of the normal approximation if there are many `failures`.
    """
    log_value = hazards.best.point[index]
    standard_error = np.sqrt(hazards.covariance()[index, index])
    if index == hazards.shape_index:
        log_value = np.log(hazards.best.shape)
        standard_error = standard_error / hazards.best.shape
    if failures >= MIN_FAILURES_FOR_NORMAL_BOUNDS and standard_error < 1:
        log_limits = log_value + special.ndtri((1 + confidence) / 2) * standard_error * np.array([-1, 1])
    else:
        log_limits = hazards.profile_bounds(index, confidence)
    if standard_error > MAX_STANDARD_ERROR and np.isinf(log_limits).any():
        # The likeliest value is the infinite limit itself. If both are infinite, their sum is NaN: there is none.
        log_value = log_limits[np.isinf(log_limits)].sum()
    log_lower, log_upper = log_limits
    return OpenEstimate(
        value=finite(np.exp(log_value / sd)), lower=finite(np.exp(log_lower / sd)), upper=finite(np.exp(log_upper / sd))
    )


def _explain(effects: list[Effect], test: TestResult, failures: int, confidence: float, significance: float) -> str:
    p = _p_or_one(test.p_value)
    failures_text = counted(failures, "failure")
    strongest = min(effects, key=lambda effect: _p_or_one(effect.p_value))
    effect_text = _effect_text(strongest, confidence)
    if p <= significance:
        return f"The {failures_text} show a difference ({p_text(p)}): {effect_text}."
    return f"With {failures_text} no difference is shown ({p_text(p)}); at most there is a hint that {effect_text}."


def _p_or_one(p: float | None) -> float:
    return 1.0 if p is None else p


def _effect_text(effect: Effect, confidence: float) -> str:
    ratio = effect.hazard_ratio
    if ratio.value:
        times = f"{rough(ratio.value)} times as high ({percent(confidence)} bounds {range_text(ratio, 2)})"
    else:
        times = f"{range_text(ratio, 2)} times as high"
    if effect.level is None:
        return f"each unit more of {effect.covariate} makes the failure rate {times}"
    return f"for {effect.level} the failure rate is {times} as for {effect.reference}"


def _warnings(effects: list[Effect], failures: int) -> list[Notice]:
    warnings = []
    unbounded = [effect.name for effect in effects if not effect.hazard_ratio.value]
    if unbounded:
        message = f"The failures all lie on one side of {some_of(unbounded)}, so the hazard ratio has only one bound."
        warnings.append(Notice(WarningCode.EFFECT_UNBOUNDED, message))
    if len(effects) > 1 and failures < MIN_FAILURES_PER_EFFECT * len(effects):
        message = f"{counted(failures, 'failure')} are few for {len(effects)} effects, so the estimates are rough."
        warnings.append(Notice(WarningCode.FEW_FAILURES_PER_EFFECT, message))
    return warnings
