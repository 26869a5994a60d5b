"""Reduces pydantic's errors about a JSON value to those that help its sender.

Where a value may have several types (a union), pydantic tries each, and reports the errors of all of them with the
type's name in their location: `("load", "float")` and `("load", "Distribution", "mean")`. Only the errors of the type
that the value comes nearest to are kept, without that name.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

# A part of a location that names a member of a union, and no field.
UNION_MEMBER = re.compile(
    r"(?:constrained-)?(?:float|int|str|bool)|.*\[.*\]|Distribution|Variable|NetworkLoad|TrendedRise"
)
NO_SUCH_FIELD = "There is no such field"
# This bounds the work on a large value that is wrong throughout.
MAX_ERRORS = 1000

_Error = dict[str, Any]


def plain_errors(errors: Sequence[Any]) -> list[_Error]:
    """Return the errors with every union reduced to its nearest member, from the outermost union inwards."""
    remaining = [
        dict(error, msg=error["msg"].replace("Unexpected keyword argument", NO_SUCH_FIELD))
        for error in errors[:MAX_ERRORS]
    ]
    while depths := [depth for depth in map(_union_depth, remaining) if depth is not None]:
        remaining = _reduce_unions(remaining, min(depths))
    return remaining


def first_error(errors: Sequence[Any]) -> str:
    """Return the first of the plain errors as the end of a sentence: "at gates.top.k: Field required"."""
    # The added first part stands for the value as a whole, which may itself be a union.
    error = plain_errors([dict(error, loc=("", *error["loc"])) for error in errors[:MAX_ERRORS]])[0]
    path = ".".join(map(str, error["loc"][1:]))
    return f"at {path or 'its top'}: {error['msg']}"


def _union_depth(error: _Error) -> int | None:
    """Return the index of the first union member in the error's location. The first part is never one."""
    for depth, part in enumerate(error["loc"]):
        if depth > 0 and UNION_MEMBER.fullmatch(str(part)):
            return depth
    return None


def _reduce_unions(errors: Sequence[_Error], depth: int) -> list[_Error]:
    """Keep only the errors of the nearest member of each union at this depth. Errors elsewhere follow unchanged."""
    # By the location of a union, and then by member.
    unions: dict[Any, dict[str, list[_Error]]] = defaultdict(lambda: defaultdict(list))
    other_errors = []
    for error in errors:
        if _union_depth(error) == depth:
            location = error["loc"]
            union_location = location[:depth]
            member = location[depth]
            unions[union_location][member].append(dict(error, loc=union_location + location[depth + 1 :]))
        else:
            other_errors.append(error)

    nearest_errors = []
    for errors_by_member in unions.values():
        nearest_errors += min(errors_by_member.values(), key=lambda member_errors: _distance(member_errors, depth))
    return nearest_errors + other_errors


def _distance(errors: list[_Error], depth: int) -> tuple[bool, int]:
    """Return a sort key: a member that is of the wrong type altogether is the furthest, and then more errors are."""
    is_wrong_type = len(errors[0]["loc"]) == depth and errors[0]["type"].endswith(("_type", "_parsing"))
    return is_wrong_type, len(errors)
