"""Reviews that rule out a rival explanation of a verdict."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

CODE = sa.Text(collation="C")
RIVALS = (
    "late_log_start",
    "early_log_end",
    "unknown_ages",
    "found_by_test",
    "before_the_start",
    "repeat_reports",
    "dates_without_times",
    "unlogged_repairs",
    "common_cause",
    "reporting_changed",
    "unlike_objects",
    "several_together",
    "typing_changed",
    "code_renamed",
    "diagnosis_disagrees",
    "conditions_changed",
)


def upgrade() -> None:
    op.create_table(
        "rival_reviews",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("type_code", CODE, nullable=False),
        sa.Column("rival", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("reviewer", sa.Text()),
        sa.Column("reviewed_on", sa.DateTime()),
        sa.PrimaryKeyConstraint("match_key", name=op.f("rival_reviews_pk")),
        sa.UniqueConstraint("type_code", "rival", name=op.f("rival_reviews_key")),
        sa.ForeignKeyConstraint(["type_code"], ["type_codes.code"], name=op.f("rival_reviews_type_code_fk")),
        sa.CheckConstraint(f'"rival" IN {RIVALS}', name=op.f("rival_reviews_rival_known")),
    )


def downgrade() -> None:
    raise RuntimeError("Going back would delete the reviews. Restore a backup of the older release instead.")
