"""The tables. Those for records follow from the kinds' declarations; `migrations/` must keep up with them."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from app.kinds.catalogue import MAINTENANCE_GROUPS, OBJECTS, REPLACEMENTS, TYPE_CODES
from app.kinds.documents import FAULT_TREES, LEVEES, STATIONS
from app.kinds.fields import Field, Kind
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


def _column(of: Field) -> sa.Column[Any]:
    refers = [sa.ForeignKey(f"{ALL_KINDS[of.refers_to].table}.code")] if of.refers_to and of.type == "code" else []
    nullable = not of.required and of.type != "codes"
    default = "{}" if of.added and of.type == "codes" else None
    indexed = bool(refers) and not of.key
    return sa.Column(of.name, COLUMN_TYPES[of.type], *refers, nullable=nullable, index=indexed, server_default=default)


def _checks(kind: Kind) -> Iterator[sa.CheckConstraint]:
    for first, second in kind.in_order:
        yield sa.CheckConstraint(f'"{first}" <= "{second}"', f"{first}_in_order")
    for one in kind.fields:
        if one.choices:
            yield sa.CheckConstraint(f'"{one.name}" IN {tuple(one.choices)}', f"{one.name}_known")
        elif one.type in ("count", "number"):
            yield sa.CheckConstraint(f'"{one.name}" BETWEEN {one.bounds[0]} AND {one.bounds[1]}', f"{one.name}_range")
        elif one.type == "probability":
            yield sa.CheckConstraint(f'"{one.name}" > 0 AND "{one.name}" < 1', f"{one.name}_range")


def _table(kind: Kind) -> sa.Table:
    loose = [sa.Column("loose_key", CODE, nullable=False, index=True)] if kind is OBJECTS else []
    return sa.Table(
        kind.table,
        metadata,
        sa.Column("match_key", CODE, primary_key=True),
        *map(_column, kind.fields),
        *loose,
        sa.UniqueConstraint(*(one.name for one in kind.keys)),
        *_checks(kind),
    )


def _links(name: str, owner: Kind, target: Kind) -> sa.Table:
    """Codes inside an array or a JSON document, repeated where a foreign key can guard them."""
    key = f"{owner.table}.{'match_key' if owner.has_id else 'code'}"
    return sa.Table(
        name,
        metadata,
        sa.Column("owner", CODE, sa.ForeignKey(key, ondelete="CASCADE"), primary_key=True),
        sa.Column("target", CODE, sa.ForeignKey(f"{target.table}.code"), primary_key=True),
    )


TABLES = {name: _table(kind) for name, kind in ALL_KINDS.items()}
LINKS = {
    TYPE_CODES.name: _links("type_code_groups", TYPE_CODES, MAINTENANCE_GROUPS),
    REPLACEMENTS.name: _links("replacement_type_codes", REPLACEMENTS, TYPE_CODES),
    FAULT_TREES.name: _links("fault_tree_type_codes", FAULT_TREES, TYPE_CODES),
}
DOCUMENT_LINKS = {
    (FAULT_TREES, TYPE_CODES): LINKS[FAULT_TREES.name],
    (LEVEES, FAULT_TREES): _links("levee_fault_trees", LEVEES, FAULT_TREES),
    (STATIONS, FAULT_TREES): _links("station_fault_trees", STATIONS, FAULT_TREES),
    (STATIONS, TYPE_CODES): _links("station_type_codes", STATIONS, TYPE_CODES),
}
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
MARKS = sa.Table("marks", metadata, sa.Column("name", CODE, primary_key=True))
# What was chosen on the upload page, by a digest of the file's headers.
IMPORT_CHOICES = sa.Table(
    "import_choices",
    metadata,
    sa.Column("headers", CODE, primary_key=True),
    sa.Column("choices", JSONB, nullable=False),
)
