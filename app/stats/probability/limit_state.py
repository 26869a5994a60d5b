"""The probability that a limit state Z of independent variables is below zero.

1. Search for design points from many starts (`design_points`). They also give the first-order answers (`form`).
2. Fit a mixture of normals q to where failure lies, starting from those points (`mixtures`).
3. Draw normal scores u from q. Then P is the mean of phi(u) / q(u) where Z(u) < 0, and of 0 elsewhere.

A draw for which Z is not a number counts as a failure.
"""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from annotated_types import MaxLen

from app.stats.inputs import Input, Name
from app.stats.probability import design_points
from app.stats.probability.distributions import Distribution, build_distribution
from app.stats.probability.form import Form, first_order_answers, form_warnings
from app.stats.probability.formulas import Formulas, check_names
from app.stats.probability.mixtures import Mixture, fitted_mixture
from app.stats.probability.sampling import Sampling, Tally, beta_of, chance_text, precision_warnings
from app.stats.probability.variables import Margin, Variables
from app.stats.results import AnalysisError, Array, Notice
from app.text import rough, some_of
from app.warning_codes import WarningCode

BATCH_SIZE = 1024
# These limit the time of one analysis. Work is draws times (variables + steps of the formula + parts of the mixture).
MAX_VARIABLES = 100
MAX_DRAWS = 8_000_000
MAX_WORK = 2_000_000_000
# The rarer outcome is the one to sample. That is survival if under this share of some crude Monte Carlo draws is safe.
CRUDE_DRAWS = 512
MIN_SAFE_SHARE = 0.4


@dataclass(frozen=True, kw_only=True)
class LimitState(Input):
    """Below zero is failure. `definitions` name parts of the formula, in any order."""

    variables: Annotated[dict[Name, Distribution | float], MaxLen(MAX_VARIABLES)]
    limit_state: str
    definitions: dict[Name, str] = field(default_factory=dict)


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


def analyse_limit_state(asked: LimitState, sampling: Sampling) -> LimitStateAnalysis:
    variables, formula = _compile(asked)
    margin = variables.margin_of(formula)
    random = np.random.default_rng(sampling.seed)
    mostly_fails = _mostly_fails(margin, len(variables.random), random)
    centres, forms = _search(variables, formula, random)

    mixture = fitted_mixture(_margin_of_survival(margin) if mostly_fails else margin, centres, random)
    work_per_draw = len(variables.random) + len(variables.formulas.needed([formula])) + mixture.weights.size
    max_draws = min(MAX_DRAWS, MAX_WORK // work_per_draw)
    tally = _sample_rarer_outcome(margin, mixture, mostly_fails, random, sampling.precision, max_draws)

    rarer_probability, error = map(float, tally.estimate(tally.column("probability")))
    probability = float(np.clip(1 - rarer_probability if mostly_fails else rarer_probability, 0, 1))
    # From the rarer outcome, whose probability has not been rounded to 1.
    beta = beta_of(min(rarer_probability, 1.0))
    if beta is not None and mostly_fails:
        beta = -beta
    draws = len(tally.batches) * BATCH_SIZE
    undefined = int(tally.column("undefined").sum())

    warnings = not_a_number_warnings(undefined, draws) + precision_warnings(probability, error, sampling.precision)
    if unused := [name for name in asked.variables if name not in variables.distributions]:
        warnings.append(Notice(WarningCode.UNUSED_VARIABLES, f"The limit state does not use {some_of(unused)}."))
    index_text = "" if beta is None else f", a reliability index of {rough(beta)}"
    return LimitStateAnalysis(
        probability=probability,
        standard_error=error,
        beta=beta,
        explanation=f"The probability of failure is {chance_text(probability)}{index_text}.",
        form=forms[0] if forms else None,
        other_design_points=forms[1:],
        draws=draws,
        not_a_number=undefined,
        warnings=warnings + form_warnings(forms, probability, error),
    )


def _compile(asked: LimitState) -> tuple[Variables, int]:
    """Check the input. Return the variables that the limit state uses, and the index of its formula."""
    check_names([*asked.variables, *asked.definitions])
    formulas = Formulas(asked.variables, asked.definitions)
    formula = formulas.add(asked.limit_state, "the limit state")
    distributions = {name: build_distribution(given, f"'{name}'") for name, given in asked.variables.items()}
    used = {name: distribution for name, distribution in distributions.items() if name in formulas.inputs[formula]}
    variables = Variables(formulas, used)
    if not variables.random:
        raise AnalysisError(
            "The limit state has no random variable, so it has no probability. Give one a distribution."
        )
    return variables, formula


def _mostly_fails(margin: Margin, dimensions: int, random: np.random.Generator) -> bool:
    values = margin(random.standard_normal((dimensions, CRUDE_DRAWS)))
    if np.isnan(values).all():
        raise AnalysisError(
            "The limit state is not a number in any draw. Look for 0/0, or a root or log of a negative."
        )
    return bool((values >= 0).mean() < MIN_SAFE_SHARE)


def _search(variables: Variables, formula: int, random: np.random.Generator) -> tuple[Array, list[Form]]:
    """Return points on the boundary of failure to sample around, and the first-order answers."""
    margin = variables.margin_of(formula)
    dimensions = len(variables.random)
    # The search needs a safe origin. If the origin fails, it looks for the nearest safe points instead.
    origin_fails = margin(np.zeros((dimensions, 1)))[0] < 0
    sign = -1.0 if origin_fails else 1.0
    modes = [] if origin_fails else variables.modes(formula)
    points, other_points = design_points.search(lambda scores: sign * margin(scores), dimensions, random, modes)
    fallback_count = 0 if points.size else 1
    starts = np.hstack([points, other_points[:, :fallback_count]])
    return np.hstack([points, other_points]), first_order_answers(variables, formula, starts, sign)


def _margin_of_survival(margin: Margin) -> Margin:
    """Return a margin that is below zero exactly where this one is safe."""
    return lambda scores: np.where(margin(scores) >= 0, -1.0, 1.0)


def _sample_rarer_outcome(
    margin: Margin, mixture: Mixture, mostly_fails: bool, random: np.random.Generator, precision: float, max_draws: int
) -> Tally:
    """Estimate the probability of failure, or with `mostly_fails` that of survival, by importance sampling."""
    tally = Tally()

    def draw_batch() -> dict[str, float]:
        points = mixture.draw(random, BATCH_SIZE)
        values = margin(points)
        is_safe = values >= 0
        is_counted = is_safe if mostly_fails else ~is_safe
        probability = mixture.importance(points[:, is_counted]).sum() / BATCH_SIZE
        return {"probability": probability, "undefined": np.isnan(values).sum()}

    def relative_error() -> float:
        return float(tally.relative_error(tally.column("probability")))

    tally.sample_until(draw_batch, relative_error, precision, max_draws // BATCH_SIZE)
    return tally


def not_a_number_warnings(count: int, draws: int) -> list[Notice]:
    message = (
        f"In {count:,} of {draws:,} draws the limit state is not a number, as with the root or log of a negative value."
        " Those count as failures, so the probability may be too high."
    )
    return [Notice(WarningCode.NOT_A_NUMBER, message)] if count else []
