"""What a caller may say about a file: values for absent columns, which rows to read, and which extra columns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from app.errors import RefusalError, shown
from app.files.importer.header_keys import header_key


@dataclass(frozen=True)
class RowFilter:
    """Keeps the rows that have one of `values` under `header`; if it `excludes`, the rows that have none of them."""

    header: str
    values: tuple[str, ...]
    excludes: bool = False


@dataclass(frozen=True)
class ReadOptions:
    """The caller's options for reading a file.

    Attributes:
        defaults: By field, the value for every row if the file has no column for that field.
        where: The filters that a row must all pass.
        kept: The headers of extra columns, which are no fields but whose cells are wanted, such as covariates.
    """

    defaults: Mapping[str, str] = field(default_factory=dict)
    where: Sequence[RowFilter] = ()
    kept: Sequence[str] = ()


NO_OPTIONS = ReadOptions()


def parse_row_filters(texts: Iterable[str]) -> list[RowFilter]:
    """Return the filters that are written as `Header=a|b` or `Header!=a|b`."""
    filters = []
    for text in texts:
        header, equals_sign, values = text.partition("=")
        if not equals_sign or not header_key(header):
            raise RefusalError(
                f"`where` takes Header=a|b or Header!=a|b, such as Status!=CAN, and not '{shown(text)}'."
            )
        filters.append(
            RowFilter(
                header=header.removesuffix("!").strip(), values=tuple(values.split("|")), excludes=header.endswith("!")
            )
        )
    return filters


def parse_default_values(texts: Iterable[str]) -> dict[str, str]:
    """Return, by field, the values that are written as `field=value`."""
    defaults: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not value:
            raise RefusalError(f"`defaults` takes field=value, such as observable=false, and not '{shown(text)}'.")
        if name in defaults and defaults[name] != value:
            raise RefusalError(f"`defaults` gives {shown(name)} two values. Leave one out.")
        defaults[name] = value
    return defaults
