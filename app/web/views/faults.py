"""Why input was refused."""

from dataclasses import dataclass

from app.errors import Fault, FaultyInputError
from app.web.views.excerpts import Excerpt


@dataclass(frozen=True)
class Refusal:
    """`faults` is None if the input was refused as a whole, and `message` is then all there is to say."""

    message: str
    faults: Excerpt[Fault] | None

    @property
    def is_single_fault(self) -> bool:
        return self.faults is not None and self.faults.total == 1

    @property
    def names_sheets(self) -> bool:
        return self.faults is not None and any(fault.sheet for fault in self.faults.items)


def refusal_of(error: Exception) -> Refusal:
    faults = Excerpt(error.faults, total=error.total) if isinstance(error, FaultyInputError) else None
    return Refusal(str(error), faults)
