"""Levees and pumping stations."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"

CODE = sa.Text(collation="C")


def _document(table: str, *parts: sa.Column | sa.CheckConstraint) -> None:
    required = "required_failure_probability"
    op.create_table(
        table,
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("code", CODE, nullable=False),
        sa.Column("description", sa.Text()),
        *parts,
        sa.Column(required, sa.Double()),
        sa.PrimaryKeyConstraint("match_key", name=op.f(f"{table}_pk")),
        sa.UniqueConstraint("code", name=op.f(f"{table}_key")),
        sa.CheckConstraint(f'"{required}" > 0 AND "{required}" < 1', name=op.f(f"{table}_{required}_range")),
    )


def _between(table: str, column: str, low: float, high: float) -> sa.CheckConstraint:
    return sa.CheckConstraint(f'"{column}" BETWEEN {low} AND {high}', name=op.f(f"{table}_{column}_range"))


def upgrade() -> None:
    _document(
        "levees",
        *(sa.Column(name, JSONB(), nullable=False) for name in ("load", "mechanisms", "segments")),
        *(sa.Column(name, JSONB()) for name in ("variables", "definitions")),
        sa.Column("survived_load", sa.Double()),
        sa.Column("barrier", JSONB()),
        _between("levees", "survived_load", -1e9, 1e9),
    )
    _document(
        "stations",
        *(sa.Column(name, JSONB(), nullable=False) for name in ("pumps", "demand", "peaks_per_year")),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("start_year", "end_year")),
        sa.Column("sea_level", JSONB()),
        sa.Column("canal_level", sa.Double()),
        sa.Column("sea_level_rise", JSONB()),
        sa.Column("one_year_repair", sa.Boolean()),
        *(_between("stations", name, 1800, 2500) for name in ("start_year", "end_year")),
        _between("stations", "canal_level", -1e9, 1e9),
    )
    for table, owner, target in (
        ("levee_fault_trees", "levees", "fault_trees"),
        ("station_fault_trees", "stations", "fault_trees"),
        ("station_type_codes", "stations", "type_codes"),
    ):
        op.create_table(
            table,
            sa.Column("owner", CODE, nullable=False),
            sa.Column("target", CODE, nullable=False),
            sa.ForeignKeyConstraint(["owner"], [f"{owner}.code"], name=op.f(f"{table}_owner_fk"), ondelete="CASCADE"),
            sa.ForeignKeyConstraint(["target"], [f"{target}.code"], name=op.f(f"{table}_target_fk")),
            sa.PrimaryKeyConstraint("owner", "target", name=op.f(f"{table}_pk")),
        )


def downgrade() -> None:
    raise RuntimeError("Going back would delete levees and stations. Restore a backup of the older release instead.")
