"""Files in and out."""

from dataclasses import asdict, dataclass, field
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from app.api import overview
from app.api.bodies import Body, validated
from app.api.body_schemas import TAKES_FILE
from app.api.concurrency import Analysing, Author, Writing
from app.api.file_responses import attachment, file_response
from app.api.parameters import DryRun, in_path
from app.errors import NotFoundError, RefusalError, shown
from app.files.cells.dates import DateOrder
from app.files.formats.writers import MEDIA_TYPES, ExportFormat
from app.files.importer.options import parse_default_values, parse_row_filters
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS, kind_called
from app.services import exporting
from app.services.importing import Imported, ImportOptions, column_mapping, import_files
from app.services.overview import Assessments, RateUpdates

router = APIRouter(tags=["Files"])
TABLES = file_response(*MEDIA_TYPES.values())
RECORDS = file_response(*MEDIA_TYPES.values(), "application/json")
# JSON is no binary file, so it gets no such schema.
RECORDS["responses"][200]["content"]["application/json"] = {}


@dataclass(frozen=True)
class ImportRequest:
    """The options of an import as the request words them."""

    dry_run: bool = False
    create_missing: bool = False
    date_order: DateOrder | None = None
    columns: list[str] = field(default_factory=list)
    sheet: str | None = None
    defaults: list[str] = field(default_factory=list)
    where: list[str] = field(default_factory=list)
    overwrite: bool = False

    @property
    def options(self) -> ImportOptions:
        return ImportOptions(
            dry_run=self.dry_run,
            create_missing=self.create_missing,
            date_order=self.date_order,
            columns=column_mapping(self.columns),
            defaults=parse_default_values(self.defaults),
            where=parse_row_filters(self.where),
            overwrite=self.overwrite,
        )


async def _import_request(
    request: Request,
    body: Body,
    dry_run: DryRun = False,
    create_missing: Annotated[bool, Query(description="Add unknown objects, groups and type-codes")] = False,
    date_order: Annotated[DateOrder | None, Query(description="For a file whose dates do not show it")] = None,
    columns: Annotated[list[str] | None, Query(description="Header=field, or Header=ignore")] = None,
    sheet: Annotated[str | None, Query(description="The one sheet to read")] = None,
    defaults: Annotated[list[str] | None, Query(description="field=value, for a field without a column")] = None,
    where: Annotated[list[str] | None, Query(description="The rows to read: Header=a|b or Header!=a|b")] = None,
    overwrite: Annotated[bool, Query(description="Let rows turn stored records into other events")] = False,
) -> ImportRequest:
    """Read the options from the query and the form.

    A `dry_run` that is misplaced or misspelt must not lead to a real import. So the options may be form fields too,
    and an unknown name in the query is refused.
    """
    in_query = ImportRequest(
        dry_run=dry_run,
        create_missing=create_missing,
        date_order=date_order,
        columns=columns or [],
        sheet=sheet,
        defaults=defaults or [],
        where=where or [],
        overwrite=overwrite,
    )
    values = asdict(in_query)
    for name in request.query_params:
        if name not in values:
            raise RefusalError(f"An import has no option '{shown(name)}'. Choose from: {', '.join(values)}.")
    form = body.form
    if form:
        body.use.read.update(values)
        # Lists are joined. Of any other option, the query goes before the form.
        for name, value in values.items():
            if isinstance(value, list):
                values[name] = [*value, *filter(None, form.getlist(name))]
            elif form.get(name) and name not in request.query_params:
                values[name] = form[name]
    return validated(ImportRequest, values)


async def _kind(kind: Annotated[str, in_path("malfunctions", ", ".join(ALL_KINDS))]) -> Kind:
    return kind_called(kind, NotFoundError)


FileOptions = Annotated[ImportRequest, Depends(_import_request)]
OfKind = Annotated[Kind, Depends(_kind)]


@router.post("/imports", summary="Import a workbook with a sheet per kind", openapi_extra=TAKES_FILE)
def import_workbook(site: Writing, body: Body, asked: FileOptions, author: Author) -> Imported:
    """In the right order and in one transaction. `/exports/template` gives an empty one to fill in."""
    return import_files(site, body.uploads(None, asked.sheet), asked.options, author)


@router.post("/imports/{kind}", summary="Import a file of one kind of record", openapi_extra=TAKES_FILE)
def import_kind(kind: OfKind, site: Writing, body: Body, asked: FileOptions, author: Author) -> Imported:
    """CSV, a workbook, a SAP list or JSON, as it was exported. A log of malfunctions needs only an object and a date.

    What is guessed or left out is in `warnings`. With any fault nothing is stored.
    """
    return import_files(site, body.uploads(kind, asked.sheet), asked.options, author)


@router.get("/exports", summary="Export all records", **RECORDS)
def export_everything(site: Analysing, format: Literal["xlsx", "json"] = "xlsx") -> Response:
    return attachment(exporting.export_everything(site, format))


@router.get("/exports/template", summary="An empty workbook to fill in", **file_response(MEDIA_TYPES["xlsx"]))
def export_template() -> Response:
    return attachment(exporting.template())


@router.get("/exports/assessments", summary="Export the verdicts on all type-codes", **TABLES)
def export_assessments(
    answer: Annotated[Assessments, Depends(overview.plain_assessments)], format: ExportFormat = "csv"
) -> Response:
    return attachment(exporting.assessment_table(answer, format))


@router.get("/exports/rate-updates", summary="Export the updated rates, for the risk model", **TABLES)
def export_rate_updates(
    answer: Annotated[RateUpdates, Depends(overview.rate_updates)], format: ExportFormat = "csv"
) -> Response:
    return attachment(exporting.rate_table(answer, format))


@router.get("/exports/{kind}", summary="Export the records of one kind", **RECORDS)
def export_kind(kind: OfKind, site: Analysing, format: exporting.RecordFormat | None = None) -> Response:
    """CSV unless another format is asked for. Importing the file gives the same records."""
    return attachment(exporting.export_kind(site, kind, format))
