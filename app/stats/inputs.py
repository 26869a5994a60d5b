"""What every document that people write has in common: fault trees, studies, levees and stations."""

from typing import Annotated, ClassVar

from annotated_types import Ge, Le, Len, MaxLen

# The upper limits are far beyond any real value, and low enough that products of them do not overflow.
Name = Annotated[str, Len(1, 200)]
Text = Annotated[str, MaxLen(10_000)]
Number = Annotated[float, Ge(-1e100), Le(1e100)]
Probability = Annotated[float, Ge(0), Le(1)]
Rate = Annotated[float, Ge(0), Le(1e6)]
Hours = Annotated[float, Ge(0), Le(1e12)]
Shape = Annotated[float, Ge(0.05), Le(50)]


class Input:
    """The base of the dataclasses that are read from JSON. It makes a misspelt field, NaN or infinity an error."""

    __pydantic_config__: ClassVar = {"extra": "forbid", "allow_inf_nan": False}
