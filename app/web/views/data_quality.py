"""Findings about records that look wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.services.data_quality import Quality, QualityFinding
from app.web.views.excerpts import Excerpt


@dataclass(frozen=True, kw_only=True)
class RecordLink:
    kind: str
    key: str
    text: str


@dataclass(frozen=True, kw_only=True)
class FindingRow:
    message: str
    links: Sequence[RecordLink]


def _links(finding: QualityFinding) -> list[RecordLink]:
    has_several = len(finding.records) > 1
    return [
        RecordLink(kind=finding.kind, key=key, text=f"Open {key}" if has_several else "Open") for key in finding.records
    ]


def finding_rows(quality: Quality) -> Excerpt[FindingRow]:
    rows = [FindingRow(message=finding.message, links=_links(finding)) for finding in quality.items]
    return Excerpt(rows, total=quality.total)
