"""The verdict on stored records with its standing: every analysis that leans on it gets it here."""

from dataclasses import dataclass

from app.stats.assessment import Verdict, verdict_of
from app.stats.renewals import Lifetimes
from app.stats.results import Notice
from app.stats.rivals.standing import Rival, Standing, doubt_notice, standing_of
from app.stats.rivals.weighing import weigh_rivals
from app.stats.significance import Tester
from app.stats.simulation import ExposureSimulator

DEFAULT_SIGNIFICANCE = 0.05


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
