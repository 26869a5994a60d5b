"""The tables. Those for records follow from the kinds' declarations; `migrations/` must keep up with them."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from app.kinds.catalogue import OBJECTS
from app.kinds.fields import Field, Kind, Link
from app.kinds.registry import ALL_KINDS

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pk",
        "fk": "%(table_name)s_%(column_0_name)s_fk",
        "uq": "%(table_name)s_key",
        "ix": "%(table_name)s_%(column_0_name)s_ix",
        "ck": "%(table_name)s_%(constraint_name)s",
    }
)

# Byte order, so that every server sorts alike and an upgrade of its locales cannot damage an index.
CODE = sa.Text(collation="C")
COLUMN_TYPES: dict[str, sa.types.TypeEngine[Any]] = {
    "code": CODE,
    "codes": ARRAY(sa.Text),
    "text": sa.Text(),
    "choice": sa.Text(),
    "moment": sa.DateTime(),
    "period_end": sa.DateTime(),
    "year": sa.Integer(),
    "count": sa.Integer(),
    "boolean": sa.Boolean(),
    "number": sa.Double(),
    "probability": sa.Double(),
    "json": JSONB(),
}


def _column(field: Field) -> sa.Column[Any]:
    foreign_keys = []
    if field.refers_to and field.type == "code":
        foreign_keys.append(sa.ForeignKey(f"{ALL_KINDS[field.refers_to].table}.code"))
    is_list = field.type == "codes"
    return sa.Column(
        field.name,
        COLUMN_TYPES[field.type],
        *foreign_keys,
        # A list without codes is empty, never NULL. If it was added later, the stored records need that default.
        nullable=not field.required and not is_list,
        server_default="{}" if is_list and field.added else None,
        # Key fields are in the table's unique index already.
        index=bool(foreign_keys) and not field.key,
    )


def _checks(kind: Kind) -> Iterator[sa.CheckConstraint]:
    for earlier, later in kind.in_order:
        yield sa.CheckConstraint(f'"{earlier}" <= "{later}"', f"{earlier}_in_order")
    for field in kind.fields:
        column = f'"{field.name}"'
        if field.choices:
            yield sa.CheckConstraint(f"{column} IN {tuple(field.choices)}", f"{field.name}_known")
        elif field.type in ("count", "number"):
            lowest, highest = field.bounds
            yield sa.CheckConstraint(f"{column} BETWEEN {lowest} AND {highest}", f"{field.name}_range")
        elif field.type == "probability":
            yield sa.CheckConstraint(f"{column} > 0 AND {column} < 1", f"{field.name}_range")


def _table(kind: Kind) -> sa.Table:
    """The primary key `match_key` is the normalised code, or the id of a record whose key has several fields."""
    columns = [sa.Column("match_key", CODE, primary_key=True), *map(_column, kind.fields)]
    if kind is OBJECTS:
        columns.append(sa.Column("loose_key", CODE, nullable=False, index=True))
    unique_key = sa.UniqueConstraint(*(field.name for field in kind.keys))
    return sa.Table(kind.table, metadata, *columns, unique_key, *_checks(kind))


def _link_table(owner: Kind, link: Link) -> sa.Table:
    owner_key = "match_key" if owner.has_id else owner.keys[0].name
    return sa.Table(
        link.table,
        metadata,
        sa.Column("owner", CODE, sa.ForeignKey(f"{owner.table}.{owner_key}", ondelete="CASCADE"), primary_key=True),
        sa.Column("target", CODE, sa.ForeignKey(f"{ALL_KINDS[link.target].table}.code"), primary_key=True),
    )


TABLES = {name: _table(kind) for name, kind in ALL_KINDS.items()}
LINK_TABLES = {link: _link_table(kind, link) for kind in ALL_KINDS.values() for link in kind.links}
# The history: a row for each record that was changed or deleted.
CHANGES = sa.Table(
    "changes",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("changed_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("changed_by", sa.Text),
    sa.Column("kind", CODE, nullable=False),
    sa.Column("match_key", CODE, nullable=False, index=True),
    sa.Column("before", JSONB, nullable=False),
    sa.Column("after", JSONB),
)
# Facts about the database as a whole, such as that it holds the demo.
MARKS = sa.Table("marks", metadata, sa.Column("name", CODE, primary_key=True))
# What was chosen on the upload page, by a digest of the file's headers.
IMPORT_CHOICES = sa.Table(
    "import_choices",
    metadata,
    sa.Column("headers", CODE, primary_key=True),
    sa.Column("choices", JSONB, nullable=False),
)
