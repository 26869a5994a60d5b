"""What the upload form sends, and what its page shows."""

from collections import defaultdict
from typing import Any

from app.api.bodies import Payload, validated
from app.files.formats.json_text import read_json
from app.kinds.catalogue import OBJECTS
from app.kinds.registry import ALL_KINDS
from app.services.editing import count_records
from app.services.population_setup import what_is_needed
from app.services.site import Site
from app.services.uploading import Attempt, Choices
from app.web.views.faults import refusal_of
from app.web.views.options import labelled_options, plain_options
from app.web.views.setup import setup_form_of
from app.web.views.upload import ImportView, advice_on, preview_tables

SINGLE_FIELDS = ("kind", "create_missing", "date_order", "overwrite", "sheet")
LIST_FIELDS = ("chosen", "columns", "defaults", "where")
DATE_ORDER_LABELS = {"": "as the service is set", "day_first": "day first", "month_first": "month first"}


def _ticked_values(body: Payload) -> dict[str, list[str]]:
    """Return, by header, the values whose rows are to be read. Each tick box sends [header, value] as JSON."""
    pairs = validated(list[tuple[str, str]], [read_json(text) for text in body.texts("keep")])
    values_by_header = defaultdict(list)
    for header, value in pairs:
        values_by_header[header].append(value)
    return values_by_header


def choices_in(body: Payload) -> Choices:
    ticked_values = _ticked_values(body)
    singles = {name: body.text(name) for name in SINGLE_FIELDS if body.text(name)}
    lists = {name: body.lines(name) for name in LIST_FIELDS}
    return validated(Choices, {**singles, **lists, "keep": ticked_values})


def first_choices(site: Site) -> Choices:
    """Return the choices of a fresh form. While no object is stored, every code is new and has to be added."""
    return Choices(create_missing=not count_records(site)[OBJECTS.name])


def page_values(site: Site, attempt: Attempt) -> dict[str, Any]:
    """Return the values for `upload.html`."""
    choices = attempt.choices
    error = attempt.error
    is_stored = attempt.result is not None and not attempt.result.dry_run
    return {
        "choices": choices,
        "kinds": plain_options(ALL_KINDS, choices.kind),
        "date_orders": labelled_options(DATE_ORDER_LABELS, choices.date_order),
        "previews": [] if is_stored else preview_tables(attempt.previews, choices.keep),
        "remembered": attempt.remembered,
        "result": ImportView(attempt.result) if attempt.result else None,
        "error": refusal_of(error) if error else None,
        "advice": advice_on(error, create_missing=choices.create_missing) if error else None,
        "setup_form": setup_form_of(what_is_needed(site)) if is_stored else None,
        "demo": site.is_demo(),
    }
