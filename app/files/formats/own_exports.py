"""Recognises this service's own exports by their headers. In those, every text is meant exactly as it stands."""

from collections.abc import Sequence

from app.kinds.fields import Kind
from app.kinds.registry import TABULAR_KINDS


def is_own_form(kind: Kind, headers: Sequence[str]) -> bool:
    """Return whether the headers are those of an export of `kind`, by this release or an earlier one."""
    added_later = {field.name for field in kind.fields if field.added}
    first_release = [field.name for field in kind.fields if not field.added]
    return [header for header in headers if header not in added_later] == first_release


def is_own_export(headers: Sequence[str]) -> bool:
    return any(is_own_form(kind, headers) for kind in TABULAR_KINDS)
