"""Levees, with the barrier in front of them read live from the records."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from app.services.cache import cached
from app.services.documents import DocumentAnswer, document_fields, document_of
from app.services.fault_trees import FaultTree
from app.services.provenance import AnswerT, build_answer, fingerprint, provenance, scope_settings
from app.services.site import Site
from app.stats.exposure.window import Scope
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.levees.analysis import LeveeAnalysis, LeveeOutlook, SampledLevee, outlook
from app.stats.levees.definition import Levee
from app.stats.probability.sampling import Sampling
from app.stats.results import AnalysisError, Notice
from app.warning_codes import WarningCode

BARRIER_ASSUMPTIONS = Notice(
    WarningCode.BARRIER_ASSUMPTIONS,
    "This takes one decisive storm a year, and a chance of failing to close that does not depend on the storm.",
)


@dataclass(frozen=True, kw_only=True)
class LeveeAnswer(DocumentAnswer, LeveeAnalysis):
    """Yearly flood probabilities.

    `posterior` counts the `survived_load`, which `retained_share` of the draws survive.
    """


@dataclass(frozen=True, kw_only=True)
class LeveeOutlookAnswer(DocumentAnswer, LeveeOutlook):
    """The flood probability in the years after the records, as the components of the barrier age."""


class LiveLevee:
    def __init__(self, site: Site, connection: Connection, record: Mapping[Any, Any], scope: Scope) -> None:
        self.levee, self.about, self.scope = document_of(Levee, record), document_fields(record), scope
        barrier = self.levee.barrier
        self.tree = (
            FaultTree.named(site, connection, barrier.fault_tree, scope) if barrier and barrier.fault_tree else None
        )
        self.fingerprint = fingerprint(self.levee, self.tree and self.tree.live.fingerprint)
        self._sampled: dict[Sampling, tuple[SampledLevee, list[Notice]]] = {}

    @property
    def basis(self) -> tuple[object, ...]:
        return self.levee, self.about, self.scope, self.tree

    def _sample(self, sampling: Sampling) -> tuple[SampledLevee, list[Notice]]:
        if sampling not in self._sampled:
            barrier = self.levee.barrier
            closing, warnings = (barrier.failure_probability, [BARRIER_ASSUMPTIONS]) if barrier else (None, [])
            if self.tree:
                found = self.tree.analysis(TreeSettings(cut_sets=0, draws=0))
                closing, warnings = found.mean_probability, warnings + self.tree.passed_on(found.warnings)
            self._sampled[sampling] = SampledLevee(self.levee, closing, sampling), warnings
        return self._sampled[sampling]

    def _answer(self, answer: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        settings = settings | (scope_settings(self.scope) if self.tree else {})
        source = provenance(self.fingerprint, bool(self.tree and self.tree.live.demo), settings)
        return build_answer(answer, source, self.about, *parts, **more)

    @cached
    def analysis(self, sampling: Sampling) -> LeveeAnswer:
        sampled, warnings = self._sample(sampling)
        return self._answer(LeveeAnswer, vars(sampling), sampled.analysis(), warnings=warnings)

    @cached
    def outlook(self, years: int, sampling: Sampling) -> LeveeOutlookAnswer:
        if self.tree is None:
            raise AnalysisError(
                "Only the barrier changes with the years, so an outlook needs a `barrier` with a `fault_tree`."
            )
        (sampled, warnings), ahead = self._sample(sampling), self.tree.outlook(years, 0.95)
        closing = [(one.firm or 0.0, one.constant, one.weibull, one.extrapolated) for one in ahead.years]
        warnings = sampled.analysis().warnings + warnings + self.tree.passed_on(ahead.warnings)
        return self._answer(
            LeveeOutlookAnswer, vars(sampling) | {"years": years}, outlook(sampled, closing), warnings=warnings
        )
