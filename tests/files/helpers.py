"""Reads a file as an import does, up to the point where its records would be stored."""

from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from app.errors import Fault, Faults
from app.files.datasets import life_data
from app.files.file_reader import read_file
from app.files.importer.file_conventions import assumption_warnings, value_reader_for_file
from app.files.importer.options import NO_OPTIONS
from app.files.importer.parsing import parse_table
from app.files.importer.tables import Table, no_progress
from app.files.importer.upload import Upload
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.catalogue import MALFUNCTIONS

CASES = Path(__file__).parents[1] / "data/cases/files"
ZONE = ZoneInfo("Europe/Amsterdam")


@dataclass
class Result:
    tables: list[Table]
    faults: list[Fault]
    warning_codes: list[str]

    def column(self, field):
        return [value for table in self.tables for value in table.columns[field]]

    def values(self, *fields):
        return list(zip(*map(self.column, fields), strict=True))


def read(data, kind=MALFUNCTIONS, *, name="upload", sheet=None, mapping=None, options=NO_OPTIONS, order="day_first"):
    upload = Upload(name=name, data=data.encode() if isinstance(data, str) else data, kind=kind, sheet=sheet)
    faults = Faults()
    content = read_file(upload, mapping or {}, faults, no_progress, labelled=False, picks=options)
    if kind is BARE_LIFETIMES:
        life_data.prepare_cells(content.tables[0])
    reader = value_reader_for_file(content.tables, ZONE, order)
    for table in content.tables:
        parse_table(table, reader, faults)
    if kind is BARE_LIFETIMES:
        life_data.to_bounds(content.tables[0], faults)
    table_warnings = [warning for table in content.tables for warning in table.warnings]
    return Result(content.tables, faults.first, codes(content.warnings + table_warnings + assumption_warnings(reader)))


def codes(warnings):
    return [warning.code for warning in warnings]
