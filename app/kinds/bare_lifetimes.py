"""Lifetimes that are sent along with a request. They are read from files like a kind of record, and never stored."""

from app.kinds.fields import Field, Kind

# In any unit. Sums and powers of such ages still fit in a float.
AGE_BOUNDS = (0, 1e100)
BARE_LIFETIMES = Kind(
    name="lifetimes",
    singular="lifetime",
    about="Read from files like a record, and never stored.",
    fields=[
        Field(
            "lower",
            "number",
            "Known to work until this age",
            headers="lower bound, ondergrens",
            required=True,
            bounds=AGE_BOUNDS,
        ),
        Field("upper", "number", "Had failed by this age", headers="upper bound, bovengrens", bounds=AGE_BOUNDS),
        Field("entry", "number", "First watched at this age", headers="entry age, beginleeftijd", bounds=AGE_BOUNDS),
        Field("count", "count", "How many units", headers="aantal"),
        Field(
            "time", "number", "The age at which it failed or was last seen; in place of the bounds", bounds=AGE_BOUNDS
        ),
        Field("event", "text", "What happened at that age: 1 or failed, 0 or censored, left, interval or right"),
        Field("censored", "text", "In place of event: 1 or yes for a unit that still worked"),
    ],
    example={"lower": 10, "upper": 10},
    sheet_names="levensduren",
)
