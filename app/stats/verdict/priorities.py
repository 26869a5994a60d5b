"""Which actions stand out among many type-codes.

Seven tests on each of a hundred type-codes give dozens of findings by chance. So all their p-values are taken together,
and an action is to be acted on only if its own p-value passes Benjamini and Hochberg's (1995) limit on the share of
false discoveries. The other actions are to be watched.
"""

from collections.abc import Sequence
from typing import Literal

from app.stats.bootstrap.hypothesis_tests import false_discovery_adjusted
from app.stats.verdict.conclusion import NO_ACTION, Action

Priority = Literal["act", "watch"]
# The accepted share of false discoveries, as a multiple of the significance: one in ten by default.
FALSE_DISCOVERIES_PER_SIGNIFICANCE = 2


def highest_p_to_act_on(p_values: Sequence[float], significance: float) -> float:
    """Return the highest of all the tests' `p_values` that is a discovery, or -1 if none is."""
    limit = FALSE_DISCOVERIES_PER_SIGNIFICANCE * significance
    adjusted = false_discovery_adjusted(list(p_values))
    return max((p for p, adjusted_p in zip(p_values, adjusted, strict=True) if adjusted_p <= limit), default=-1.0)


def priority_of(actions: Sequence[Action], highest_p: float) -> tuple[Priority | None, Action]:
    """Return a type-code's priority, with its most useful action of that priority."""
    for action in actions:
        if action.p_value is not None and action.p_value <= highest_p:
            return "act", action
    return (None if actions[0].code in NO_ACTION else "watch"), actions[0]
