"""Records and results as files. An export of records can be imported again, and then changes nothing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from pydantic_core import to_json
from sqlalchemy import Connection

from app.db import records
from app.errors import RefusalError
from app.files.formats.writers import MEDIA_TYPES, ExportFormat, Output, write_csv, write_workbook
from app.files.importer.sheet_selection import NOTES_SHEET
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import Field, Kind
from app.kinds.registry import ALL_KINDS, DOCUMENT_KINDS, TABULAR_KINDS
from app.services.demo import DEMO_LABEL
from app.services.overview import AssessmentItem, Assessments, RateUpdateItem, RateUpdates
from app.services.provenance import Provenance
from app.services.records import record_formatter
from app.services.site import Site
from app.stats.results import Estimate, Notice
from app.stats.verdict.diagnosis.findings import DiagnosisFindings

RecordFormat = Literal["csv", "csv-semicolon", "xlsx", "json"]
# Fields of these types are formatted as text, so that a spreadsheet does not turn 007 into 7, or 1:200 into a time.
TEXT_TYPES = ("code", "codes", "text", "choice", "probability")


@dataclass(frozen=True)
class Download:
    """A file for the client to save under `name`."""

    name: str
    media_type: str
    content: bytes


def _json_file(stem: str, content: object) -> Download:
    return Download(name=f"{stem}.json", media_type="application/json", content=to_json(content))


def _workbook_file(stem: str, sheets: Mapping[str, Output]) -> Download:
    return Download(name=f"{stem}.xlsx", media_type=MEDIA_TYPES["xlsx"], content=write_workbook(sheets))


def _table_file(stem: str, table: Output, file_format: ExportFormat) -> Download:
    if file_format == "xlsx":
        return _workbook_file(stem, {stem: table})
    content = write_csv(table, semicolons=file_format == "csv-semicolon")
    return Download(name=f"{stem}.csv", media_type=MEDIA_TYPES["csv"], content=content)


# Records


def export_kind(site: Site, kind: Kind, form: RecordFormat | None) -> Download:
    """Return all records of one kind. Without a format, a tabular kind comes as CSV and a document as JSON."""
    if form is None:
        form = "csv" if kind.tabular else "json"
    with site.database.snapshot() as connection:
        if form == "json":
            return _json_file(kind.name, _json_records(connection, kind))
        if not kind.tabular:
            alternative = ", or its `open-psa` route" if kind is FAULT_TREES else ""
            raise RefusalError(f"A {kind.singular} does not fit in a table. Use format=json{alternative}.")
        return _table_file(kind.name, _record_table(kind, _all_records(connection, kind)), form)


def export_everything(site: Site, form: Literal["xlsx", "json"]) -> Download:
    """Return all kinds in one file, from one snapshot. A workbook leaves out the documents."""
    with site.database.snapshot() as connection:
        if form == "json":
            records_by_kind = {name: _json_records(connection, kind) for name, kind in ALL_KINDS.items()}
            return _json_file("barrierlife", records_by_kind)
        sheets = {kind.name: _record_table(kind, _all_records(connection, kind)) for kind in TABULAR_KINDS}
        remarks = [_remark_on_documents()]
        if records.is_demo(connection):
            remarks.append(DEMO_LABEL)
        sheets[NOTES_SHEET] = _notes_sheet(remarks)
        return _workbook_file("barrierlife", sheets)


def template() -> Download:
    """Return a workbook to fill in, with the headers of every tabular kind."""
    sheets = {kind.name: _record_table(kind, rows=[]) for kind in TABULAR_KINDS}
    sheets[NOTES_SHEET] = _notes_sheet(remarks=[])
    return _workbook_file("barrierlife-template", sheets)


def _all_records(connection: Connection, kind: Kind) -> Iterable[dict[str, Any]]:
    """Stream the records from the database. They must be consumed before the snapshot ends."""
    return map(record_formatter(kind), records.every(connection, kind))


def _json_records(connection: Connection, kind: Kind) -> list[dict[str, Any]]:
    return [{name: record[name] for name in kind.by_name} for record in _all_records(connection, kind)]


def _record_table(kind: Kind, rows: Iterable[Mapping[str, Any]]) -> Output:
    return Output(
        headers=list(kind.by_name),
        rows=([row[name] for name in kind.by_name] for row in rows),
        text_columns=frozenset(field.name for field in kind.fields if field.type in TEXT_TYPES),
        period_ends=frozenset(field.name for field in kind.fields if field.type == "period_end"),
    )


def _notes_sheet(remarks: Sequence[str]) -> Output:
    """Return the sheet that says what each column means, with the remarks below it. An import skips this sheet."""
    rows = [
        [kind.name, field.name, _role_of(field), field.about, ", ".join(field.choices)]
        for kind in TABULAR_KINDS
        for field in kind.fields
    ]
    empty_row: list[str] = []
    rows.append(empty_row)
    rows += [[remark] for remark in remarks]
    return Output(headers=["sheet", "column", "role", "meaning", "choices"], rows=rows)


def _role_of(field: Field) -> str:
    if field.key:
        return "key"
    return "required" if field.required else ""


def _remark_on_documents() -> str:
    *other_names, last_name = (kind.name.replace("-", " ") for kind in DOCUMENT_KINDS)
    names = f"{', '.join(other_names)} and {last_name}".capitalize()
    return f"{names} do not fit in a sheet: the JSON export has them."


# Results


def assessment_table(answer: Assessments, form: ExportFormat) -> Download:
    """Return the assessments with one row for each type-code."""
    return _results_file("assessments", [_assessment_row(item) for item in answer.items], answer, form)


def rate_table(answer: RateUpdates, form: ExportFormat) -> Download:
    """Return the rate updates with one row for each type-code."""
    return _results_file("rate-updates", [_rate_update_row(item) for item in answer.items], answer, form)


def _assessment_row(item: AssessmentItem) -> dict[str, Any]:
    risk_model = item.risk_model
    return {
        "type_code": item.type_code,
        "description": item.description,
        "verdict": item.verdict,
        "standing": item.standing,
        "failures": item.failures,
        "components": item.components,
        "start": item.start,
        "end": item.end,
        **_estimate_columns("rate_per_hour", item.estimate("exponential", "rate")),
        **_estimate_columns("shape", item.shape),
        **_estimate_columns("scale_hours", item.estimate(item.weibull_of_verdict, "scale")),
        "p_value": item.p_value,
        "adjusted_p_value": item.adjusted_p_value,
        "aic_difference": item.aic_difference.value if item.aic_difference else None,
        "explanation": item.explanation,
        "warnings": _warning_codes(item.warnings),
        "rivals": [rival.code for rival in item.rivals if rival.explains],
        "origin": item.origin,
        "risk_model_rate_per_hour": risk_model.rate if risk_model else None,
        "risk_model_expected_failures": risk_model.expected if risk_model else None,
        "risk_model_finding": risk_model.finding if risk_model else None,
        **_estimate_columns("observed_over_expected", risk_model.ratio if risk_model else None),
        **_diagnosis_columns(item),
    }


def _diagnosis_columns(item: AssessmentItem) -> dict[str, Any]:
    diagnosis = item.diagnosis
    findings = diagnosis.findings.by_name() if diagnosis else {}
    columns: dict[str, Any] = {
        "diagnosis": diagnosis.explanation if diagnosis else None,
        "wear_out": diagnosis.wear_out if diagnosis else None,
        "priority": item.priority,
        "action": item.action.message if item.action else None,
        "actions": [action.code for action in diagnosis.actions] if diagnosis else [],
        "repairs": item.repairs,
    }
    for name in (question.name for question in fields(DiagnosisFindings)):
        columns[name] = findings[name].answer if findings else None
        columns[f"{name}_p_value"] = findings[name].p_value if findings else None
    return columns


def _rate_update_row(item: RateUpdateItem) -> dict[str, Any]:
    return {
        "type_code": item.type_code,
        "description": item.description,
        "failures": item.failures,
        "exposure_hours": item.exposure_hours,
        "verdict": item.verdict,
        "standing": item.standing,
        "prior_rate_per_hour": item.prior.value if item.prior else None,
        **_estimate_columns("posterior_rate_per_hour", item.posterior),
        "explanation": item.explanation,
        "warnings": _warning_codes(item.warnings),
    }


def _estimate_columns(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    return {
        name: estimate.value if estimate else None,
        f"{name}_lower": estimate.lower if estimate else None,
        f"{name}_upper": estimate.upper if estimate else None,
    }


def _warning_codes(warnings: list[Notice]) -> list[str]:
    return [warning.code for warning in warnings]


def _results_file(
    stem: str, rows: Sequence[Mapping[str, Any]], answer: Provenance, file_format: ExportFormat
) -> Download:
    """Every row ends with the answer's provenance, so that a row that is copied elsewhere can still be traced."""
    provenance_columns = {
        "confidence": answer.settings["confidence"],
        "software_version": answer.software_version,
        "data_fingerprint": answer.data_fingerprint,
        "demo_data": answer.demo_data,
    }
    result_headers = list(rows[0]) if rows else ["type_code"]
    provenance_cells = list(provenance_columns.values())
    table = Output(
        headers=[*result_headers, *provenance_columns],
        rows=[[row[header] for header in result_headers] + provenance_cells for row in rows],
    )
    return _table_file(stem, table, file_format)
