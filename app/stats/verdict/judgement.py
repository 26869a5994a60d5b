"""The verdict on stored records with its standing: every analysis that leans on it gets it here."""

from dataclasses import dataclass

from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.bootstrap.simulation import ExposureSimulator
from app.stats.defaults import DEFAULT_SIGNIFICANCE
from app.stats.exposure.renewals import Lifetimes
from app.stats.results import Notice, Verdict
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
        return doubt_notice(self.verdict, self.rivals)


def rivals_of(lifetimes: Lifetimes, tester: Tester, verdict: Verdict, significance: float) -> list[Rival]:
    if verdict not in ("increasing", "decreasing"):
        return []
    return weigh_rivals([lifetimes], verdict, significance, tester.replicates, tester.seed)


def judge(lifetimes: Lifetimes, tester: Tester | None = None, significance: float = DEFAULT_SIGNIFICANCE) -> Judgement:
    tester = tester or Tester(lifetimes.data, ExposureSimulator(lifetimes), None)
    verdict = verdict_of(tester, tester.constant_rate(with_distances=False), significance)
    rivals = rivals_of(lifetimes, tester, verdict, significance)
    return Judgement(verdict, standing_of(verdict, rivals), rivals)
