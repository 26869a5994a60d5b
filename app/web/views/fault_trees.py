"""What is shown of a fault tree's analysis."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.stats.fault_trees.analysis import EventRate, TreeAnalysis
from app.stats.fault_trees.cut_set_listing import CutSetGroup
from app.stats.fault_trees.importance import Importance
from app.web.views.excerpts import Excerpt
from app.web.views.options import Option, plain_options

# A large tree has many thousands of events and gates, which would make the page slow.
MAX_EVENTS_SHOWN = 100
MAX_GATES_OFFERED = 2000


@dataclass(frozen=True)
class EventRow:
    """`recorded_rate` is None for an event whose figures stand in the tree itself."""

    importance: Importance
    recorded_rate: EventRate | None


def events_text(copies_by_event: Mapping[str, int]) -> str:
    """Word the events of a cut set: "2 × pump, valve"."""
    return ", ".join(f"{copies} × {name}" if copies > 1 else name for name, copies in copies_by_event.items())


@dataclass(frozen=True)
class FaultTreeView:
    analysis: TreeAnalysis

    @property
    def is_time_averaged(self) -> bool:
        """Whether averaging over time made a difference to the top probability."""
        return self.analysis.mean_probability != self.analysis.probability

    @property
    def events(self) -> Excerpt[EventRow]:
        """The most important first."""
        ranked = self.analysis.importance
        rows = [EventRow(event, self.analysis.rates.get(event.event)) for event in ranked[:MAX_EVENTS_SHOWN]]
        return Excerpt(rows, total=len(ranked))

    @property
    def cut_set_groups(self) -> list[tuple[str, CutSetGroup]]:
        """Each with its events in words."""
        return [(events_text(group.events), group) for group in self.analysis.cut_set_groups]

    def gate_options(self, selected: str | None) -> list[Option]:
        """The gates that the drawing can start from: the top, then the others in alphabetical order."""
        top = self.analysis.top
        others = sorted((gate for gate in self.analysis.gates if gate != top), key=str.lower)
        return plain_options([top, *others[:MAX_GATES_OFFERED]], selected)
