"""Do older components fail more than younger ones on the same dates?

Age runs from installation or preventive replacement. The statistic is the score of Cox's model on the calendar: the
sum, over the failures, of the failed unit's log age less the mean log age of all units in service on that date.
It has two independent parts, each with a shuffle of its own:

between   Do the older vintages have more than their share of the failures? Ages are dealt out anew over whole
          vintages, so that one bad batch proves nothing.
within    Do an object's failures fall on the dates on which it is old, compared with the others? The dates are dealt
          out anew. This part counts most where components are replaced at different times. It is left out if there
          are few vintages, since one batch can have a course of its own.
"""

from collections.abc import Sequence

import numpy as np

from app.stats.results import HOURS_PER_YEAR, Array, Estimate
from app.stats.verdict.diagnosis.findings import MIN_FAILURES, AgeFinding, Levels
from app.stats.verdict.diagnosis.risk_sets import RiskSets
from app.stats.verdict.diagnosis.shuffle import Shuffles, normal_quantile, two_sided, upper_p_value
from app.text import counted, p_text, range_text, rough

# Below this spread of the log age, components are of one age: they differ by a few percent.
MIN_AGE_SPREAD = 0.03
# A vintage is the components that were new within a year of each other; or, if all were new within a few years,
# within one of this many parts of that period.
VINTAGES_IN_SHORT_PERIOD = 20
# Four vintages can be put in 24 orders, which is too few to reach a two-sided p of 0.05.
MIN_VINTAGES = 5


def ask_age(subjects: Sequence[Shuffles], levels: Levels) -> AgeFinding:
    failed = [subject for subject in subjects if subject.timeline.failures.size]
    if sum(subject.timeline.failures.size for subject in failed) < MIN_FAILURES:
        return _cannot_tell(f"It takes {MIN_FAILURES} failures to tell.")
    known = [subject for subject in failed if not subject.timeline.cohorts_guessed]
    every = {subject: RiskSets(subject.timeline, dated_only=True) for subject in known}
    mixed = {subject: risk_sets for subject, risk_sets in every.items() if risk_sets.age_spread >= MIN_AGE_SPREAD}
    if not mixed:
        return _cannot_tell(_why_ages_cannot_be_compared(failed))

    score = np.zeros(1)
    poisson_variance = 0.0
    vintages = 0
    for subject, risk_sets in mixed.items():
        between, own_vintages = _between_vintages(risk_sets, subject)
        score = score + between
        if own_vintages >= MIN_VINTAGES:
            within = risk_sets.relative_age_at_failure(subject.owners).sum(axis=1)
            score = score + (within - within.mean())
        poisson_variance += risk_sets.observed.sum() * risk_sets.age_spread**2
        vintages += own_vintages
    p_older = upper_p_value(score)
    p_younger = upper_p_value(-score)
    p = two_sided(min(p_older, p_younger))
    scatter = max(float(score[1:].var()) / poisson_variance, 1.0)
    ratio = _rate_ratio(list(mixed.values()), scatter, levels.confidence)

    if vintages < MIN_VINTAGES:
        explanation = (
            f"The older components fail {rough(ratio.value, 2)} times as often as the younger ones. With only"
            f" {counted(vintages, 'vintage')}, age cannot be told from a good or bad batch."
        )
        return AgeFinding(answer="cannot_tell", explanation=explanation, ratio=ratio)
    if p <= levels.significance and p_older < p_younger:
        explanation = (
            f"On the same dates, the older components fail {rough(ratio.value, 2)} times as often as the younger ones"
            f" ({p_text(p)}). That is wear-out, unless all the older vintages are of a worse make."
        )
        return AgeFinding(answer="older_fail_more", p_value=p, explanation=explanation, ratio=ratio)
    if p <= levels.significance:
        explanation = (
            f"On the same dates, the younger components fail {rough(1 / ratio.value, 2)} times as often as the older"
            f" ones ({p_text(p)}). They fail early, or the newer vintages are of a worse make."
        )
        return AgeFinding(answer="younger_fail_more", p_value=p, explanation=explanation, ratio=ratio)
    explanation = (
        "There is no sign that older components fail more or less than younger ones on the same dates, though their"
        f" rate could still be {range_text(ratio, 2)} times as high."
    )
    return AgeFinding(answer="no_sign", p_value=p, explanation=explanation, ratio=ratio)


def _cannot_tell(reason: str) -> AgeFinding:
    return AgeFinding(answer="cannot_tell", explanation=reason)


def _why_ages_cannot_be_compared(subjects: Sequence[Shuffles]) -> str:
    if any(subject.timeline.cohorts_guessed for subject in subjects):
        return "The components came at different times, and it is not known which object came when."
    if all(subject.timeline.by_real_age for subject in subjects):
        return "All components are of about one age, so age cannot be told from the calendar."
    return "The components' ages are not known."


def _vintage_of(births: Array) -> Array:
    """Return the index of each birth's vintage. A vintage starts with the first birth that is too late for the last."""
    distinct, index = np.unique(births, return_inverse=True)
    width = min(np.ptp(distinct) / VINTAGES_IN_SHORT_PERIOD, HOURS_PER_YEAR)
    firsts = [distinct[0]]
    for birth in distinct[1:]:
        if birth - firsts[-1] >= width:
            firsts.append(birth)
    return np.asarray(np.searchsorted(firsts, distinct, side="right")[index] - 1)


def _between_vintages(risk_sets: RiskSets, subject: Shuffles) -> tuple[Array, int]:
    """Return the score, with the real ages in row 0 and shuffled ones in the others, and the number of vintages.

    The score is the sum over the vintages of relative log age * (observed - expected failures).
    """
    in_service = np.flatnonzero(risk_sets.expected > 0)
    vintage = _vintage_of(risk_sets.mean_birth[in_service])
    expected = np.bincount(vintage, risk_sets.expected[in_service])
    surplus = np.bincount(vintage, risk_sets.observed[in_service]) - expected
    real_ages = np.bincount(vintage, (risk_sets.expected * risk_sets.relative_age)[in_service]) / expected

    ages = np.vstack([real_ages, subject.random.permuted(np.tile(real_ages, (subject.size, 1)), axis=1)])
    ages -= np.average(ages, axis=1, weights=expected)[:, None]
    # Vintages differ in size, so each row is scaled to the spread that the real ages give.
    spread = np.sqrt(ages**2 @ expected)
    return ages @ surplus * spread[0] / np.maximum(spread, 1e-300), expected.size


def _rate_ratio(subjects: Sequence[RiskSets], scatter: float, confidence: float) -> Estimate:
    """Return the older components' rate over the younger ones', after Mantel and Haenszel, with a stratum per date.

    The variance of its logarithm is that of Greenland and Robins (1985), times the `scatter` between vintages.
    """
    # One failure that is shared out evenly keeps the ratio finite if all real ones are on one side.
    for_older = for_younger = variance = 0.25
    for risk_sets in subjects:
        was_older, share_older = risk_sets.older_than_average()
        for_older += float((1 - share_older)[was_older].sum())
        for_younger += float(share_older[~was_older].sum())
        variance += float((share_older * (1 - share_older)).sum())
    ratio = for_older / for_younger
    factor = float(np.exp(normal_quantile(confidence) * np.sqrt(scatter * variance / (for_older * for_younger))))
    return Estimate(value=ratio, lower=ratio / factor, upper=ratio * factor)
