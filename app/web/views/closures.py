"""The tables of closure reliability: by barrier, and for one barrier by type of closure."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.services.closures import ClosureAnswer, RecordedReliability


@dataclass(frozen=True)
class ClosureRow:
    """Both probabilities are those of failing to close, per closure."""

    label: str
    reliability: RecordedReliability

    @property
    def required_probability(self) -> float | None:
        requirement = self.reliability.requirement
        return requirement.probability if requirement else None

    @property
    def upper_bound(self) -> float | None:
        """The Clopper-Pearson bound. Without closures it is 1, which says nothing and is left out."""
        return self.reliability.exact_upper if self.reliability.closures else None


@dataclass(frozen=True, kw_only=True)
class ClosureTable:
    rows: Sequence[ClosureRow]
    confidence: float
    is_demo: bool


def table_by_barrier(answers: Sequence[ClosureAnswer]) -> ClosureTable | None:
    if not answers:
        return None
    # All were worked out with the same settings, from the same database.
    first = answers[0]
    rows = [ClosureRow(answer.name, answer) for answer in answers]
    return ClosureTable(rows=rows, confidence=first.settings["confidence"], is_demo=first.demo_data)


def table_by_type(answer: ClosureAnswer) -> ClosureTable:
    rows = [ClosureRow(name.capitalize(), reliability) for name, reliability in answer.by_type.items()]
    rows.append(ClosureRow("Pooled", answer))
    return ClosureTable(rows=rows, confidence=answer.settings["confidence"], is_demo=answer.demo_data)
