"""The verdict on stored records with its standing, without fits or text. Analyses that lean on it get it here."""

from dataclasses import dataclass

from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.defaults import DEFAULT_SIGNIFICANCE
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.results import VERDICTS_OF_CHANGE, Notice, Verdict
from app.stats.verdict.assessment import verdict_of
from app.stats.verdict.rivals.standing import Rival, Standing, doubt_notice, standing_of
from app.stats.verdict.rivals.weighing import weigh_rivals


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    standing: Standing | None
    rivals: list[Rival]

    @property
    def doubts(self) -> list[Notice]:
        """The warning for an answer that rests on this verdict, if the verdict is doubtful."""
        return doubt_notice(self.verdict, self.rivals)


def rivals_of(lifetimes: Lifetimes, tester: Tester, verdict: Verdict, significance: float) -> list[Rival]:
    """Weigh the rivals of `verdict`, with the tester's replicates and seed. Only a changing rate has rivals."""
    if verdict not in VERDICTS_OF_CHANGE:
        return []
    return weigh_rivals([lifetimes], verdict, significance, tester.replicates, tester.seed)


def judge(lifetimes: Lifetimes, tester: Tester | None = None, significance: float = DEFAULT_SIGNIFICANCE) -> Judgement:
    """Return the verdict and standing that an assessment gives. Without a `tester`, that is at default settings."""
    if tester is None:
        tester = Tester(lifetimes.data, ExposureSimulator(lifetimes), replicates=None)
    verdict = verdict_of(tester, tester.constant_rate(with_distances=False), significance)
    rivals = rivals_of(lifetimes, tester, verdict, significance)
    return Judgement(verdict=verdict, standing=standing_of(verdict, rivals), rivals=rivals)
