"""Tests the evidence for a verdict again under each rival that applies, for one type-code or several together.

The evidence is a sum of log ages at failure; see `redraw`. `../challenge.py` decides what follows from the results.

A rival's p is one-sided, in the verdict's direction. It is doubled if the reading allows for failures that come in
bunches. The rival explains the records if that p is above the significance. If none does alone, all are tried at once.
"""

import zlib
from collections.abc import Collection, Sequence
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
    REPEAT_REPORTS,
    REPORTING_CHANGED,
    RIVALS,
    TOGETHER,
    UNLIKE_OBJECTS,
    RivalDefinition,
)
from app.stats.verdict.rivals.clock import Clock, clock_of
from app.stats.verdict.rivals.redraw import Redraw
from app.stats.verdict.rivals.standing import Rival

TIE_MARGIN = 1e-9


@dataclass(frozen=True)
class Reading:
    """The records as one or more rivals see them.

    Attributes:
        own_rates: Each object has a rate of its own.
        clock: Failures come at the pace of the site's other malfunctions.
        bunching: For each subject, the factor by which failures that come together widen the evidence's variance.
        redraws: Shared with the readings that are made from this one, as most leave a subject as it is.
        repairs_renew: False if the verdict rests on the age since installation.
    """

    subjects: Sequence[Lifetimes]
    own_rates: bool = False
    clock: Clock | None = None
    bunching: Sequence[float] = field(default=())
    redraws: dict[Lifetimes, Redraw] = field(default_factory=dict)
    repairs_renew: bool = True

    def allowing_for(self, definition: RivalDefinition) -> "Reading | None":
        """Return this reading with one more rival allowed for, or None if that rival does not apply."""
        if definition is UNLIKE_OBJECTS:
            return replace(self, own_rates=True)
        if definition is REPORTING_CHANGED:
            clock = clock_of(self.subjects)
            return replace(self, clock=clock) if clock else None
        assert definition.reading is not None
        changed = [definition.reading(subject) if subject.failures else None for subject in self.subjects]
        reading = replace(self, subjects=[new or old for new, old in zip(changed, self.subjects, strict=True)])
        if definition.code == REPEAT_REPORTS.code:
            # Repeats come after any delay, so the time since a repair is no evidence at all.
            reading = replace(reading, repairs_renew=False, redraws={})
        if definition is COMMON_CAUSE:
            factors = [
                variance_inflation(Events.of_records(subject.records, subject.exposure)) for subject in reading.subjects
            ]
            return replace(reading, bunching=factors) if any(changed) or max(factors) > 1 else None
        return reading if any(changed) else None

    def p_value(self, sign: int, replicates: int, random: np.random.Generator) -> float:
        """Return the one-sided p of the evidence under this reading. `sign` is 1 for a rise, and -1 for a fall."""
        clock = (self.clock, self.clock.paces(replicates, random)) if self.clock else None
        observed = 0.0
        drawn = np.zeros(replicates)
        for subject, factor in zip(self.subjects, self.bunching or [1.0] * len(self.subjects), strict=True):
            if not subject.failures or not subject.stretches:
                continue
            if subject not in self.redraws:
                self.redraws[subject] = Redraw(subject, self.repairs_renew)
            evidence = self.redraws[subject].drawn(replicates, random, self.own_rates, clock)
            observed += sign * (self.redraws[subject].observed(self.own_rates) - float(evidence.mean()))
            drawn += sign * (evidence - evidence.mean()) * factor**0.5
        failures = sum(len(subject.failures) for subject in self.subjects)
        if failures >= CHI_SQUARE_FAILURES and observed > drawn.max() and drawn.std():
            # With this many failures the verdict's own p can be lower than any simulated one.
            return min(float(special.ndtr(-observed / drawn.std())), 1 / (1 + replicates))
        return p_value(observed, drawn, TIE_MARGIN)


def weigh_rivals(
    subjects: Sequence[Lifetimes],
    verdict: str,
    significance: float,
    replicates: int,
    seed: int,
    *,
    definitions: Sequence[RivalDefinition] = RIVALS,
    repairs_renew: bool = True,
    ruled_out: Collection[str] = (),
) -> list[Rival]:
    """Return the rivals that apply to `verdict` and can be tested, with those that explain the records first.

    Rivals whose codes are `ruled_out` are weighed too, but are not among those that are tried at once.
    """

    def weighed(definition: RivalDefinition, reading: Reading) -> Rival:
        random = np.random.default_rng([seed, zlib.crc32(definition.code.encode())])
        p = reading.p_value(1 if verdict == "increasing" else -1, max(replicates, MIN_REPLICATES), random)
        if max(reading.bunching, default=1.0) > 1:
            # Bunches mislead in either direction, and a few tests measure them too roughly to lean on one side.
            p = min(2 * p, 1.0)
        return definition.rival(p, significance)

    plain = Reading(subjects, repairs_renew=repairs_renew)
    applying = {
        definition: reading
        for definition in definitions
        if verdict in definition.verdicts and (reading := plain.allowing_for(definition))
    }
    rivals = {definition: weighed(definition, reading) for definition, reading in applying.items()}
    left = [definition for definition in rivals if definition.code not in ruled_out]
    if len(left) > 1 and not any(rivals[definition].explains for definition in left):
        together = plain
        for definition in left:
            together = together.allowing_for(definition) or together
        rivals[TOGETHER] = weighed(TOGETHER, together)
    if TOGETHER in rivals and rivals[TOGETHER].explains and UNLIKE_OBJECTS in left:
        # Often one flaw is the cause, and objects that differ do the rest. Then that flaw is named.
        for definition in left:
            both = replace(definition, test=f"{definition.test} and {UNLIKE_OBJECTS.test}")
            if (rival := weighed(both, replace(applying[definition], own_rates=True))).explains:
                rivals[definition] = rival
                rivals.pop(TOGETHER, None)
    return sorted(rivals.values(), key=lambda rival: not rival.explains)


def used_the_log(rivals: Sequence[Rival]) -> bool:
    """Return whether any of the rivals read the site's other malfunctions, so that the answer depends on those."""
    return any(rival.code in ("reporting_changed", "late_log_start", "early_log_end") for rival in rivals)
