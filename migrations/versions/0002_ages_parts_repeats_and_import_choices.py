"""Installation dates, replacements of one part, repeat reports, and the choices of the upload page."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"

CODE = sa.Text(collation="C")


def upgrade() -> None:
    op.add_column("type_codes", sa.Column("repeat_days", sa.Double()))
    op.create_check_constraint(op.f("type_codes_repeat_days_range"), "type_codes", '"repeat_days" BETWEEN 0 AND 3650')
    op.add_column("populations", sa.Column("installed", sa.DateTime()))
    op.create_check_constraint(op.f("populations_installed_in_order"), "populations", '"installed" <= "start"')
    op.add_column(
        "replacements", sa.Column("type_codes", postgresql.ARRAY(sa.Text()), nullable=False, server_default="{}")
    )
    op.create_table(
        "replacement_type_codes",
        sa.Column("owner", CODE, nullable=False),
        sa.Column("target", CODE, nullable=False),
        sa.ForeignKeyConstraint(
            ["owner"], ["replacements.match_key"], name=op.f("replacement_type_codes_owner_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["target"], ["type_codes.code"], name=op.f("replacement_type_codes_target_fk")),
        sa.PrimaryKeyConstraint("owner", "target", name=op.f("replacement_type_codes_pk")),
    )
    op.create_table(
        "import_choices",
        sa.Column("headers", CODE, nullable=False),
        sa.Column("choices", postgresql.JSONB(), nullable=False),
        sa.PrimaryKeyConstraint("headers", name=op.f("import_choices_pk")),
    )


def downgrade() -> None:
    raise RuntimeError("Going back would delete stored fields. Restore a backup of the older release instead.")
