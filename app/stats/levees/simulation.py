"""Sets up and runs the sampling of a levee: how many sections, how large a batch, where to aim, and when to stop.

The formula that turns the draws into probabilities is in `estimator`.
"""

from collections.abc import Sequence

import numpy as np

from app.cancellation import checkpoint
from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.critical_loads import CriticalLoads
from app.stats.levees.definition import LOAD, MAX_SECTIONS, MAX_TOTAL_SECTIONS, Levee
from app.stats.levees.estimator import Estimator
from app.stats.levees.fields import FieldCache
from app.stats.levees.segments import SegmentSampler
from app.stats.levees.system_variables import SystemVariables
from app.stats.probability.distribution_families import Constant
from app.stats.probability.sampling import MIN_BATCHES, Sampling, Tally
from app.stats.results import AnalysisError, Array, Notice
from app.text import percent, rough, some_of
from app.warning_codes import WarningCode

# The mechanisms are checked on this many draws of each segment.
DRAWS_TO_CHECK = 200

# A batch is a power of 2 in this range, with about this many numbers in an array of (sections, draws).
MIN_BATCH_SIZE = 64
MAX_BATCH_SIZE = 512
NUMBERS_PER_ARRAY = 66_000
# These limit the time of one analysis. The unit of work is one step of a formula, for one section in one draw.
MAX_BATCHES = 4000
MAX_WORK = 4_000_000_000
# Rough costs in that unit.
WORK_PER_SECTION = 8
WORK_PER_STRENGTH = 3
WORK_PER_ROOT_ITERATION = 30
ROOT_ITERATIONS = 12
# A segment costs as much as this many more sections.
SEGMENT_OVERHEAD = 8

# There are enough sections if leaving out every second one changes the probability by less than this share. The error
# falls with the square of the spacing, so what is still missed is about a third of that change.
MAX_CHANGE_ON_HALVING = 0.012
# If the limit on sections is reached first, there is a warning from this change.
CHANGE_TO_WARN_OF = 3 * MAX_CHANGE_ON_HALVING
# That change is measured on a few batches, and on more for a long segment.
REFINEMENT_BATCH_SIZE = 256
MIN_REFINEMENT_BATCHES = 8
SECTIONS_PER_EXTRA_REFINEMENT_BATCH = 64

# The share of a segment's draws that is not shifted. With half, no weight is above 2, which keeps the estimator's
# products of (1 - w) between -1 and 1. The prior of a single segment has no such product.
UNSHIFTED_SHARE = 0.5
UNSHIFTED_SHARE_OF_SINGLE_SEGMENT = 0.2

# If a smaller share of the draws survives the survived load, the model and that observation contradict each other.
MIN_RETAINED_SHARE = 1e-3
# The error then names the few segments that fail in over half of the draws.
MAX_SEGMENTS_IN_MESSAGE = 3
FAILING_SHARE_TO_NAME = 0.5
# A pilot without shifts estimates the retained share. It ends when it has enough survivors, or at its limit.
MIN_PILOT_BATCHES = 2
MIN_PILOT_SURVIVORS = 30
MAX_PILOT_DRAWS = 20_000
# A segment that often fails at the survived load needs no shift, and its weights would add noise to the retained
# share. That noise matters much sooner where few draws are retained.
FEW_RETAINED_SHARE = 0.3
MAX_FAILING_SHARE_TO_SHIFT = 0.25
MAX_FAILING_SHARE_TO_SHIFT_IF_FEW_RETAINED = 0.005

# The precision is also asked, a little less strictly, of the segments with at least this share of the highest
# probability.
MIN_RELATIVE_SEGMENT_PROBABILITY = 1e-3
SEGMENT_ERROR_FACTOR = 0.75

# The fragility curve runs between the loads at these normal scores: from an ordinary year to about 1 in 10 million.
FRAGILITY_SCORES = (-1.0, 5.2)
FRAGILITY_POINTS = 81
MAX_WATCHED_SECTIONS = 25


def check_levee(levee: Levee) -> None:
    """Raise an AnalysisError for each fault that shows without running the simulation."""
    _checked_samplers(CheckedLevee(levee))


