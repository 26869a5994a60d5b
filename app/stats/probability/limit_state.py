"""The probability that a limit state of independent variables is below zero."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from annotated_types import MaxLen
from scipy import special

from app.stats.inputs import Input, Name
from app.stats.probability import design_points
from app.stats.probability.design_points import Margin
from app.stats.probability.distributions import Distribution, law_of
from app.stats.probability.formulas import Formulas, check_names
from app.stats.probability.laws import Constant, Law
from app.stats.probability.mixtures import Mixture, fitted_mixture
from app.stats.probability.sampling import Sampling, Tally, beta_of, chance_text, stopped_short
from app.stats.results import AnalysisError, Array, Notice
from app.text import counted, rough, some_of
from app.warning_codes import WarningCode

MOST_VARIABLES, BATCH, MOST_DRAWS, MOST_WORK = 100, 1024, 8_000_000, 2_000_000_000
FORM_MAY_DIFFER = 1.2


@dataclass(frozen=True, kw_only=True)
class LimitState(Input):
    """Below zero is failure. `definitions` name parts of the formula, in any order."""

    variables: Annotated[dict[Name, Distribution | float], MaxLen(MOST_VARIABLES)]
    limit_state: str
    definitions: dict[Name, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Form:
    """The first-order answer at a design point. The `alpha` of a strength is positive."""

    beta: float
    probability: float
    alpha: dict[str, float]
    design_point: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class LimitStateAnalysis:
    """`probability` is sampled, and is the one to use. `not_a_number` counts draws that were taken as failures."""

    probability: float
    standard_error: float
    beta: float | None
    explanation: str
    form: Form | None
    other_design_points: list[Form]
    draws: int
    not_a_number: int
    warnings: list[Notice]


class Variables:
    """Formulas as functions of the normal scores of the variables that are `random`."""

    def __init__(self, formulas: Formulas, laws: Mapping[str, Law]) -> None:
        self.formulas, self.laws = formulas, laws
        self.random = [name for name, law in laws.items() if not isinstance(law, Constant)]
        self._constants = {name: np.array(law.value) for name, law in laws.items() if isinstance(law, Constant)}

    @np.errstate(all="ignore")
    def values(self, scores: Sequence[Array] | Array) -> dict[str, Array]:
        return self._constants | {name: self.laws[name].at(one) for name, one in zip(self.random, scores, strict=True)}

    def margins(self, steps: Sequence[int], scores: Array) -> Array:
        results = np.empty((len(steps), scores.shape[1]))
        for row, values in enumerate(self.formulas.evaluate(steps, self.values(scores))):
            results[row] = values
        return results

    def modes(self, formula: int) -> list[Margin]:
        """The margins of which the formula is the least."""

        def mode(steps: list[int]) -> Margin:
            return lambda scores: np.asarray(self.margins(steps, scores).max(axis=0))

        return list(map(mode, self.formulas.parts(formula)))


def not_a_number(count: int, draws: int) -> list[Notice]:
    message = (
        f"In {count:,} of {draws:,} draws the limit state is not a number, as with the root or log of a negative value."
        " Those count as failures, so the probability may be too high."
    )
    return [Notice(WarningCode.NOT_A_NUMBER, message)] if count else []


def analyse_limit_state(asked: LimitState, sampling: Sampling) -> LimitStateAnalysis:
    check_names([*asked.variables, *asked.definitions])
    formulas = Formulas(asked.variables, asked.definitions)
    formula = formulas.add(asked.limit_state, "the limit state")
    laws = {name: law_of(given, f"'{name}'") for name, given in asked.variables.items()}
    variables = Variables(formulas, {name: law for name, law in laws.items() if name in formulas.inputs[formula]})
    if not (size := len(variables.random)):
        raise AnalysisError(
            "The limit state has no random variable, so it has no probability. Give one a distribution."
        )
    random = np.random.default_rng(sampling.seed)

    def margin(scores: Array) -> Array:
        return np.asarray(variables.margins([formula], scores)[0])

    plain = margin(random.standard_normal((size, 512)))
    if np.isnan(plain).all():
        raise AnalysisError(
            "The limit state is not a number in any draw. Look for 0/0, or a root or log of a negative."
        )
    sign = -1.0 if margin(np.zeros((size, 1)))[0] < 0 else 1.0
    found, edge = design_points.search(
        lambda scores: sign * margin(scores), size, random, variables.modes(formula) if sign > 0 else ()
    )
    forms = _forms(variables, formula, np.hstack([found, edge[:, : 1 * (not found.size)]]), sign)
    # The rarer side is the one to sample.
    mostly_fails = bool((plain >= 0).mean() < 0.4)
    rare: Margin = (lambda scores: np.where(margin(scores) >= 0, -1.0, 1.0)) if mostly_fails else margin
    mixture = fitted_mixture(rare, np.hstack([found, edge]), random)
    cost = size + len(formulas.needed([formula])) + mixture.weights.size
    tally = _sampled(margin, mixture, mostly_fails, random, sampling.precision, min(MOST_DRAWS, MOST_WORK // cost))
    share, error = map(float, tally.estimate(tally.column("share")))
    probability, draws = float(np.clip(1 - share if mostly_fails else share, 0, 1)), len(tally.batches) * BATCH
    beta, undefined = beta_of(min(share, 1.0)), int(tally.column("undefined").sum())
    beta = -beta if beta is not None and mostly_fails else beta
    warnings = not_a_number(undefined, draws) + stopped_short(probability, error, sampling.precision)
    if unused := [name for name in laws if name not in variables.laws]:
        warnings.append(Notice(WarningCode.UNUSED_VARIABLES, f"The limit state does not use {some_of(unused)}."))
    return LimitStateAnalysis(
        probability=probability,
        standard_error=error,
        beta=beta,
        explanation=f"The probability of failure is {chance_text(probability)}"
        + ("." if beta is None else f", a reliability index of {rough(beta)}."),
        form=forms[0] if forms else None,
        other_design_points=forms[1:],
        draws=draws,
        not_a_number=undefined,
        warnings=warnings + _about_form(forms, probability, error),
    )


def _sampled(
    margin: Margin, mixture: Mixture, safe_side: bool, random: np.random.Generator, precision: float, most: int
) -> Tally:
    def draw() -> dict[str, float]:
        points = mixture.draw(random, BATCH)
        values = margin(points)
        share = mixture.importance(points[:, (values >= 0) == safe_side]).sum() / BATCH
        return {"share": share, "undefined": np.isnan(values).sum()}

    tally = Tally()
    tally.fill(draw, lambda: float(tally.relative_error(tally.column("share"))), precision, most // BATCH)
    return tally


def _forms(variables: Variables, formula: int, starts: Array, sign: float) -> list[Form]:
    """Those that matter, the likeliest first."""
    parts, points = variables.formulas.parts(formula) if sign > 0 else [[formula]], []
    chances = special.log_ndtr(-np.linalg.norm(starts, axis=0))
    for start in starts.T[chances > chances.max(initial=-np.inf) - 4][:6]:
        beyond = start * (1 + 0.12 / max(float(np.linalg.norm(start)), 0.1))
        steps = min(parts, key=lambda steps: np.nan_to_num(variables.margins(steps, beyond[:, None]).max(), nan=np.inf))
        point = design_points.polished(lambda scores: sign * variables.margins(steps, scores), start)  # noqa: B023
        if point is not None and np.linalg.norm(point) < np.linalg.norm(start) + 0.3:
            points.append(point)
    # Where the edge has steps, as with empirical values, the search's own point is the best there is.
    points = points or list(starts.T[:1])
    forms = []
    for point in design_points.distinct(np.array(points).reshape(-1, len(starts)).T, 6).T:
        beta = sign * float(np.linalg.norm(point))
        direction = -point / beta if abs(beta) > 1e-6 else _slope_at_origin(variables, formula)
        values = {name: float(value) for name, value in variables.values(point).items()}
        alpha = dict(zip(variables.random, (direction + 0.0).tolist(), strict=True))
        if np.isfinite(list(values.values())).all():
            forms.append(Form(beta, float(special.ndtr(-beta)), alpha, values))
    return [one for one in forms if special.log_ndtr(-abs(one.beta)) > special.log_ndtr(-abs(forms[0].beta)) - 4]


def _slope_at_origin(variables: Variables, formula: int) -> Array:
    steps = 1e-5 * np.eye(len(variables.random))
    slope = np.nan_to_num(variables.margins([formula], steps)[0] - variables.margins([formula], -steps)[0])
    return np.asarray(slope / (np.linalg.norm(slope) or 1.0))


def _about_form(forms: list[Form], probability: float, error: float) -> list[Notice]:
    if not probability:
        message = "No draw failed, however far out the search went. That suggests 0, and does not prove it."
        return [Notice(WarningCode.NO_FAILURE_FOUND, message)]
    if not forms:
        return [Notice(WarningCode.NO_DESIGN_POINT, "No design point was found, so there is no first-order answer.")]
    notices, ratio = [], forms[0].probability / probability
    if len(forms) > 1:
        message = f"There are at least {counted(len(forms), 'design point')}, and `form` has only the likeliest."
        notices.append(Notice(WarningCode.SEVERAL_DESIGN_POINTS, f"{message} The sample covers them all."))
    if not 1 / FORM_MAY_DIFFER < ratio < FORM_MAY_DIFFER and abs(ratio - 1) * probability > 3 * error:
        message = f"FORM gives {rough(ratio, 2)} times the sampled probability. Use the sampled one."
        notices.append(Notice(WarningCode.FORM_DIFFERS, message))
    return notices
