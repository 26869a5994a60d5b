"""The numeric expressions of Open-PSA. A random deviate counts as its mean, or is drawn."""

import inspect
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from scipy import special

from app.stats.inputs import Input, Name
from app.stats.results import Array

MOST_TERMS = 2000


@dataclass(frozen=True, kw_only=True)
class Expression(Input):
    """An Open-PSA element, such as lognormal-deviate with a mean and an error factor.

    Deviates of one `name` share draws.
    """

    type: Name
    arguments: list["float | Expression"] = field(default_factory=list)
    name: str | None = None


def periodic_test(rate: Array, interval: Array | float, first: Array | float, time: Array | float) -> Array:
    """At the very time of a test it has not been done yet."""
    since = np.where(time <= first, time, interval - (first - time) % interval)
    return np.asarray(-np.expm1(-rate * since))


def _tested(*arguments: Array) -> Array:
    if len(arguments) == 4:
        return periodic_test(*arguments)
    if len(arguments) == 5:
        rate, repair, interval, first, time = arguments
        arguments = (rate, rate, repair, interval, first, *np.array([0.0, 0.0, 1.0, 1.0, 0.0]), time)
    return np.asarray(np.vectorize(_tested_in_full, otypes=[float])(*arguments))


def _tested_in_full(
    rate: float,
    rate_in_test: float,
    repair: float,
    interval: float,
    first: float,
    harm: float,
    duration: float,
    available: float,
    detected: float,
    restart_fails: float,
    time: float,
) -> float:
    """A chain of three states: working, failed unseen, and in repair."""
    if time <= first or not interval > 0:
        return float(-np.expm1(-rate * time)) if interval > 0 else np.nan

    def repaired(hours: float) -> list[float]:
        done = -np.expm1(-repair * hours)
        working = (
            (1 - restart_fails)
            * repair
            * hours
            * np.exp(-min(rate, repair) * hours)
            * special.exprel(-abs(rate - repair) * hours)
        )
        return [working, done - working, 1 - done]

    def waiting(hours: float) -> Array:
        return np.array([[np.exp(-rate * hours), -np.expm1(-rate * hours), 0], [0, 1, 0], repaired(hours)])

    def testing(hours: float) -> Array:
        fails = harm - (1 - harm) * np.expm1(-rate_in_test * hours)
        return np.array(
            [[1 - fails, fails * (1 - detected), fails * detected], [0, 1 - detected, detected], repaired(hours)]
        )

    cycles, rest = divmod(time - first, interval)
    state = waiting(first)[0] @ np.linalg.matrix_power(testing(duration) @ waiting(interval - duration), int(cycles))
    if rest > duration:
        return float((state @ testing(duration) @ waiting(rest - duration))[1:].sum())
    return float((state @ testing(rest))[1:].sum() + (0 if available else state[0] * testing(rest)[0, 0]))


def _repairable(on_demand: Array, rate: Array, repair: Array, time: Array) -> Array:
    return np.asarray(
        on_demand * np.exp(-(rate + repair) * time) + rate * time * special.exprel(-(rate + repair) * time)
    )


def _switch(*parts: Array) -> Array:
    """Pairs of a condition and a value, and then the value for all other cases."""
    return (
        np.select([one != 0 for one in np.broadcast_arrays(*parts)[:-1:2]], parts[1::2], parts[-1])
        if len(parts) > 1
        else parts[0]
    )


def _folded(operation: np.ufunc) -> Callable[..., Array]:
    return lambda first, *rest: reduce(operation, rest, first)


def _single(operation: Callable[[Array], Array]) -> Callable[..., Array]:
    return lambda value: operation(value)


def _pair(operation: np.ufunc) -> Callable[..., Array]:
    return lambda first, second: operation(first, second)


LIKE_NUMPY = "abs acos asin atan cos sin tan cosh sinh tanh exp log log10 sqrt ceil floor"
NOT_NEGATIVE = ("exponential", "GLM", "periodic-test", "Weibull")
OPERATIONS: dict[str, Callable[..., Array]] = {
    "exponential": lambda rate, time: -np.expm1(-rate * time),
    "GLM": _repairable,
    "periodic-test": _tested,
    "Weibull": lambda scale, shape, start, time: -np.expm1(-((np.maximum(time - start, 0) / scale) ** shape)),
    "pi": lambda: np.array(np.pi),
    "mean": lambda first, *rest: (first + sum(rest)) / (1 + len(rest)),
    "ite": lambda condition, then, otherwise: _switch(condition, then, otherwise),
    "switch": _switch,
    "mod": lambda first, second: np.fmod(np.trunc(first), np.trunc(second)),
    **{
        name: _folded(one)
        for name, one in {
            "add": np.add,
            "sub": np.subtract,
            "mul": np.multiply,
            "div": np.divide,
            "min": np.minimum,
            "max": np.maximum,
            "and": np.logical_and,
            "or": np.logical_or,
        }.items()
    },
    **{
        name: _pair(one)
        for name, one in {
            "pow": np.power,
            "eq": np.equal,
            "df": np.not_equal,
            "lt": np.less,
            "gt": np.greater,
            "leq": np.less_equal,
            "geq": np.greater_equal,
        }.items()
    },
    **{name: _single(getattr(np, name)) for name in LIKE_NUMPY.split()},
    "neg": _single(np.negative),
    "not": _single(np.logical_not),
}


