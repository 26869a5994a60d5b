"""What the upload form sends, and what its page shows."""

from collections import defaultdict
from typing import Any

from app.api.bodies import Payload, validated
from app.files.formats.json_text import read_json
from app.files.importer.column_mapping import targets_of
from app.kinds.catalogue import OBJECTS
from app.kinds.registry import ALL_KINDS
from app.services.editing import count_records
from app.services.population_setup import what_is_needed
from app.services.site import Site
from app.services.uploading import Attempt, Choices


def choices_in(body: Payload) -> Choices:
    keep = defaultdict(list)
    for header, value in validated(list[tuple[str, str]], [read_json(text) for text in body.texts("keep")]):
        keep[header].append(value)
    single = {name: body.text(name) for name in ("kind", "create_missing", "date_order", "overwrite", "sheet")}
    lists = {name: body.lines(name) for name in ("chosen", "columns", "defaults", "where")}
    return validated(Choices, {name: text for name, text in single.items() if text} | lists | {"keep": keep})


def first_choices(site: Site) -> Choices:
    """Nothing can be known yet in an empty database."""
    return Choices(create_missing=not count_records(site)[OBJECTS.name])


def page_values(site: Site, attempt: Attempt) -> dict[str, Any]:
    stored = attempt.result is not None and not attempt.result.dry_run
    return {
        "kinds": ALL_KINDS,
        "targets_of": targets_of,
        "choices": attempt.choices,
        "previews": [] if stored else attempt.previews,
        "remembered": attempt.remembered,
        "result": attempt.result,
        "error": attempt.error,
        "needs": what_is_needed(site) if stored else None,
        "demo": site.is_demo(),
    }
