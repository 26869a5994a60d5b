"""Refusals that any layer may raise. Each names its cause and how to put it right."""

from dataclasses import dataclass, field

# A refused batch lists this many of its faults, and counts the rest.
FAULTS_SHOWN = 100
# Of a user's value in a message, in characters.
MAX_SHOWN_LENGTH = 100


class RefusalError(Exception):
    """The message is for the user. `status`, `code` and `title` go into the HTTP problem document."""

    status = 422
    code = "invalid_input"
    title = "The input cannot be used"


class NotFoundError(RefusalError):
    status = 404
    code = "not_found"
    title = "Not found"


class ConflictError(RefusalError):
    status = 409
    code = "conflict"
    title = "This conflicts with what is stored"


class TooLargeError(RefusalError):
    status = 413
    code = "too_large"
    title = "Too large"


class BusyError(RefusalError):
    status = 503
    code = "busy"
    title = "The service is busy"


class UnavailableError(RefusalError):
    status = 503
    code = "database_unavailable"
    title = "The database does not answer"


class DiskFullError(UnavailableError):
    code = "disk_full"
    title = "The disk is full"


class CancelledStatementError(UnavailableError):
    code = "statement_cancelled"
    title = "The database cancelled the work"


class SetupError(RefusalError):
    """The service cannot start as it is set up."""


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One thing that is wrong in a batch.

    `row` is the row number in a file as its user sees it, or the place in a JSON array counting from 1.
    """

    sheet: str | None = None
    row: int | None = None
    field: str | None = None
    column: str | None = None
    value: str | None = None
    message: str

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row else None
        place = ", ".join(part for part in (self.sheet, row, self.column or self.field) if part)
        found = "" if self.value is None else f" (found '{self.value}')"
        return ": ".join(part for part in (place, self.message + found) if part)


@dataclass
class Faults:
    """Counts every fault, and keeps the first ones of each sheet in the order of their rows."""

    total: int = 0
    first: list[Fault] = field(default_factory=list)
    # The order in which the sheets were first met.
    _sheets: dict[str | None, int] = field(default_factory=dict)

    def add(self, first: list[Fault], total: int) -> None:
        """Add `total` faults, of which only the `first` are given."""
        self.total += total
        for fault in first:
            self._sheets.setdefault(fault.sheet, len(self._sheets))
        self.first = sorted([*self.first, *first], key=lambda fault: (self._sheets[fault.sheet], fault.row or 0))
        del self.first[FAULTS_SHOWN:]

    def raise_any(self, outcome: str = "Nothing was stored.") -> None:
        if self.total:
            raise FaultyInputError(self.first, self.total, outcome)


class FaultyInputError(RefusalError):
    code = "faulty_input"
    title = "The input has faults"

    def __init__(self, faults: list[Fault], total: int, outcome: str = "") -> None:
        lead = "There is 1 fault" if total == 1 else f"There are {total:,} faults. The first"
        super().__init__(f"{lead}: {faults[0]}. {outcome}".strip())
        self.faults = faults[:FAULTS_SHOWN]
        self.total = total


def shown(value: object) -> str | None:
    """Return a user's value as it can stand in a message: cut short, with unprintable characters escaped."""
    if value is None:
        return None
    text = str(value)
    printable = "".join(map(_escaped_if_unprintable, text[:MAX_SHOWN_LENGTH]))
    return printable + "…" if len(text) > MAX_SHOWN_LENGTH else printable


def _escaped_if_unprintable(character: str) -> str:
    return character if character.isprintable() else character.encode("unicode_escape").decode()


def first_line(error: BaseException) -> str:
    """Return the first line of an error's message. The later lines of a database error can quote records."""
    return " ".join(str(error).strip().partition("\n")[0].split())