# Each takes a share between 0 and 1 at which it is drawn, or None for its mean.
def _lognormal(share: Array | None, first: Array, second: Array, level: Array | None = None) -> Array:
    """With a `level` the first two are the mean and the error factor, and else those of the log."""
    sigma = second if level is None else np.log(second) / special.ndtri(level)
    mu = first if level is None else np.log(first) - sigma**2 / 2
    return np.where(sigma >= 0, np.exp(mu + (sigma**2 / 2 if share is None else sigma * special.ndtri(share))), np.nan)


def _histogram(share: Array | None, start: Array, *bins: Array) -> Array:
    """Each bin is its upper end and its weight."""
    edges, weights = (
        np.array([np.mean(one) for one in (start, *bins[::2])]),
        np.array([np.mean(one) for one in bins[1::2]]),
    )
    if not bins or len(bins) % 2 or (np.diff(edges) <= 0).any() or weights.min() < 0:
        return np.array(np.nan)
    if share is None:
        return np.asarray((edges[1:] + edges[:-1]) / 2 @ weights / weights.sum())
    return np.asarray(np.interp(share, np.append(0, weights.cumsum()) / weights.sum(), edges))


DEVIATES: dict[str, Callable[..., Array]] = {
    "uniform-deviate": lambda share, low, high: np.where(
        low <= high, low + (high - low) * (0.5 if share is None else share), np.nan
    ),
    "normal-deviate": lambda share, mean, sd: np.where(
        sd >= 0, mean + sd * special.ndtri(0.5 if share is None else share), np.nan
    ),
    "lognormal-deviate": _lognormal,
    "gamma-deviate": lambda share, shape, scale: np.where(
        np.minimum(shape, scale) > 0, scale * (shape if share is None else special.gammaincinv(shape, share)), np.nan
    ),
    "beta-deviate": lambda share, one, other: np.where(
        np.minimum(one, other) > 0,
        one / (one + other) if share is None else special.betaincinv(one, other, share),
        np.nan,
    ),
    "histogram": _histogram,
}


def takes(kind: str, count: int) -> bool:
    try:
        inspect.signature(DEVIATES.get(kind) or OPERATIONS[kind]).bind(*range(count + (kind in DEVIATES)))
    except TypeError:
        return False
    return {"periodic-test": count in (4, 5, 11), "switch": count % 2 == 1}.get(kind, True)


@np.errstate(all="ignore")
def applied(kind: str, arguments: list[Array], share: Array | None = None) -> Array:
    """Not a number where the arguments are not valid."""
    if kind in NOT_NEGATIVE and share is None and any(one.ndim == 0 and one < 0 for one in arguments):
        return np.array(np.nan)
    if kind in NOT_NEGATIVE:
        arguments = [np.maximum(one, 0) for one in arguments]
    return np.asarray(
        DEVIATES[kind](share, *arguments) if kind in DEVIATES else OPERATIONS[kind](*arguments), dtype=float
    )


def terms_of(expression: Expression) -> list[Expression]:
    found = [expression]
    for one in found:
        found += [inner for inner in one.arguments if isinstance(inner, Expression)] if len(found) <= MOST_TERMS else []
    return found


def fault_in(expression: Expression) -> str | None:
    if len(terms := terms_of(expression)) > MOST_TERMS:
        return f"there are more terms than the limit of {MOST_TERMS:,}"
    for one in terms:
        if one.type not in OPERATIONS and one.type not in DEVIATES:
            return f"'{one.type}' is no Open-PSA expression"
        if not takes(one.type, len(one.arguments)):
            return f"{one.type} has the wrong number of arguments"
    return None if np.isfinite(evaluate(expression, "", 0, 0)) else "the values are not valid"


def evaluate(expression: Expression | float, place: str, seed: int, draws: int) -> Array:
    """Without `draws`, with every deviate at its mean. One without a name is known by its `place`."""
    if not isinstance(expression, Expression):
        return np.array(float(expression))
    arguments = [evaluate(one, f"{place}/{index}", seed, draws) for index, one in enumerate(expression.arguments)]
    share = None
    if draws and expression.type in DEVIATES:
        random = np.random.default_rng(
            [
                seed,
                *(zlib.crc32(text.encode()) for text in (expression.name or place, (expression.name or place)[::-1])),
            ]
        )
        share = random.random(draws).clip(1e-12)
    return applied(expression.type, arguments, share)
