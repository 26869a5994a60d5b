"""Records and results as files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic_core import to_json
from sqlalchemy import Connection

from app.db import records
from app.errors import RefusalError
from app.files.formats.writers import MEDIA_TYPES, ExportFormat, Output, write_csv, write_workbook
from app.files.importer.reading import NOTES_SHEET
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS, TABULAR_KINDS
from app.services.demo import DEMO_LABEL
from app.services.overview import Assessments, RateUpdates
from app.services.provenance import Provenance
from app.services.records import as_shown
from app.services.site import Site
from app.stats.results import Estimate, Notice

RecordFormat = Literal["csv", "csv-semicolon", "xlsx", "json"]
TEXT_TYPES = ("code", "codes", "text", "choice", "probability")


@dataclass(frozen=True)
class Download:
    name: str
    media_type: str
    content: bytes


def _output(kind: Kind, rows: Iterable[Mapping[str, Any]]) -> Output:
    return Output(
        list(kind.by_name),
        ([row[name] for name in kind.by_name] for row in rows),
        frozenset(one.name for one in kind.fields if one.type in TEXT_TYPES),
        frozenset(one.name for one in kind.fields if one.type == "period_end"),
    )


def _rows(connection: Connection, kind: Kind) -> Iterable[dict[str, Any]]:
    return map(as_shown(kind), records.every(connection, kind))


def _as_json(connection: Connection, kind: Kind) -> list[dict[str, Any]]:
    return [{name: row[name] for name in kind.by_name} for row in _rows(connection, kind)]


def _table(name: str, output: Output, form: ExportFormat) -> Download:
    if form == "xlsx":
        return Download(f"{name}.xlsx", MEDIA_TYPES["xlsx"], write_workbook({name: output}))
    return Download(f"{name}.csv", MEDIA_TYPES["csv"], write_csv(output, semicolons=form == "csv-semicolon"))


def export_kind(site: Site, kind: Kind, form: RecordFormat | None) -> Download:
    form = form or ("csv" if kind.tabular else "json")
    with site.database.snapshot() as connection:
        if form == "json":
            return Download(f"{kind.name}.json", "application/json", to_json(_as_json(connection, kind)))
        if not kind.tabular:
            other = ", or its `open-psa` route" if kind is FAULT_TREES else ""
            raise RefusalError(f"A {kind.singular} does not fit in a table. Use format=json{other}.")
        return _table(kind.name, _output(kind, _rows(connection, kind)), form)


def _notes(*remarks: str) -> Output:
    """What each column means. An import passes over this sheet."""
    rows = [
        [kind.name, one.name, "key" if one.key else "required" * one.required, one.about, ", ".join(one.choices)]
        for kind in TABULAR_KINDS
        for one in kind.fields
    ]
    return Output(["sheet", "column", "role", "meaning", "choices"], [*rows, [], *([remark] for remark in remarks)])


def export_everything(site: Site, form: Literal["xlsx", "json"]) -> Download:
    with site.database.snapshot() as connection:
        if form == "json":
            document = {name: _as_json(connection, kind) for name, kind in ALL_KINDS.items()}
            return Download("barrierlife.json", "application/json", to_json(document))
        sheets = {kind.name: _output(kind, _rows(connection, kind)) for kind in TABULAR_KINDS}
        remarks = ["Fault trees, levees and stations do not fit in a sheet: the JSON export has them."]
        sheets[NOTES_SHEET] = _notes(*remarks, *[DEMO_LABEL] * records.is_demo(connection))
        return Download("barrierlife.xlsx", MEDIA_TYPES["xlsx"], write_workbook(sheets))


def template() -> Download:
    sheets = {kind.name: _output(kind, []) for kind in TABULAR_KINDS} | {NOTES_SHEET: _notes()}
    return Download("barrierlife-template.xlsx", MEDIA_TYPES["xlsx"], write_workbook(sheets))


def _bounded(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    value, lower, upper = (estimate.value, estimate.lower, estimate.upper) if estimate else (None, None, None)
    return {name: value, f"{name}_lower": lower, f"{name}_upper": upper}


def _results(name: str, rows: Sequence[Mapping[str, Any]], answer: Provenance, form: ExportFormat) -> Download:
    source = {
        "confidence": answer.settings["confidence"],
        "software_version": answer.software_version,
        "data_fingerprint": answer.data_fingerprint,
        "demo_data": answer.demo_data,
    }
    headers = [*(rows[0] if rows else ["type_code"]), *source]
    return _table(name, Output(headers, [[*row.values(), *source.values()] for row in rows]), form)


def _codes(warnings: list[Notice]) -> list[str]:
    return [warning.code for warning in warnings]


def assessment_table(answer: Assessments, form: ExportFormat) -> Download:
    rows = [
        {
            name: getattr(one, name)
            for name in ("type_code", "description", "verdict", "standing", "failures", "components", "start", "end")
        }
        | _bounded("rate_per_hour", one.estimate("exponential", "rate"))
        | _bounded("shape", one.estimate("weibull", "shape"))
        | _bounded("scale_hours", one.estimate("weibull", "scale"))
        | {
            "p_value": one.p_value,
            "adjusted_p_value": one.adjusted_p_value,
            "aic_difference": one.aic_difference and one.aic_difference.value,
            "explanation": one.explanation,
            "warnings": _codes(one.warnings),
            "rivals": [rival.code for rival in one.rivals if rival.explains],
            "origin": one.origin,
            "risk_model_rate_per_hour": one.risk_model and one.risk_model.rate,
            "risk_model_expected_failures": one.risk_model and one.risk_model.expected,
            "risk_model_finding": one.risk_model and one.risk_model.finding,
        }
        | _bounded("observed_over_expected", one.risk_model.ratio if one.risk_model else None)
        for one in answer.items
    ]
    return _results("assessments", rows, answer, form)


def rate_table(answer: RateUpdates, form: ExportFormat) -> Download:
    rows = [
        {
            name: getattr(one, name)
            for name in ("type_code", "description", "failures", "exposure_hours", "verdict", "standing")
        }
        | {"prior_rate_per_hour": one.prior and one.prior.value}
        | _bounded("posterior_rate_per_hour", one.posterior)
        | {"explanation": one.explanation, "warnings": _codes(one.warnings)}
        for one in answer.items
    ]
    return _results("rate-updates", rows, answer, form)
