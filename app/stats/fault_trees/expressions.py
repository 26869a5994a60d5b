"""The numeric expressions of Open-PSA. A random deviate counts as its mean, or is drawn."""

import inspect
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from scipy import special

from app.stats.fault_trees.deviates import DEVIATES
from app.stats.fault_trees.periodic_tests import open_psa_periodic_test
from app.stats.inputs import Input, Name
from app.stats.results import Array

# Parameters that refer to each other can make an expression exponentially large once they are written out.
MAX_TERMS = 2000
# A uniform draw of exactly 0 would make a normal deviate infinite.
MIN_UNIFORM = 1e-12


@dataclass(frozen=True, kw_only=True)
class Expression(Input):
    """An Open-PSA element, such as lognormal-deviate with a mean and an error factor.

    Deviates with the same `name` share their draws.
    """

    type: Name
    arguments: list["float | Expression"] = field(default_factory=list)
    name: str | None = None


def _exponential(rate: Array, time: Array) -> Array:
    return np.asarray(-np.expm1(-rate * time))


def _repairable(on_demand: Array, rate: Array, repair_rate: Array, time: Array) -> Array:
    """Open-PSA's GLM: on_demand · exp(-(λ + μ)t) + λ / (λ + μ) · (1 - exp(-(λ + μ)t)), also for λ + μ = 0."""
    exponent = -(rate + repair_rate) * time
    return np.asarray(on_demand * np.exp(exponent) + rate * time * special.exprel(exponent))


def _weibull(scale: Array, shape: Array, start: Array, time: Array) -> Array:
    age = np.maximum(time - start, 0)
    return np.asarray(-np.expm1(-((age / scale) ** shape)))


def _switch(*arguments: Array) -> Array:
    """The arguments are pairs of a condition and a value, and then the value for when no condition holds."""
    *cases, default = arguments
    if not cases:
        return default
    *broadcast_cases, _ = np.broadcast_arrays(*arguments)
    conditions = [condition != 0 for condition in broadcast_cases[::2]]
    return np.select(conditions, arguments[1::2], default)


# These three give a NumPy function the signature from which `accepts_argument_count` reads its number of arguments.
def _unary(operation: Callable[[Array], Array]) -> Callable[..., Array]:
    return lambda value: operation(value)


def _binary(operation: np.ufunc) -> Callable[..., Array]:
    return lambda first, second: operation(first, second)


def _left_to_right(operation: np.ufunc) -> Callable[..., Array]:
    return lambda first, *rest: reduce(operation, rest, first)


# The functions of one argument that Open-PSA and NumPy call by the same name.
LIKE_NUMPY = "abs acos asin atan cos sin tan cosh sinh tanh exp log log10 sqrt ceil floor"
# The operations whose arguments are rates, times and the like, which cannot be negative.
FAILURE_MODELS = ("exponential", "GLM", "periodic-test", "Weibull")
OPERATIONS: dict[str, Callable[..., Array]] = {
    "exponential": _exponential,
    "GLM": _repairable,
    "periodic-test": open_psa_periodic_test,
    "Weibull": _weibull,
    "pi": lambda: np.array(np.pi),
    "mean": lambda first, *rest: (first + sum(rest)) / (1 + len(rest)),
    "ite": lambda condition, then, otherwise: _switch(condition, then, otherwise),
    "switch": _switch,
    "mod": lambda first, second: np.fmod(np.trunc(first), np.trunc(second)),
    "add": _left_to_right(np.add),
    "sub": _left_to_right(np.subtract),
    "mul": _left_to_right(np.multiply),
    "div": _left_to_right(np.divide),
    "min": _left_to_right(np.minimum),
    "max": _left_to_right(np.maximum),
    "and": _left_to_right(np.logical_and),
    "or": _left_to_right(np.logical_or),
    "pow": _binary(np.power),
    "eq": _binary(np.equal),
    "df": _binary(np.not_equal),
    "lt": _binary(np.less),
    "gt": _binary(np.greater),
    "leq": _binary(np.less_equal),
    "geq": _binary(np.greater_equal),
    **{name: _unary(getattr(np, name)) for name in LIKE_NUMPY.split()},
    "neg": _unary(np.negative),
    "not": _unary(np.logical_not),
}


def accepts_argument_count(kind: str, count: int) -> bool:
    """Return whether the operation or deviate `kind` can take `count` arguments."""
    if kind == "periodic-test":
        return count in (4, 5, 11)
    if kind == "switch":
        return count % 2 == 1
    if kind in DEVIATES:
        function = DEVIATES[kind]
        count += 1  # Its uniform draws come first.
    else:
        function = OPERATIONS[kind]
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    return True


@np.errstate(all="ignore")
def apply_operation(kind: str, arguments: list[Array], uniform: Array | None = None) -> Array:
    """Return the value of one operation or deviate, which is NaN where the arguments are not valid.

    An argument is one number, or has one per draw. For `uniform`, see `deviates`.
    """
    if kind in DEVIATES:
        return np.asarray(DEVIATES[kind](uniform, *arguments), dtype=float)
    if kind in FAILURE_MODELS:
        # A negative number is a mistake in the model. A negative draw is the tail of a deviate, and counts as 0.
        if uniform is None and any(argument.ndim == 0 and argument < 0 for argument in arguments):
            return np.array(np.nan)
        arguments = [np.maximum(argument, 0) for argument in arguments]
    return np.asarray(OPERATIONS[kind](*arguments), dtype=float)


def terms_of(expression: Expression) -> list[Expression]:
    """Return the expression and all that are nested in it, breadth first. The search stops once past `MAX_TERMS`."""
    terms = [expression]
    visited = 0
    while visited < len(terms) <= MAX_TERMS:
        terms += [argument for argument in terms[visited].arguments if isinstance(argument, Expression)]
        visited += 1
    return terms


def expression_error(expression: Expression) -> str | None:
    """Return what is wrong with the expression, as part of a sentence, or None."""
    terms = terms_of(expression)
    if len(terms) > MAX_TERMS:
        return f"there are more terms than the limit of {MAX_TERMS:,}"
    for term in terms:
        if term.type not in OPERATIONS and term.type not in DEVIATES:
            return f"'{term.type}' is no Open-PSA expression"
        if not accepts_argument_count(term.type, len(term.arguments)):
            return f"{term.type} has the wrong number of arguments"
    if not np.isfinite(evaluate(expression, place="", seed=0, draws=0)):
        return "the values are not valid"
    return None


def evaluate(expression: Expression | float, place: str, seed: int, draws: int) -> Array:
    """Return the expression's value for each of `draws` draws; or, if that is 0, with every deviate at its mean.

    `place` is the path to the expression, such as `pump/0/1`. It stands in for the name of a deviate that has none.
    """
    if not isinstance(expression, Expression):
        return np.array(float(expression))
    arguments = [
        evaluate(argument, f"{place}/{position}", seed, draws) for position, argument in enumerate(expression.arguments)
    ]
    uniform = None
    if draws and expression.type in DEVIATES:
        uniform = _uniform_draws(expression.name or place, seed, draws)
    return apply_operation(expression.type, arguments, uniform)


def _uniform_draws(name: str, seed: int, draws: int) -> Array:
    """The name seeds the draws, so that a deviate has the same value wherever it is used."""
    # With a second checksum, of the name backwards, two names hardly ever share their draws by accident.
    random = np.random.default_rng([seed, zlib.crc32(name.encode()), zlib.crc32(name[::-1].encode())])
    return random.random(draws).clip(MIN_UNIFORM)
