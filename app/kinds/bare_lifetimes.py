"""Lifetimes that are sent along with a request. They are read from files like a kind of record, and never stored."""

from app.kinds.fields import Field, Kind

AGES = (0, 1e100)
BARE_LIFETIMES = Kind(
    "lifetimes",
    "lifetime",
    "Read from files like a record, and never stored.",
    [
        Field("lower", "number", "Known to work until this age", "lower bound, ondergrens", required=True, bounds=AGES),
        Field("upper", "number", "Had failed by this age", "upper bound, bovengrens", bounds=AGES),
        Field("entry", "number", "First watched at this age", "entry age, beginleeftijd", bounds=AGES),
        Field("count", "count", "How many units", "aantal"),
        Field("time", "number", "The age at which it failed or was last seen; in place of the bounds", bounds=AGES),
        Field("event", "text", "What happened at that age: 1 or failed, 0 or censored, left, interval or right"),
        Field("censored", "text", "In place of event: 1 or yes for a unit that still worked"),
    ],
    {"lower": 10, "upper": 10},
    "levensduren",
)
