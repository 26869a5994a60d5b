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
from app.stats.defaults import DEFAULT_CONFIDENCE
from app.stats.exposure.window import Scope
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.levees.analysis import LeveeAnalysis, SampledLevee
from app.stats.levees.definition import Levee
from app.stats.levees.outlook import LeveeOutlook, outlook
from app.stats.probability.sampling import Sampling
from app.stats.results import AnalysisError, Notice
from app.warning_codes import WarningCode

BARRIER_ASSUMPTIONS = Notice(
    WarningCode.BARRIER_ASSUMPTIONS,
    "This takes one decisive storm a year, and a chance of failing to close that does not depend on the storm.",
)
# A levee needs neither the cut sets of the barrier's tree nor its uncertainty.
_MEAN_PROBABILITY_ONLY = TreeSettings(cut_sets=0, draws=0)


@dataclass(frozen=True, kw_only=True)
class LeveeAnswer(DocumentAnswer, LeveeAnalysis):
    """A levee's yearly flood probabilities.

    `posterior` allows for the `survived_load`. `retained_share` is the share of the draws that survive that load.
    """


@dataclass(frozen=True, kw_only=True)
class LeveeOutlookAnswer(DocumentAnswer, LeveeOutlook):
    """The flood probability in the years after the records, as the components of the barrier age."""


class LiveLevee:
    """A levee with the records that it refers to, which are read in the caller's snapshot.

    Attributes:
        levee: Its load, segments and mechanisms.
        about: The code and description that each answer repeats.
        scope: What the request says to overrule the records behind the fault tree.
        tree: The fault tree for the barrier's failure to close, if the levee names one.
        fingerprint: That of the levee and the tree together.
    """

    def __init__(self, site: Site, connection: Connection, record: Mapping[Any, Any], scope: Scope) -> None:
        self.levee = document_of(Levee, record)
        self.about = document_fields(record)
        self.scope = scope
        self.tree: FaultTree | None = None
        barrier = self.levee.barrier
        if barrier and barrier.fault_tree:
            self.tree = FaultTree.named(site, connection, barrier.fault_tree, scope)
        self.fingerprint = fingerprint(self.levee, self.tree.live.fingerprint if self.tree else None)
        self._samples: dict[Sampling, tuple[SampledLevee, list[Notice]]] = {}

    @property
    def basis(self) -> tuple[object, ...]:
        """All that the cached analyses depend on, besides their arguments."""
        return self.levee, self.about, self.scope, self.tree

    @cached
    def analysis(self, sampling: Sampling) -> LeveeAnswer:
        """Return the yearly flood probability, with the barrier as it is today."""
        sampled, barrier_warnings = self._sample(sampling)
        return self._answer(LeveeAnswer, vars(sampling), sampled.analysis(), warnings=barrier_warnings)

    @cached
    def outlook(self, years: int, sampling: Sampling) -> LeveeOutlookAnswer:
        """Return the flood probability for each of the `years` after the records. Only the barrier changes."""
        if self.tree is None:
            raise AnalysisError(
                "Only the barrier changes with the years, so an outlook needs a `barrier` with a `fault_tree`."
            )
        sampled, barrier_warnings = self._sample(sampling)
        tree_outlook = self.tree.outlook(years, DEFAULT_CONFIDENCE)
        barrier_by_year = [
            (year.firm or 0.0, year.constant, year.weibull, year.extrapolated) for year in tree_outlook.years
        ]
        warnings = sampled.analysis().warnings + barrier_warnings + self.tree.warnings_to_pass_on(tree_outlook.warnings)
        settings = vars(sampling) | {"years": years}
        return self._answer(LeveeOutlookAnswer, settings, outlook(sampled, barrier_by_year), warnings=warnings)

    def _sample(self, sampling: Sampling) -> tuple[SampledLevee, list[Notice]]:
        """Return the levee's draws, which the analysis and the outlook share, and the warnings about its barrier."""
        if sampling not in self._samples:
            barrier_probability, warnings = self._barrier_failure_probability()
            self._samples[sampling] = SampledLevee(self.levee, barrier_probability, sampling), warnings
        return self._samples[sampling]

    def _barrier_failure_probability(self) -> tuple[float | None, list[Notice]]:
        """Return the probability that the barrier fails to close, or None without a barrier, and its warnings."""
        barrier = self.levee.barrier
        if barrier is None:
            return None, []
        if self.tree is None:
            return barrier.failure_probability, [BARRIER_ASSUMPTIONS]
        analysis = self.tree.analysis(_MEAN_PROBABILITY_ONLY)
        return analysis.mean_probability, [BARRIER_ASSUMPTIONS, *self.tree.warnings_to_pass_on(analysis.warnings)]

    def _answer(self, answer_type: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        if self.tree:
            settings = settings | scope_settings(self.scope)
        is_demo = self.tree is not None and self.tree.live.demo
        return build_answer(answer_type, provenance(self.fingerprint, is_demo, settings), self.about, *parts, **more)
