"""What happened to each unit in life data: it failed, or it is right-, left- or interval-censored."""

from collections.abc import Sequence
from typing import Literal

from app.errors import Faults, RefusalError, shown
from app.files.cells.values import BOOLEANS
from app.files.importer.header_keys import header_key
from app.files.importer.tables import Table
from app.kinds.codes import loose_key
from app.stats.results import Notice
from app.warning_codes import WarningCode

Status = Literal["failed", "right", "left", "interval"]
STATUS_WORDS: dict[Status, str] = {
    "failed": (
        "f failed failure fail exact e event observed uncensored complete dead died d gefaald ausgefallen ausfall"
    ),
    "right": (
        "s c r rc suspended suspension susp censored cens right rightcensored survived survivor running alive"
        " working ok gecensureerd zensiert censure censuré"
    ),
    "left": "l lc left leftcensored",
    "interval": "i ic interval intervalcensored",
}
STATUS_BY_WORD = {word: status for status, words in STATUS_WORDS.items() for word in words.split()}
# The fields that may give the status. If a table has both, the first is used.
STATUS_FIELDS = ("event", "censored")
# Under these headers some sources write 1 for a failure, and others for a survivor.
AMBIGUOUS_HEADERS = {"censoring", "censor", "cens", "c", "censoringindicator", "censoringtype"}
# In `Table.aside`: for each row, whether its age had a + behind it, which marks a survivor.
HAS_PLUS = "plus"


def is_status_word(text: str) -> bool:
    return loose_key(text) in STATUS_BY_WORD or text.lower() in BOOLEANS


def has_both_bounds(table: Table) -> bool:
    return "lower" in table.columns and "upper" in table.columns


def read_statuses(table: Table, faults: Faults) -> Sequence[Status | None] | None:
    """Return the status of each row, or None if the table gives no statuses.

    A row with an unknown status is reported and marked as unwanted. So is one without a status, unless the table has
    both bounds, which say enough.
    """
    field = next((name for name in STATUS_FIELDS if name in table.columns), None)
    if field is None:
        if HAS_PLUS not in table.aside:
            return None
        return ["right" if has_plus else "failed" for has_plus in table.aside[HAS_PLUS]]

    cells = table.columns[field]
    status_by_text = _interpret_texts(table, field, {cell.lower() for cell in cells if cell})
    statuses = [status_by_text[cell.lower()] if cell else None for cell in cells]
    may_be_empty = has_both_bounds(table)
    faulty = [index for index, status in enumerate(statuses) if status is None and (cells[index] or not may_be_empty)]
    message = "must be 1 or 0, F or S, failed or censored, or left, interval or right"
    table.report(faults, faulty, lambda index: (field, cells[index], message))
    table.unwanted.update(faulty)
    return statuses


def _interpret_texts(table: Table, field: str, texts: set[str]) -> dict[str, Status | None]:
    """Return the status that each of a column's texts stands for. Yes is a failure under `event` only."""
    header = table.headers.get(field, field)
    answers = _yes_or_no_texts(texts)
    if answers and header_key(header) in AMBIGUOUS_HEADERS and field not in table.chosen_by_caller:
        raise RefusalError(
            f"Under '{shown(header)}' some sources write 1 for a failure and others for a survivor. Say which: rename"
            f" it to event or censored, or give `columns={shown(header)}=event` or `columns={shown(header)}=censored`."
        )
    if answers and field == "censored":
        message = f"Under '{shown(header)}', 1 or yes was read as still working, and 0 or no as failed."
        table.warnings.append(Notice(WarningCode.CENSORING_ASSUMED, message))

    status_by_text: dict[str, Status | None] = {text: STATUS_BY_WORD.get(loose_key(text)) for text in texts}
    for text, is_yes in answers.items():
        has_failed = is_yes if field == "event" else not is_yes
        status_by_text[text] = "failed" if has_failed else "right"
    return status_by_text


def _yes_or_no_texts(texts: set[str]) -> dict[str, bool]:
    # In life data -1 is a censoring code and no yes. F is "failed", unless a T beside it makes it "false".
    answers = {text: BOOLEANS[text] for text in texts if text in BOOLEANS and text not in ("-1", "-1.0", "f")}
    if "t" in texts:
        answers["f"] = False
    return answers