@np.errstate(all="ignore")
def _checked_samplers(levee: CheckedLevee) -> list[SegmentSampler]:
    critical_loads = CriticalLoads(levee)
    fields = FieldCache()
    samplers = [SegmentSampler(levee, segment, critical_loads, fields) for segment in levee.segments]
    # A fixed seed, so that whether a levee is accepted does not depend on the seed of the request.
    random = np.random.default_rng(1)
    for sampler in samplers:
        scores = random.standard_normal((len(sampler.strengths), DRAWS_TO_CHECK))
        critical_loads.check(sampler.values(scores), sampler.segment.name)
    return samplers


class Simulation:
    """`shares` has the probability of each load distribution: 1, or that the barrier fails and that it closes.

    `prior` and `posterior` return a tally of the figures of `Estimator.draw_batch`.
    """

    def __init__(self, levee: CheckedLevee, shares: Array, sampling: Sampling) -> None:
        self.levee = levee
        self.load_probabilities = shares
        self.precision = sampling.precision
        self.random = np.random.default_rng(sampling.seed)
        self.warnings: list[Notice] = []
        self.samplers = _checked_samplers(levee)
        self.critical_loads = self.samplers[0].critical_loads
        # Refuse a levee that is too large before the search for design points takes its time.
        self._plan_batches([segment.sections or 1 for segment in levee.segments])
        # By segment, and then by load distribution.
        self.design_points = [
            [sampler.design_points(load, self.random) for load in levee.loads] for sampler in self.samplers
        ]
        self._divide_segments()
        self.batch_size, self.max_batches = self._plan_batches([sampler.sections for sampler in self.samplers])
        self.fragility_loads = self._fragility_loads()

    def prior(self) -> Tally:
        return self._run(self.design_points, survived=None)

    def posterior(self, survived: float) -> Tally:
        """Count only the draws that hold everywhere at the `survived` load.

        That makes the variables depend on each other, so the joint draws are used and no distribution is refitted.
        """
        failing_shares, retained = self._pilot_survival(survived)
        if retained < MIN_RETAINED_SHARE:
            raise AnalysisError(self._contradiction_message(survived, failing_shares))
        if retained > FEW_RETAINED_SHARE:
            max_failing_share = MAX_FAILING_SHARE_TO_SHIFT
        else:
            max_failing_share = MAX_FAILING_SHARE_TO_SHIFT_IF_FEW_RETAINED
        targets = []
        for sampler, points, failing_share in zip(self.samplers, self.design_points, failing_shares, strict=True):
            posterior_points = self._design_points_after_survival(sampler, points, survived)
            targets.append([] if failing_share > max_failing_share else posterior_points)
        return self._run(targets, survived)

    def watched_sections(self, sampler: SegmentSampler) -> int:
        """Return how many sections get a probability of their own. Without measurements, one stands for all."""
        return min(sampler.sections, MAX_WATCHED_SECTIONS) if sampler.has_measurements else 1

    def _plan_batches(self, sections: Sequence[int]) -> tuple[int, int]:
        """Return the size of a batch and the most batches, for these numbers of sections. Refuse too much work."""
        max_draws = MAX_WORK // (self._work_per_section() * sum(count + SEGMENT_OVERHEAD for count in sections))
        preferred_size = np.clip(NUMBERS_PER_ARRAY / max(sections), MIN_BATCH_SIZE, MAX_BATCH_SIZE)
        batch_size = 2 ** int(np.log2(preferred_size))
        while batch_size > MIN_BATCH_SIZE and max_draws // batch_size < MIN_BATCHES:
            batch_size //= 2
        max_batches = max_draws // batch_size
        if max_batches < MIN_BATCHES or sum(sections) > MAX_TOTAL_SECTIONS:
            raise AnalysisError(
                f"With {sum(sections):,} sections and these formulas, the levee passes the limit on work. Give fewer"
                " `sections`, or split it."
            )
        return batch_size, min(max_batches, MAX_BATCHES)

    def _work_per_section(self) -> int:
        formulas = self.levee.formulas
        steps = len(formulas.needed(list(self.levee.mechanisms.values())))
        nonlinear = self.critical_loads.nonlinear
        repeated_steps = sum(LOAD in formulas.inputs[step] for step in formulas.needed(nonlinear))
        root_finding = ROOT_ITERATIONS * (repeated_steps + WORK_PER_ROOT_ITERATION * len(nonlinear))
        strengths = max(len(sampler.strengths) for sampler in self.samplers)
        return WORK_PER_SECTION + steps + root_finding + WORK_PER_STRENGTH * strengths

    def _divide_segments(self) -> None:
        """Give each segment the sections that it states, or else enough for the load without a closed barrier."""
        main_points = [by_load[0] for by_load in self.design_points]
        counts = [
            sampler.segment.sections or sampler.enough_sections(points)
            for sampler, points in zip(self.samplers, main_points, strict=True)
        ]
        # Refuse too many sections before their fields are built.
        self._plan_batches(counts)
        for sampler, count, points in zip(self.samplers, counts, main_points, strict=True):
            sampler.divide(count)
            if sampler.segment.sections:
                self._warn_of_wide_spacing(sampler)
            elif count > 1:
                self._refine_sections(sampler, points)

    def _warn_of_wide_spacing(self, sampler: SegmentSampler) -> None:
        spacing = sampler.segment.length / max(sampler.sections - 1, 1)
        if spacing > sampler.min_correlation_length / 2:
            message = (
                f"The sections of '{sampler.segment.name}' lie further apart than half a correlation length, which"
                " flatters. Leave out `sections` to get enough."
            )
            self.warnings.append(Notice(WarningCode.FEW_SECTIONS, message))

    def _refine_sections(self, sampler: SegmentSampler, points: Array) -> None:
        """Halve the spacing until that hardly matters. A margin with kinks needs more sections than a smooth one."""
        while True:
            with_all, with_half = self._compare_with_half_the_sections(sampler, points)
            if with_all <= (1 + MAX_CHANGE_ON_HALVING) * with_half:
                return
            finer = 2 * sampler.sections - 1
            if finer > MAX_SECTIONS:
                break
            sampler.divide(finer)
        if with_all > (1 + CHANGE_TO_WARN_OF) * with_half:
            message = (
                f"Segment '{sampler.segment.name}' needs more than {MAX_SECTIONS:,} sections, so its probability is too"
                " low. Split it."
            )
            self.warnings.append(Notice(WarningCode.FEW_SECTIONS, message))

    def _compare_with_half_the_sections(self, sampler: SegmentSampler, points: Array) -> Array:
        """Return the segment's probability with all sections and with every second one, up to a common factor.

        Both come from the same draws, so that their ratio has little noise.
        """
        proposal = sampler.proposal([points], UNSHIFTED_SHARE_OF_SINGLE_SEGMENT)
        system = SystemVariables(self.levee, [sampler], [proposal])
        totals = np.zeros(2)
        for _ in range(MIN_REFINEMENT_BATCHES + sampler.sections // SECTIONS_PER_EXTRA_REFINEMENT_BATCH):
            checkpoint()
            system_scores, system_weight = system.draw(self.random, REFINEMENT_BATCH_SIZE)
            draws = sampler.sample(proposal, system_scores, self.random, REFINEMENT_BATCH_SIZE)
            with np.errstate(all="ignore"):
                lowest = np.array([draws.critical.min(axis=0), draws.critical[::2].min(axis=0)])
                totals += self.levee.loads[0].exceedance(lowest) @ (system_weight * draws.weight)
        return totals

    def _fragility_loads(self) -> Array:
        with np.errstate(all="ignore"):
            ends = np.array([load.at(np.array(FRAGILITY_SCORES)) for load in self.levee.loads])
        # The curve has some width even for a constant load, and reaches the survived load.
        highest = max(ends.max(), ends.min() + self.critical_loads.scale, self.levee.survived or -np.inf)
        return np.linspace(float(ends.min()), float(highest), FRAGILITY_POINTS)

    def _pilot_survival(self, survived: float) -> tuple[Array, float]:
        """Return the share of unshifted draws in which each segment fails at that load, and in which none does."""
        proposals = [sampler.proposal([], unshifted_share=1.0) for sampler in self.samplers]
        system = SystemVariables(self.levee)
        max_batches = min(MAX_PILOT_DRAWS // self.batch_size, self.max_batches)
        batches: list[Array] = []
        survivors = 0
        while len(batches) < MIN_PILOT_BATCHES or (survivors < MIN_PILOT_SURVIVORS and len(batches) < max_batches):
            checkpoint()
            system_scores, _ = system.draw(self.random, self.batch_size)
            holds = np.empty((len(self.samplers), self.batch_size), bool)
            for index, (sampler, proposal) in enumerate(zip(self.samplers, proposals, strict=True)):
                draws = sampler.sample(proposal, system_scores, self.random, self.batch_size)
                holds[index] = draws.by_mechanism.min(axis=0) >= survived
            batches.append(holds)
            survivors += int(holds.all(axis=0).sum())
        return 1 - np.hstack(batches).mean(axis=1), survivors / (len(batches) * self.batch_size)

    def _contradiction_message(self, survived: float, failing_shares: Array) -> str:
        weakest = np.argsort(-failing_shares)[:MAX_SEGMENTS_IN_MESSAGE]
        names = [self.levee.segments[index].name for index in weakest if failing_shares[index] > FAILING_SHARE_TO_NAME]
        where = f", first for {some_of(names)}" if names else ""
        return (
            f"Under {percent(MIN_RETAINED_SHARE)} of the draws survive a load of {rough(survived, 4)}, so the model and"
            f" the `survived_load` contradict each other. Check both{where}."
        )

    def _design_points_after_survival(
        self, sampler: SegmentSampler, prior_points: list[Array], survived: float
    ) -> list[Array]:
        """Keep the design points above the survived load. The others are replaced by those at that load."""
        targets = []
        for points, load in zip(prior_points, self.levee.loads, strict=True):
            load_scores = points[-1]
            with np.errstate(all="ignore"):
                targets.append(points[:, load.at(load_scores) > survived])
        # This search takes random numbers, so skipping it when it is not needed would change what a seed gives.
        at_survived_load = sampler.design_points(Constant(survived), self.random)
        if sum(points.size for points in targets) < sum(points.size for points in prior_points):
            targets.append(at_survived_load)
        return targets

    def _run(self, targets: Sequence[Sequence[Array]], survived: float | None) -> Tally:
        """Sample until the precision is reached. `targets` has, for each segment, the design points to aim at."""
        is_single_prior = len(self.samplers) == 1 and survived is None
        unshifted_share = UNSHIFTED_SHARE_OF_SINGLE_SEGMENT if is_single_prior else UNSHIFTED_SHARE
        proposals = [
            sampler.proposal(points, unshifted_share) for sampler, points in zip(self.samplers, targets, strict=True)
        ]
        estimator = Estimator(
            levee=self.levee,
            samplers=self.samplers,
            proposals=proposals,
            watched_sections=[self.watched_sections(sampler) for sampler in self.samplers],
            system=SystemVariables(self.levee, self.samplers, proposals),
            load_probabilities=self.load_probabilities,
            fragility_loads=self.fragility_loads,
            survived=survived,
        )
        tally = Tally(per=None if survived is None else "retained")
        tally.sample_until(
            # A direction needs fewer draws than a probability.
            draw_batch=lambda: estimator.draw_batch(
                self.random, self.batch_size, with_directions=len(tally.batches) < MIN_BATCHES
            ),
            relative_error=lambda: self._worst_relative_error(tally),
            precision=self.precision,
            max_batches=self.max_batches,
        )
        return tally

    def _worst_relative_error(self, tally: Tally) -> float:
        """Return the largest of three errors: of the flood probability, of that if the barrier fails, and of segments.

        For the segments it is the root mean square, so that one noisy segment among many does not decide.
        """
        by_load = tally.column("levee")
        overall_error = tally.relative_error(by_load @ self.load_probabilities)
        open_barrier_error = tally.relative_error(by_load[:, 0])
        by_segment = tally.column("segments")
        probabilities, _ = tally.estimate(by_segment)
        matters = probabilities >= MIN_RELATIVE_SEGMENT_PROBABILITY * probabilities.max()
        errors = tally.relative_error(by_segment)[matters]
        segment_error = SEGMENT_ERROR_FACTOR * np.sqrt(np.mean(errors**2)) if errors.size else 0.0
        return max(float(overall_error), float(open_barrier_error), float(segment_error))
