"""What goes into the importer, and what comes out of it."""

from dataclasses import dataclass, field

from app.files.importer.tables import Table
from app.kinds.fields import Kind
from app.stats.results import Notice


@dataclass(frozen=True)
class Upload:
    """An uploaded file.

    Attributes:
        name: The name of the file.
        data: Its content.
        kind: The kind of record in it, if the caller says so.
        sheet: The only sheet to read, if the caller names one.
    """

    name: str
    data: bytes
    kind: Kind | None = None
    sheet: str | None = None


@dataclass
class FileContent:
    """What was read from a file. `warnings` are about the file as a whole; each table has its own too."""

    tables: list[Table] = field(default_factory=list)
    unused_sheets: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
