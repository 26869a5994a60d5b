"""Pydantic's complaints about a JSON value, as a person would name them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

# Where a value may have several forms, pydantic tries each and puts its name in the place of the fault.
FORM = re.compile(r"(?:constrained-)?(?:float|int|str|bool)|.*\[.*\]|Distribution|Variable|NetworkLoad|TrendedRise")
NO_SUCH_FIELD = "There is no such field"


def plain_errors(errors: Sequence[Any]) -> list[dict[str, Any]]:
    """Of the forms that a value may have, only the one that it comes nearest to."""
    found = [
        dict(error, msg=error["msg"].replace("Unexpected keyword argument", NO_SUCH_FIELD)) for error in errors[:1000]
    ]
    while True:
        places = [
            next((at for at, part in enumerate(one["loc"]) if at and FORM.fullmatch(str(part))), 0) for one in found
        ]
        if not any(places):
            return found
        depth = min(filter(None, places))
        forms: dict[Any, dict[str, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
        for one, at in zip(found, places, strict=True):
            if at == depth:
                forms[one["loc"][:at]][one["loc"][at]].append(dict(one, loc=one["loc"][:at] + one["loc"][at + 1 :]))
        nearest = (min(tried.values(), key=lambda own: _distance(own, depth)) for tried in forms.values())
        found = [one for own in nearest for one in own] + [
            one for one, at in zip(found, places, strict=True) if at != depth
        ]


def _distance(errors: list[dict[str, Any]], depth: int) -> tuple[bool, int]:
    wrong_altogether = len(errors[0]["loc"]) == depth and errors[0]["type"].endswith(("_type", "_parsing"))
    return wrong_altogether, len(errors)


def first_error(errors: Sequence[Any]) -> str:
    # The leading part stands for the value as a whole, which may itself have several forms.
    first = plain_errors([dict(error, loc=("", *error["loc"])) for error in errors[:1000]])[0]
    return f"at {'.'.join(map(str, first['loc'][1:])) or 'its top'}: {first['msg']}"
