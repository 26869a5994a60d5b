"""The entry point for reading an uploaded file: it has the importer read it, with the layout rules of its kind."""

from collections.abc import Mapping

from app.errors import Faults
from app.files.datasets.life_layout import LIFE_DATA_LAYOUT
from app.files.importer.options import NO_OPTIONS, ReadOptions
from app.files.importer.previews import Preview
from app.files.importer.reading import read_tables
from app.files.importer.tables import Progress
from app.files.importer.upload import FileContent, Upload
from app.kinds.bare_lifetimes import BARE_LIFETIMES


def read_file(
    upload: Upload,
    mapping: Mapping[str, str],
    faults: Faults,
    progress: Progress,
    labelled: bool,
    picks: ReadOptions = NO_OPTIONS,
    previews: list[Preview] | None = None,
) -> FileContent:
    """Return the tables of a file, with their cells still raw; `importer.parsing.parse_table` turns those into values.

    Args:
        upload: The file.
        mapping: The caller's own mapping, from header to target.
        faults: Receives the faults of single rows. A file that cannot be read at all raises a `RefusalError`.
        progress: Is called after each chunk of rows.
        labelled: Put the file's name before each sheet's, for an import of several files.
        picks: The caller's options: defaults, row filters and extra columns.
        previews: Receives the first rows of each sheet that is read.
    """
    layout = LIFE_DATA_LAYOUT if upload.kind is BARE_LIFETIMES else None
    return read_tables(
        upload, mapping, faults, progress, labelled=labelled, options=picks, previews=previews, layout=layout
    )
