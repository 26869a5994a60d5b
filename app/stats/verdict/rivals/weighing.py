"""Tests the evidence for a verdict again under each rival that applies, for one type-code or several together.

A rival's p is one-sided, in the verdict's direction. It is doubled if the reading allows for failures that come in
bunches. The rival explains the records if that p is above the significance, and one that does makes the verdict
doubtful. If none does alone, all that apply are tried at once.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from app.stats.bootstrap.constant_rate import p_value
from app.stats.bootstrap.hypothesis_tests import CHI_SQUARE_FAILURES, MIN_REPLICATES
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.trends.common_cause import variance_inflation
from app.stats.trends.events import Events
from app.stats.verdict.rivals.catalogue import (
    COMMON_CAUSE,
    REPORTING_CHANGED,
    RIVALS,
    TOGETHER,
    UNLIKE_OBJECTS,
    RivalDefinition,
)
from app.stats.verdict.rivals.clock import Clock, clock_of
from app.stats.verdict.rivals.redraw import Redraw
from app.stats.verdict.rivals.standing import Rival
from app.text import p_text


@dataclass(frozen=True)
class Reading:
    """The records as one or more rivals see them. `bunching` widens each subject's spread of the evidence."""

    subjects: Sequence[Lifetimes]
    own_rates: bool = False
    clock: Clock | None = None
    bunching: Sequence[float] = field(default=())
    # Shared with the readings that are made from this one, as most leave a subject as it is.
    redraws: dict[Lifetimes, Redraw] = field(default_factory=dict)

    def allowing_for(self, definition: RivalDefinition) -> "Reading | None":
        """Return this reading with one more rival allowed for, or None if that rival does not apply."""
        if definition is UNLIKE_OBJECTS:
            return replace(self, own_rates=True)
        if definition is REPORTING_CHANGED:
            clock = clock_of(self.subjects)
            return replace(self, clock=clock) if clock else None
        assert definition.reading is not None
        changed = [definition.reading(one) if one.failures else None for one in self.subjects]
        reading = replace(self, subjects=[new or old for new, old in zip(changed, self.subjects, strict=True)])
        if definition is COMMON_CAUSE:
            factors = [variance_inflation(Events.of_records(one.records, one.exposure)) for one in reading.subjects]
            return replace(reading, bunching=factors) if any(changed) or max(factors) > 1 else None
        return reading if any(changed) else None

    def p_value(self, sign: int, replicates: int, random: np.random.Generator) -> float:
        """Return the one-sided p of the evidence under this reading. `sign` is 1 for a rise, and -1 for a fall."""
        observed, drawn, failures = 0.0, np.zeros(replicates), 0
        clock = (self.clock, self.clock.paces(replicates, random)) if self.clock else None
        for subject, factor in zip(self.subjects, self.bunching or [1.0] * len(self.subjects), strict=True):
            if not subject.failures or not subject.stretches:
                continue
            redraw = self.redraws[subject] = self.redraws.get(subject) or Redraw(subject)
            scores = redraw.drawn(replicates, random, self.own_rates, clock)
            observed += sign * (redraw.observed(self.own_rates) - float(scores.mean()))
            drawn += sign * (scores - scores.mean()) * factor**0.5
            failures += len(subject.failures)
        if failures >= CHI_SQUARE_FAILURES and observed > drawn.max() and drawn.std():
            # With this many failures the verdict's own p can be lower than any simulated one.
            return min(float(special.ndtr(-observed / drawn.std())), 1 / (1 + replicates))
        return p_value(observed, drawn, 1e-9)


def weigh_rivals(
    subjects: Sequence[Lifetimes], verdict: str, significance: float, replicates: int, seed: int
) -> list[Rival]:
    """Return the rivals that apply to `verdict`, each with its p-value. Those that explain the records come first."""
    plain, replicates = Reading(subjects), max(replicates, MIN_REPLICATES)

    def weighed(definition: RivalDefinition, reading: Reading) -> Rival:
        random = np.random.default_rng([seed, zlib.crc32(definition.code.encode())])
        p = reading.p_value(1 if verdict == "increasing" else -1, replicates, random)
        if max(reading.bunching, default=1.0) > 1:
            # Bunches mislead in either direction, and a few tests measure them too roughly to lean on one side.
            p = min(2 * p, 1.0)
        if p > significance:
            finding = f"{definition.test.capitalize()}, the records fit a constant rate ({p_text(p)})"
            message = f"{definition.cause}. {finding}. {definition.remedy}"
        else:
            message = f"The verdict also holds {definition.test} ({p_text(p)})."
        return Rival(definition.code, p, p > significance, message)

    applying = [(one, reading) for one in RIVALS if verdict in one.verdicts and (reading := plain.allowing_for(one))]
    rivals = [weighed(definition, reading) for definition, reading in applying]
    if len(rivals) > 1 and not any(rival.explains for rival in rivals):
        together = applying[0][1]
        for definition, _ in applying[1:]:
            together = together.allowing_for(definition) or together
        combined = weighed(TOGETHER, together)
        if combined.explains:
            # Often one flaw is the cause, and objects that differ do the rest: then name that flaw.
            for index, (definition, reading) in enumerate(applying[:-1]):
                both = replace(definition, test=f"{definition.test} and {UNLIKE_OBJECTS.test}")
                if (rival := weighed(both, replace(reading, own_rates=True))).explains:
                    rivals[index] = rival
        if not any(rival.explains for rival in rivals):
            rivals.append(combined)
    return sorted(rivals, key=lambda rival: not rival.explains)


def used_the_log(rivals: Sequence[Rival]) -> bool:
    """Return whether any of the rivals read the site's other malfunctions, so that the answer depends on those."""
    return any(rival.code in ("reporting_changed", "late_log_start", "early_log_end") for rival in rivals)
