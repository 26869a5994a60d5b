"""How covariates change the hazard: each effect with bounds and a test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import special

from app.stats.bootstrap.constant_rate import p_value
from app.stats.defaults import DEFAULT_SEED
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.hazards import Hazards
from app.stats.results import AnalysisError, Array, Estimate, Notice, OpenEstimate, TestResult, finite
from app.text import counted, p_text, percent, range_text, rough, some_of
from app.warning_codes import WarningCode

RegressionModel = Literal["weibull", "exponential"]
Covariate = Array | Sequence[str]
MOST_EFFECTS = 50
# From this many failures behind an effect, normal bounds equal those of the profile likelihood.
MANY_FAILURES = 200
FEW_FAILURES, REDRAWS = 50, 3999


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
    """`scale` is that at the reference levels, with every number at zero. `test` is of all effects together."""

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


@dataclass(frozen=True)
class _Column:
    """`values` are (the covariate - `centre`) / `spread`."""

    values: Array
    failures: float
    covariate: str
    level: str | None = None
    reference: str | None = None
    centre: float = 0.0
    spread: float = 1.0

    @property
    def name(self) -> str:
        return self.covariate if self.level is None else f"{self.covariate}={self.level}"


def _columns(name: str, covariate: Covariate, failed: Array) -> list[_Column]:
    if isinstance(covariate, np.ndarray):
        if not np.ptp(covariate):
            raise AnalysisError(f"The covariate '{name}' has one value only, so it can explain nothing.")
        centre, spread = float(covariate.mean()), float(covariate.std())
        return [_Column((covariate - centre) / spread, failed.sum(), name, centre=centre, spread=spread)]
    levels = sorted(set(covariate), key=lambda level: (level.casefold(), level))
    if not 1 < len(levels) <= MOST_EFFECTS + 1:
        raise AnalysisError(
            f"The covariate '{name}' has {counted(len(levels), 'value')}; it takes 2 to {MOST_EFFECTS + 1}."
        )
    places = {level: index for index, level in enumerate(levels)}
    codes = np.array([places[level] for level in covariate])
    failures = np.bincount(codes, failed)
    first = int(np.argmax(failures > 0))
    return [
        _Column(1.0 * (codes == index), min(failures[index], failures[first]), name, level, levels[first])
        for index, level in enumerate(levels)
        if index != first
    ]


def _design(columns: Sequence[_Column]) -> Array:
    if len(columns) > MOST_EFFECTS:
        raise AnalysisError(f"The limit is {MOST_EFFECTS} effects, and these covariates have {len(columns)}.")
    design = np.column_stack([np.ones(columns[0].values.size), *(one.values for one in columns)])
    products = design.T @ design
    for index, column in enumerate(columns, start=2):
        if np.linalg.matrix_rank(products[:index, :index], rtol=1e-11, hermitian=True) < index:
            raise AnalysisError(f"'{column.name}' follows from the covariates before it. Leave one of them out.")
    return design


@np.errstate(all="ignore")
def _test(hazards: Hazards, columns: list[int], seed: int) -> TestResult:
    """The likelihood ratio. Its chi-square rejects too often with few failures, so those are also redrawn."""
    null, failed = hazards.without(columns), hazards.data.count * hazards.data.failed
    statistic = max(2 * (hazards.best.value - null.value), 0.0)
    p, failures = float(special.chdtrc(len(columns), statistic)), hazards.data.failures
    expected = np.nan_to_num(hazards.expected(null), posinf=0.0)
    if failures >= FEW_FAILURES * len(columns) ** 0.5 or not expected.sum():
        return TestResult("chi_square", finite(statistic), finite(p))
    shares, rest = expected / expected.sum(), np.delete(hazards.design, columns, axis=1)
    root, tested = np.sqrt(shares)[:, None], hazards.design[:, columns]
    left = tested - rest @ np.linalg.lstsq(root * rest, root * tested, rcond=None)[0]
    bends, axes = np.linalg.eigh((left.T * shares) @ left)
    left = left @ axes / np.sqrt(np.maximum(bends, 1e-12))
    rows = np.searchsorted(np.cumsum(shares), np.random.default_rng(seed).random((REDRAWS, failures)) * (1 - 1e-12))
    drawn = sum(left[:, index][rows].sum(axis=1) ** 2 for index in range(len(columns)))
    seen = float(((failed @ left) ** 2).sum())
    redrawn = p_value(seen, np.asarray(drawn), 1e-9 * seen)
    if redrawn <= max(p, 1 / (1 + REDRAWS)):
        return TestResult("chi_square", finite(statistic), finite(p))
    return TestResult("simulated", finite(statistic), redrawn, REDRAWS)


@np.errstate(all="ignore")
def _bounded(hazards: Hazards, index: int, failures: float, spread: float, confidence: float) -> OpenEstimate:
    """The exponential of a coefficient, or the shape."""
    value, error = hazards.best.point[index], np.sqrt(hazards.covariance()[index, index])
    if index == hazards.free.size - 1:
        value, error = np.log(value), error / value
    if failures >= MANY_FAILURES and error < 1:
        edges = value + special.ndtri((1 + confidence) / 2) * error * np.array([-1, 1])
    else:
        edges = hazards.profile_bounds(index, confidence)
    if error > 1e3 and np.isinf(edges).any():
        value = edges[np.isinf(edges)].sum()
    return OpenEstimate(*(finite(np.exp(one / spread)) for one in (value, *edges)))


def regress(
    data: LifetimeData,
    covariates: Mapping[str, Covariate],
    model: RegressionModel = "weibull",
    confidence: float = 0.95,
    significance: float = 0.05,
    seed: int = DEFAULT_SEED,
) -> Regression:
    """Each covariate has a number or a category for each row of `data`."""
    failed = data.count * data.failed
    columns = [column for name, values in covariates.items() for column in _columns(name, values, failed)]
    design = _design(columns)
    if not data.failures or not (data.lower > data.entry).any():
        reason = "Every unit had failed at the first look." if data.failures else "There are no failures to compare."
        return Regression(status="not_estimable", reason=reason, explanation=reason, model=model)
    hazards = Hazards(data, design, model == "weibull")
    best, shape = hazards.best, Estimate(1.0, 1.0, 1.0)
    if model == "weibull":
        proper = np.isfinite(best.value) and 1e-3 < best.point[-1] < 1e3
        found = _bounded(hazards, len(columns) + 1, data.failures, 1.0, confidence) if proper else None
        if not (found and found.value):
            reason = "These failures do not fix a Weibull shape. Give `model=exponential` to compare constant rates."
            return Regression(status="not_estimable", reason=reason, explanation=reason, model=model)
        shape = Estimate(found.value, found.lower or None, found.upper)
    test, effects = _test(hazards, list(range(1, len(columns) + 1)), seed), []
    for index, one in enumerate(columns, start=1):
        p = (_test(hazards, [index], seed) if len(columns) > 1 else test).p_value
        ratio = _bounded(hazards, index, one.failures, one.spread, confidence)
        effects.append(Effect(one.name, ratio, p, one.covariate, one.level, one.reference))
    at_zero = best.point[0] - best.point[1:-1] @ [one.centre / one.spread for one in columns]
    with np.errstate(over="ignore"):
        scale = finite(hazards.unit * np.exp(-at_zero / shape.value))
    return Regression(
        explanation=_explain(effects, test, data.failures, confidence, significance),
        model=model,
        shape=shape,
        scale=scale,
        log_likelihood=best.value,
        aic=2 * int(hazards.free.sum()) - 2 * best.value,
        effects=effects,
        test=test,
        warnings=_cautions(effects, data.failures),
    )


def _effect_text(effect: Effect, confidence: float) -> str:
    ratio, bounds = effect.hazard_ratio, f"{percent(confidence)} bounds {range_text(effect.hazard_ratio, 2)}"
    times = f"{rough(ratio.value)} times as high ({bounds})" if ratio.value else f"{range_text(ratio, 2)} times as high"
    if effect.level is None:
        return f"each unit more of {effect.covariate} makes the failure rate {times}"
    return f"for {effect.level} the failure rate is {times} as for {effect.reference}"


def _explain(effects: list[Effect], test: TestResult, failures: int, confidence: float, significance: float) -> str:
    p, seen = 1.0 if test.p_value is None else test.p_value, counted(failures, "failure")
    strongest = _effect_text(min(effects, key=lambda one: 1.0 if one.p_value is None else one.p_value), confidence)
    if p <= significance:
        return f"The {seen} show a difference ({p_text(p)}): {strongest}."
    return f"With {seen} no difference is shown ({p_text(p)}); at most there is a hint that {strongest}."


def _cautions(effects: list[Effect], failures: int) -> list[Notice]:
    warnings = []
    if open_ended := [one.name for one in effects if not one.hazard_ratio.value]:
        message = f"The failures all lie on one side of {some_of(open_ended)}, so the hazard ratio has only one bound."
        warnings.append(Notice(WarningCode.EFFECT_UNBOUNDED, message))
    if len(effects) > 1 and failures < 5 * len(effects):
        message = f"{counted(failures, 'failure')} are few for {len(effects)} effects, so the estimates are rough."
        warnings.append(Notice(WarningCode.FEW_FAILURES_PER_EFFECT, message))
    return warnings
