"""What is shown of a levee's analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.stats.levees.analysis import Flooding, LeveeAnalysis, SegmentResult


@dataclass(frozen=True, kw_only=True)
class SegmentRow:
    """`stages` has the segment's prior result and, if the levee survived a load, its posterior one."""

    prior: SegmentResult
    stages: Sequence[SegmentResult]


@dataclass(frozen=True)
class LeveeView:
    analysis: LeveeAnalysis

    @property
    def stages(self) -> list[Flooding]:
        """The flood probability before and, if there is one, after the update for a survived load."""
        prior, posterior = self.analysis.prior, self.analysis.posterior
        return [prior, posterior] if posterior else [prior]

    @property
    def final(self) -> Flooding:
        return self.analysis.posterior or self.analysis.prior

    @property
    def mechanism_shares(self) -> Mapping[str, float]:
        """Empty for a single mechanism, whose share goes without saying."""
        return self.final.mechanisms if len(self.final.mechanisms) > 1 else {}

    @property
    def headers(self) -> list[str]:
        """Of the columns with numbers."""
        headers = ["Sections", "One section", "Length factor", "Per year"]
        if self.analysis.posterior:
            headers.append(f"Having survived {self.analysis.survived_load:g}")
        return headers

    @property
    def segments(self) -> list[SegmentRow]:
        return [
            SegmentRow(prior=segment, stages=[stage.segments[index] for stage in self.stages])
            for index, segment in enumerate(self.analysis.prior.segments)
        ]
