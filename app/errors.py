"""Refusals that any layer may raise. Each names its cause and the mend."""

from dataclasses import dataclass, field

FAULTS_SHOWN = 100


class RefusalError(Exception):
    status, code, title = 422, "invalid_input", "The input cannot be used"


class NotFoundError(RefusalError):
    status, code, title = 404, "not_found", "Not found"


class ConflictError(RefusalError):
    status, code, title = 409, "conflict", "This conflicts with what is stored"


class TooLargeError(RefusalError):
    status, code, title = 413, "too_large", "Too large"


class BusyError(RefusalError):
    status, code, title = 503, "busy", "The service is busy"


class UnavailableError(RefusalError):
    status, code, title = 503, "database_unavailable", "The database does not answer"


class DiskFullError(UnavailableError):
    code, title = "disk_full", "The disk is full"


class CancelledStatementError(UnavailableError):
    code, title = "statement_cancelled", "The database cancelled the work"


class SetupError(RefusalError):
    """The service cannot start as it is set up."""


@dataclass(frozen=True, kw_only=True)
class Fault:
    """`row` is the row number in a file as its user sees it, or the place in a JSON array counting from 1."""

    sheet: str | None = None
    row: int | None = None
    field: str | None = None
    column: str | None = None
    value: str | None = None
    message: str

    def __str__(self) -> str:
        place = [self.sheet, self.row and f"row {self.row}", self.column or self.field]
        shown = "" if self.value is None else f" (found '{self.value}')"
        return ": ".join(filter(None, [", ".join(str(part) for part in place if part), self.message + shown]))


@dataclass
class Faults:
    """Counts every fault, and keeps the first ones of each sheet in the order of their rows."""

    total: int = 0
    first: list[Fault] = field(default_factory=list)
    _sheets: dict[str | None, int] = field(default_factory=dict)

    def add(self, first: list[Fault], total: int) -> None:
        self.total += total
        for fault in first:
            self._sheets.setdefault(fault.sheet, len(self._sheets))
        self.first = sorted([*self.first, *first], key=lambda one: (self._sheets[one.sheet], one.row or 0))
        del self.first[FAULTS_SHOWN:]

    def raise_any(self, outcome: str = "Nothing was stored.") -> None:
        if self.total:
            raise FaultyInputError(self.first, self.total, outcome)


class FaultyInputError(RefusalError):
    code, title = "faulty_input", "The input has faults"

    def __init__(self, faults: list[Fault], total: int, outcome: str = "") -> None:
        lead = "There is 1 fault" if total == 1 else f"There are {total:,} faults. The first"
        super().__init__(f"{lead}: {faults[0]}. {outcome}".strip())
        self.faults, self.total = faults[:FAULTS_SHOWN], total


def shown(value: object) -> str | None:
    """A value as it can safely stand in a message."""
    if value is None:
        return None
    text = str(value)
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in text[:100]) + "…" * (len(text) > 100)


def shown_line(error: BaseException) -> str:
    """Its first line: the further ones of a database error can quote records."""
    return " ".join(str(error).strip().partition("\n")[0].split())
