"""The chance that the load passes the lowest critical load of a levee, by importance sampling of its strengths.

Given the system's variables the segments are independent, so every draw can lean in all of them at once. With the
segments in order of their critical load c and with weights w, the sum of P(h > c) w times the product of (1 - w) over
the weaker ones is unbiased. The cost is therefore in proportion to the number of segments.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.levees.critical_loads import CriticalLoads
from app.stats.levees.definition import LOAD, MOST_SECTIONS, MOST_SECTIONS_IN_ALL, CheckedLevee, Levee
from app.stats.levees.fields import Fields
from app.stats.levees.segments import Draw, Leaning, SegmentSampler
from app.stats.probability import design_points
from app.stats.probability.laws import Constant
from app.stats.probability.mixtures import Mixture
from app.stats.probability.sampling import FEWEST_BATCHES, Sampling, Tally
from app.stats.results import AnalysisError, Array, Notice
from app.text import percent, rough, some_of
from app.warning_codes import WarningCode

NUMBERS_AT_ONCE, MOST_WORK, MOST_BATCHES = 66_000, 4_000_000_000, 4000
SMALLEST_BATCH = 64
FRAGILITY_POINTS, LEAST_RETAINED, MOST_CHANGE = 81, 1e-3, 0.012
Figures = dict[str, Array | float]


@np.errstate(all="ignore")
def _samplers(levee: CheckedLevee) -> list[SegmentSampler]:
    loads, fields, random = CriticalLoads(levee), Fields(), np.random.default_rng(1)
    samplers = [SegmentSampler(levee, one, loads, fields) for one in levee.segments]
    for one in samplers:
        loads.check(one.values(random.standard_normal((len(one.strengths), 200))), one.segment.name)
    return samplers


def check_levee(levee: Levee) -> None:
    """All that can be said without sampling in earnest."""
    _samplers(CheckedLevee(levee))


class Simulation:
    """`shares` has the chance of each load: that the barrier fails, and that it closes."""

    def __init__(self, levee: CheckedLevee, shares: Array, sampling: Sampling) -> None:
        self.levee, self.shares, self.precision = levee, shares, sampling.precision
        self.random, self.warnings = np.random.default_rng(sampling.seed), list[Notice]()
        self.samplers = _samplers(levee)
        self.loads = self.samplers[0].loads
        self.system = list(
            {one.name: None for own in levee.segments for one in own.strengths if one.correlation == "system"}
        )
        self._check_work([one.sections or 1 for one in levee.segments])
        self.aims = [[one.design_points(load, self.random) for load in levee.loads] for one in self.samplers]
        sections = [
            one.segment.sections or one.enough_sections(aims[0])
            for one, aims in zip(self.samplers, self.aims, strict=True)
        ]
        self._check_work(sections)
        for sampler, count, aims in zip(self.samplers, sections, self.aims, strict=True):
            sampler.divide(count)
            self._refine(sampler, aims)
        self.size, self.most_batches = self._check_work([one.sections for one in self.samplers])
        # Empirical loads end at their highest value.
        with np.errstate(all="ignore"):
            ends = np.array([law.at(np.array([-1.0, 5.2])) for law in levee.loads])
        self.low, self.high = (
            float(ends.min()),
            float(max(ends.max(), ends.min() + self.loads.width, levee.survived or -np.inf)),
        )
        self.levels = np.linspace(self.low, self.high, FRAGILITY_POINTS)

    def _check_work(self, sections: Sequence[int]) -> tuple[int, int]:
        """The draws in a batch, and the most batches."""
        formulas, mechanisms = self.levee.formulas, list(self.levee.mechanisms.values())
        moving = sum(LOAD in formulas.inputs[one] for one in formulas.needed(self.loads.curved)) + 30 * len(
            self.loads.curved
        )
        each = 8 + len(formulas.needed(mechanisms)) + 12 * moving + 3 * max(len(one.strengths) for one in self.samplers)
        size = 2 ** int(np.clip(np.log2(NUMBERS_AT_ONCE / max(sections)), 6, 9))
        draws = MOST_WORK // (each * sum(count + 8 for count in sections))
        while size > SMALLEST_BATCH and draws // size < FEWEST_BATCHES:
            size //= 2
        most = draws // size
        if most < FEWEST_BATCHES or sum(sections) > MOST_SECTIONS_IN_ALL:
            raise AnalysisError(
                f"With {sum(sections):,} sections and these formulas, the levee passes the limit on work. Give fewer"
                " `sections`, or split it."
            )
        return size, min(most, MOST_BATCHES)

    def _refine(self, sampler: SegmentSampler, aims: list[Array]) -> None:
        """Doubles the sections until leaving out every second one hardly shows, since kinks need more than foreseen."""
        name, spacing = sampler.segment.name, sampler.segment.length / max(sampler.sections - 1, 1)
        if sampler.segment.sections and spacing > sampler.lengths.min(initial=np.inf) / 2:
            message = f"The sections of '{name}' lie further apart than half a correlation length, which flatters."
            self.warnings.append(Notice(WarningCode.FEW_SECTIONS, f"{message} Leave out `sections` to get enough."))
        while not sampler.segment.sections and sampler.sections > 1:
            leaning, totals = sampler.leaning(aims[:1], 0.2), np.zeros(2)
            mixture = self._system_mixture([sampler], [leaning])
            for _ in range(8 + sampler.sections // 64):
                checkpoint()
                shared, weight = self._system_draw(mixture, 256)
                drawn = sampler.draw(leaning, shared, self.random, 256)
                with np.errstate(all="ignore"):
                    lowest = np.array([drawn.critical[::step].min(axis=0) for step in (1, 2)])
                    totals += self.levee.loads[0].exceedance(lowest) @ (weight * drawn.weight)
            if totals[0] <= (1 + MOST_CHANGE) * totals[1]:
                return
            if 2 * sampler.sections - 1 > MOST_SECTIONS:
                if totals[0] > (1 + 3 * MOST_CHANGE) * totals[1]:
                    message = (
                        f"Segment '{name}' needs more than {MOST_SECTIONS:,} sections, so its probability is too low."
                    )
                    self.warnings.append(Notice(WarningCode.FEW_SECTIONS, f"{message} Split it."))
                return
            sampler.divide(2 * sampler.sections - 1)

    def _system_mixture(self, samplers: Sequence[SegmentSampler], leanings: Sequence[Leaning]) -> Mixture:
        origin, centres = Mixture.around(np.zeros((len(self.system), 1))), []
        for sampler, leaning in zip(samplers, leanings, strict=True):
            likely = leaning.shifts[:, 1:][:, leaning.weights[1:] >= 0.02 * leaning.weights[1:].max(initial=0.0)]
            rows = {
                one.name: row for one, row in zip(sampler.strengths, likely, strict=True) if one.correlation == "system"
            }
            centres += list(np.array([rows.get(name, np.zeros(likely.shape[1])) for name in self.system]).T)
        kept: list[Array] = []
        for centre in np.unique(np.round(centres, 1), axis=0) if self.system and centres else ():
            if len(kept) < design_points.MOST_POINTS and all(np.linalg.norm(centre - one) > 0.4 for one in kept):
                kept.append(centre)
        return Mixture.of((origin, 0.25), (Mixture.around(np.array(kept).T), 0.75)) if kept else origin

    def _system_draw(self, mixture: Mixture, size: int) -> tuple[dict[str, Array], Array]:
        if not self.system:
            return {}, np.ones(size)
        points = mixture.draw(self.random, size)
        return dict(zip(self.system, points, strict=True)), mixture.importance(points)

    def prior(self) -> Tally:
        return self._run(self.aims, None)

    def posterior(self, survived: float) -> Tally:
        """Only the draws that hold everywhere at that load count, so the variables come to depend on each other."""
        failing, retained = self._plain_survival(survived)
        if retained < LEAST_RETAINED:
            weakest = [self.samplers[index].segment.name for index in np.argsort(-failing)[:3] if failing[index] > 0.5]
            raise AnalysisError(
                f"Under {percent(LEAST_RETAINED)} of the draws survive a load of {rough(survived, 4)}, so the model and"
                " the `survived_load` contradict each other."
                f" Check both{f', first for {some_of(weakest)}' if weakest else ''}."
            )
        aims = []
        for sampler, own, share in zip(self.samplers, self.aims, failing, strict=True):
            # Failure now lies just above the survived load, unless it lay higher already.
            with np.errstate(all="ignore"):
                higher = [
                    points[:, load.at(points[-1]) > survived]
                    for points, load in zip(own, self.levee.loads, strict=True)
                ]
            at_it = [sampler.design_points(Constant(survived), self.random)] * (
                sum(one.size for one in higher) < sum(one.size for one in own)
            )
            aims.append([] if share > (0.25 if retained > 0.3 else 0.005) else higher + at_it)
        return self._run(aims, survived)

    def _plain_survival(self, survived: float) -> tuple[Array, float]:
        leanings = [one.leaning([], 1.0) for one in self.samplers]
        mixture, holds = self._system_mixture([], []), list[Array]()
        while len(holds) < 2 or (
            np.hstack(holds).all(axis=0).sum() < 30 and len(holds) < min(20_000 // self.size, self.most_batches)
        ):
            checkpoint()
            shared = self._system_draw(mixture, self.size)[0]
            draws = (
                one.draw(own, shared, self.random, self.size) for one, own in zip(self.samplers, leanings, strict=True)
            )
            holds.append(np.array([one.by_mechanism.min(axis=0) >= survived for one in draws]))
        return 1 - np.hstack(holds).mean(axis=1), float(np.hstack(holds).all(axis=0).mean())

    def _run(self, aims: Sequence[Sequence[Array]], survived: float | None) -> Tally:
        # With half of the draws unmoved no weight is above 2, which keeps the products of (1 - w) tame.
        unmoved = 0.5 if len(self.samplers) > 1 or survived is not None else 0.2
        leanings = [one.leaning(own, unmoved) for one, own in zip(self.samplers, aims, strict=True)]
        mixture, tally = self._system_mixture(self.samplers, leanings), Tally(None if survived is None else "retained")

        def error() -> float:
            by_load, segments = tally.column("levee"), tally.column("segments")
            chances = tally.estimate(segments)[0]
            matter = tally.relative_error(segments)[chances >= 1e-3 * chances.max()]
            whole = [tally.relative_error(one) for one in (by_load @ self.shares, by_load[:, 0])]
            return float(max(*whole, 0.75 * np.sqrt(np.mean(matter**2)) if matter.size else 0.0))

        tally.fill(
            lambda: self._batch(leanings, mixture, survived, len(tally.batches)),
            error,
            self.precision,
            self.most_batches,
        )
        return tally

    @np.errstate(all="ignore")
    def _batch(self, leanings: Sequence[Leaning], mixture: Mixture, survived: float | None, done: int) -> Figures:
        shared, common = self._system_draw(mixture, self.size)
        floor, count = -np.inf if survived is None else survived, len(self.samplers)
        lowest, weights, causes = (
            np.empty((count, self.size)),
            np.empty((count, self.size)),
            np.empty((count, self.size), int),
        )
        holds, undefined, sections = np.empty((count, self.size), bool), np.zeros(self.size, bool), []
        for index, (sampler, leaning) in enumerate(zip(self.samplers, leanings, strict=True)):
            drawn = sampler.draw(leaning, shared, self.random, self.size)
            lowest[index], causes[index] = drawn.by_mechanism.min(axis=0), drawn.by_mechanism.argmin(axis=0)
            # A draw that is not a number stays in, as a failure.
            weights[index], holds[index] = drawn.weight, (lowest[index] >= floor) | drawn.undefined
            undefined |= drawn.undefined
            sections.append(self._by_section(sampler, drawn, done))
        retained = common * np.where(holds, 1.0, 1 - weights).prod(axis=0) / self.size
        order = np.argsort(lowest, axis=0)
        weights = np.where(holds, weights, 0.0)
        ranked = np.take_along_axis(weights, order, axis=0)
        first = np.empty_like(weights)
        np.put_along_axis(first, order, ranked * np.cumprod(np.vstack([retained, 1 - ranked[:-1]]), axis=0), axis=0)
        passed = np.array([load.exceedance(lowest) for load in self.levee.loads])
        either, own = np.tensordot(self.shares, passed, 1), weights * retained
        steps = np.searchsorted(self.levels, lowest, "right")
        return {
            "levee": (passed * first).sum(axis=(1, 2)),
            "segments": (either * own).sum(axis=1),
            "mechanisms": np.bincount(causes.ravel(), (either * first).ravel(), len(self.levee.mechanisms)),
            "fragility": np.bincount(steps.ravel(), first.ravel(), FRAGILITY_POINTS + 1).cumsum()[:-1],
            "sections": np.concatenate([rows @ weight for rows, weight in zip(sections, own, strict=True)]),
            "retained": retained.sum(),
            "undefined": undefined.sum(),
        }

    def watched_sections(self, sampler: SegmentSampler) -> int:
        """Without measurements the sections are alike, and their mean says most."""
        return min(sampler.sections, 25) if any(one.measured for one in sampler.strengths) else 1

    def _by_section(self, sampler: SegmentSampler, drawn: Draw, done: int) -> Array:
        """Rows by draw: the chances of the watched sections, and then each score's mean times the chance."""
        watched = self.watched_sections(sampler)
        picked = (
            np.linspace(0, sampler.sections - 1, watched if watched > 1 else min(sampler.sections, 12))
            .round()
            .astype(int)
        )
        passed = [load.exceedance(drawn.critical[picked]) for load in self.levee.loads]
        chances = sum(share * one for share, one in zip(self.shares, passed, strict=True))
        rows = np.zeros((watched + len(drawn.scores) + 1, self.size))
        rows[:watched] = chances if watched > 1 else np.mean(chances, axis=0)
        # A direction needs fewer draws than a probability.
        if done < FEWEST_BATCHES:
            for row, scores in enumerate(drawn.scores, start=watched):
                rows[row] = np.mean(chances * (scores[picked] if len(scores) > 1 else scores), axis=0)
            densities = (np.exp(-(special.ndtri(one) ** 2) / 2).mean(axis=0) for one in passed)
            rows[-1] = sum(share * one for share, one in zip(self.shares, densities, strict=True)) / np.sqrt(2 * np.pi)
        return rows
