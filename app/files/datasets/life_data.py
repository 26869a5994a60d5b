"""Life data in the forms in which it is published, turned into the bounds `lower` and `upper`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from app.errors import Faults, RefusalError, shown
from app.files.cells.values import BOOLEANS
from app.files.formats.sheets import cell_text
from app.files.importer.column_mapping import header_key
from app.files.importer.tables import Table
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import OMITTED, loose_key
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

Status = Literal["failed", "right", "left", "interval"]
WORDS: dict[Status, str] = {
    "failed": "f failed failure fail exact e event observed uncensored complete dead died d gefaald"
    " ausgefallen ausfall",
    "right": "s c r rc suspended suspension susp censored cens right rightcensored survived survivor running alive"
    " working ok gecensureerd zensiert censure censuré",
    "left": "l lc left leftcensored",
    "interval": "i ic interval intervalcensored",
}
STATUSES = {word: status for status, words in WORDS.items() for word in words.split()}
ENDLESS = {"inf", "+inf", "infinity", "∞", "*"}
# Under these headers some sources write 1 for a failure, and others for a survivor.
TWO_FACED = {"censoring", "censor", "cens", "c", "censoringindicator", "censoringtype"}
# As read, `lower` may be empty or absent; the bounds that follow from it are checked afterwards.
AS_PUBLISHED = replace(BARE_LIFETIMES, fields=[replace(one, required=False) for one in BARE_LIFETIMES.fields])
PLUS = "plus"


def status_word(text: str) -> bool:
    return loose_key(text) in STATUSES or text.lower() in BOOLEANS


def prepare(table: Table) -> None:
    """In place, before the cells are parsed: takes off what is not part of a number."""
    table.kind = AS_PUBLISHED
    for name in ("lower", "upper") if table.from_file else ():
        endless = ENDLESS if name == "upper" else {"-inf", "-infinity", "*"}
        if name in table.columns:
            table.columns[name] = ["" if cell_text(one).lower() in endless else one for one in table.columns[name]]
    for name in ("event", "censored"):
        if name in table.columns:
            table.columns[name] = [cell_text(cell) or None for cell in table.columns[name]]
    if {"lower", "upper"} <= table.columns.keys():
        for name in {"time", "event", "censored"} & table.columns.keys() - table.chosen_by_caller:
            if table.from_file and (name == "time" or not any(status_word(one or "") for one in table.columns[name])):
                del table.columns[name]
                table.unused_columns.append(table.headers.pop(name))
    if "time" in table.columns:
        # R prints a survivor's age as 410+.
        plus = [isinstance(cell, str) and cell.rstrip().endswith("+") for cell in table.columns["time"]]
        if any(plus):
            cells = zip(table.columns["time"], plus, strict=True)
            table.columns["time"], table.aside[PLUS] = [one.rstrip("+ ") if more else one for one, more in cells], plus


def _statuses(table: Table, faults: Faults) -> Sequence[Status | None] | None:
    name = next((name for name in ("event", "censored") if name in table.columns), None)
    if name is None:
        return ["right" if plus else "failed" for plus in table.aside[PLUS]] if PLUS in table.aside else None
    cells, header = table.columns[name], table.headers.get(name, name)
    texts = {cell.lower() for cell in cells if cell}
    # F is a failure, unless T stands beside it.
    answers = {text: BOOLEANS[text] for text in texts if text in BOOLEANS and text not in ("-1", "-1.0", "f")}
    answers |= {"f": False} if "t" in texts else {}
    if answers and header_key(header) in TWO_FACED and name not in table.chosen_by_caller:
        raise RefusalError(
            f"Under '{shown(header)}' some sources write 1 for a failure and others for a survivor. Say which: rename"
            f" it to event or censored, or give `columns={shown(header)}=event` or `columns={shown(header)}=censored`."
        )
    if answers and name == "censored":
        message = f"Under '{shown(header)}', 1 or yes was read as still working, and 0 or no as failed."
        table.warnings.append(Notice(WarningCode.CENSORING_ASSUMED, message))
    known: dict[str, Status | None] = {text: STATUSES.get(loose_key(text)) for text in texts}
    known |= {text: "failed" if yes == (name == "event") else "right" for text, yes in answers.items()}
    statuses = [known[cell.lower()] if cell else None for cell in cells]
    bounded = {"lower", "upper"} <= table.columns.keys()
    bad = [index for index, status in enumerate(statuses) if status is None and (cells[index] or not bounded)]
    message = "must be 1 or 0, F or S, failed or censored, or left, interval or right"
    table.report(faults, bad, lambda index: (name, cells[index], message))
    table.unwanted.update(bad)
    return statuses


def _bounds(lower: Any, upper: Any, entry: float, status: Status | None) -> tuple[Any, Any]:
    age = lower if upper is None else upper
    if age is None:
        raise ValueError("has no age")
    spans = lower is not None and upper is not None and lower != upper
    if status == "right":
        if spans:
            raise ValueError("is marked as still working, but has two different bounds")
        return age, None
    if status == "left" and not (spans and lower > entry):
        return entry, age
    if status == "interval" and (upper is None or lower == upper):
        raise ValueError("is marked as an interval, which needs a `lower` and a higher `upper`")
    if status == "failed" and not spans:
        return age, age
    return entry if lower is None else lower, upper


def to_bounds(table: Table, faults: Faults) -> None:
    """In place, after the cells are parsed."""
    columns = {name: [None if cell is OMITTED else cell for cell in cells] for name, cells in table.columns.items()}
    table.columns, size = columns, len(table.rows)
    statuses = _statuses(table, faults)
    if not table.from_file and "time" not in columns and statuses is None:
        return
    if header_key(table.headers.get("entry", "")) == "start" and statuses is None and "lower" not in columns:
        # Beside an event, start and stop are the time at risk; alone, they are the ends of an interval.
        columns["lower"], table.headers["lower"] = columns.pop("entry"), table.headers.pop("entry")
    ages, lowers, uppers = (columns.get(name) for name in ("time", "lower", "upper"))
    if ages is not None and lowers is None and uppers is None:
        lowers, uppers = ages, ages
        statuses = statuses or _all_failed(table)
    elif ages is not None and lowers is not None and uppers is None:
        # The age is where each row ends, and `lower` the inspection before it.
        uppers = ages
        lowers = [age if statuses and statuses[at] == "right" else lowers[at] for at, age in enumerate(ages)]
    elif ages is not None and lowers is None:
        lowers = ages
    elif uppers is None and statuses is None and size:
        raise RefusalError("No column was found for `upper`, so nothing could have failed. Name it with `columns`.")
    nothing = [None] * size
    rows = zip(lowers or nothing, uppers or nothing, columns.get("entry", nothing), statuses or nothing, strict=True)
    bounds, problems = [], {}
    for index, (lower, upper, entry, status) in enumerate(rows):
        try:
            bounds.append(_bounds(lower, upper, entry or 0.0, status))
        except ValueError as error:
            bounds.append((None, None))
            problems[index] = str(error)
    table.report(faults, list(problems), lambda index: (None, None, problems[index]))
    columns["lower"], columns["upper"] = [pair[0] for pair in bounds], [pair[1] for pair in bounds]
    table.drop(table.unwanted | set(problems))
    if others := [f"'{shown(header)}' as {name}" for name, header in table.headers.items() if header != name]:
        table.warnings.append(Notice(WarningCode.COLUMNS_READ, f"The columns were read so: {some_of(others)}."))


def _all_failed(table: Table) -> list[Status]:
    if table.two_valued_columns:
        header = shown(table.two_valued_columns[0])
        raise RefusalError(
            f"No column says which units failed, unless '{header}' does. Give `columns={header}=event`,"
            f" `columns={header}=censored`, or `columns={header}=ignore` if all have failed."
        )
    message = (
        f"No column says which units failed, so all {counted(len(table.rows), 'row')} count as failures. If units that"
        " still work are left out, the lifetimes come out too short."
    )
    table.warnings.append(Notice(WarningCode.ALL_FAILED, message))
    return ["failed"] * len(table.rows)
