"""Records, history and marks."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None

CODE = sa.Text(collation="C")


def upgrade() -> None:
    op.create_table(
        "barriers",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("code", CODE, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("location", sa.Text()),
        sa.Column("commissioned", sa.Integer()),
        sa.Column("gates", sa.Integer()),
        sa.Column("gate_type", sa.Text()),
        sa.Column("required_failure_probability", sa.Double()),
        sa.CheckConstraint('"gates" BETWEEN 0 AND 1000000000', name=op.f("barriers_gates_range")),
        sa.CheckConstraint(
            '"required_failure_probability" > 0 AND "required_failure_probability" < 1',
            name=op.f("barriers_required_failure_probability_range"),
        ),
        sa.PrimaryKeyConstraint("match_key", name=op.f("barriers_pk")),
        sa.UniqueConstraint("code", name=op.f("barriers_key")),
    )
    op.create_table(
        "changes",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("changed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("changed_by", sa.Text()),
        sa.Column("kind", CODE, nullable=False),
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("before", postgresql.JSONB(), nullable=False),
        sa.Column("after", postgresql.JSONB()),
        sa.PrimaryKeyConstraint("id", name=op.f("changes_pk")),
    )
    op.create_index(op.f("changes_match_key_ix"), "changes", ["match_key"])
    op.create_table(
        "marks",
        sa.Column("name", CODE, nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("marks_pk")),
    )
    op.create_table(
        "type_codes",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("code", CODE, nullable=False),
        sa.Column("description", sa.Text()),
        sa.Column("maintenance_groups", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("match_key", name=op.f("type_codes_pk")),
        sa.UniqueConstraint("code", name=op.f("type_codes_key")),
    )
    op.create_table(
        "closures",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("barrier", CODE, nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("reference", CODE),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("result", sa.Text(), nullable=False),
        sa.Column("ended_at", sa.DateTime()),
        sa.Column("water_level", sa.Double()),
        sa.Column("gates_failed", sa.Integer()),
        sa.Column("description", sa.Text()),
        sa.CheckConstraint('"gates_failed" BETWEEN 0 AND 1000000000', name=op.f("closures_gates_failed_range")),
        sa.CheckConstraint("\"result\" IN ('success', 'failure', 'aborted')", name=op.f("closures_result_known")),
        sa.CheckConstraint('"started_at" <= "ended_at"', name=op.f("closures_started_at_in_order")),
        sa.CheckConstraint("\"type\" IN ('storm', 'operational', 'test')", name=op.f("closures_type_known")),
        sa.CheckConstraint('"water_level" BETWEEN -10000.0 AND 10000.0', name=op.f("closures_water_level_range")),
        sa.ForeignKeyConstraint(["barrier"], ["barriers.code"], name=op.f("closures_barrier_fk")),
        sa.PrimaryKeyConstraint("match_key", name=op.f("closures_pk")),
        sa.UniqueConstraint("barrier", "started_at", "reference", name=op.f("closures_key")),
    )
    op.create_table(
        "fault_trees",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("code", CODE, nullable=False),
        sa.Column("description", sa.Text()),
        sa.Column("barrier", CODE),
        sa.Column("top", sa.Text()),
        sa.Column("gates", postgresql.JSONB(), nullable=False),
        sa.Column("events", postgresql.JSONB(), nullable=False),
        sa.Column("common_causes", postgresql.JSONB()),
        sa.ForeignKeyConstraint(["barrier"], ["barriers.code"], name=op.f("fault_trees_barrier_fk")),
        sa.PrimaryKeyConstraint("match_key", name=op.f("fault_trees_pk")),
        sa.UniqueConstraint("code", name=op.f("fault_trees_key")),
    )
    op.create_index(op.f("fault_trees_barrier_ix"), "fault_trees", ["barrier"])
    op.create_table(
        "maintenance_groups",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("code", CODE, nullable=False),
        sa.Column("description", sa.Text()),
        sa.Column("components", sa.Integer()),
        sa.Column("barrier", CODE),
        sa.CheckConstraint('"components" BETWEEN 0 AND 1000000000', name=op.f("maintenance_groups_components_range")),
        sa.ForeignKeyConstraint(["barrier"], ["barriers.code"], name=op.f("maintenance_groups_barrier_fk")),
        sa.PrimaryKeyConstraint("match_key", name=op.f("maintenance_groups_pk")),
        sa.UniqueConstraint("code", name=op.f("maintenance_groups_key")),
    )
    op.create_index(op.f("maintenance_groups_barrier_ix"), "maintenance_groups", ["barrier"])
    op.create_table(
        "populations",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("type_code", CODE, nullable=False),
        sa.Column("start", sa.DateTime(), nullable=False),
        sa.Column("end", sa.DateTime()),
        sa.Column("components", sa.Integer(), nullable=False),
        sa.Column("failure_rate", sa.Double()),
        sa.CheckConstraint('"components" BETWEEN 0 AND 1000000000', name=op.f("populations_components_range")),
        sa.CheckConstraint('"failure_rate" BETWEEN 1e-20 AND 1000.0', name=op.f("populations_failure_rate_range")),
        sa.CheckConstraint('"start" <= "end"', name=op.f("populations_start_in_order")),
        sa.ForeignKeyConstraint(["type_code"], ["type_codes.code"], name=op.f("populations_type_code_fk")),
        sa.PrimaryKeyConstraint("match_key", name=op.f("populations_pk")),
        sa.UniqueConstraint("type_code", "start", name=op.f("populations_key")),
    )
    op.create_table(
        "fault_tree_type_codes",
        sa.Column("owner", CODE, nullable=False),
        sa.Column("target", CODE, nullable=False),
        sa.ForeignKeyConstraint(
            ["owner"], ["fault_trees.code"], name=op.f("fault_tree_type_codes_owner_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["target"], ["type_codes.code"], name=op.f("fault_tree_type_codes_target_fk")),
        sa.PrimaryKeyConstraint("owner", "target", name=op.f("fault_tree_type_codes_pk")),
    )
    op.create_table(
        "objects",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("code", CODE, nullable=False),
        sa.Column("description", sa.Text()),
        sa.Column("maintenance_group", CODE),
        sa.Column("in_service_from", sa.DateTime()),
        sa.Column("in_service_until", sa.DateTime()),
        sa.Column("loose_key", CODE, nullable=False),
        sa.CheckConstraint('"in_service_from" <= "in_service_until"', name=op.f("objects_in_service_from_in_order")),
        sa.ForeignKeyConstraint(
            ["maintenance_group"], ["maintenance_groups.code"], name=op.f("objects_maintenance_group_fk")
        ),
        sa.PrimaryKeyConstraint("match_key", name=op.f("objects_pk")),
        sa.UniqueConstraint("code", name=op.f("objects_key")),
    )
    op.create_index(op.f("objects_loose_key_ix"), "objects", ["loose_key"])
    op.create_index(op.f("objects_maintenance_group_ix"), "objects", ["maintenance_group"])
    op.create_table(
        "tests",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("tested_at", sa.DateTime(), nullable=False),
        sa.Column("maintenance_group", CODE),
        sa.ForeignKeyConstraint(
            ["maintenance_group"], ["maintenance_groups.code"], name=op.f("tests_maintenance_group_fk")
        ),
        sa.PrimaryKeyConstraint("match_key", name=op.f("tests_pk")),
        sa.UniqueConstraint("tested_at", "maintenance_group", name=op.f("tests_key")),
    )
    op.create_table(
        "type_code_groups",
        sa.Column("owner", CODE, nullable=False),
        sa.Column("target", CODE, nullable=False),
        sa.ForeignKeyConstraint(
            ["owner"], ["type_codes.code"], name=op.f("type_code_groups_owner_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["target"], ["maintenance_groups.code"], name=op.f("type_code_groups_target_fk")),
        sa.PrimaryKeyConstraint("owner", "target", name=op.f("type_code_groups_pk")),
    )
    op.create_table(
        "malfunctions",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("number", CODE, nullable=False),
        sa.Column("object", CODE, nullable=False),
        sa.Column("detected_at", sa.DateTime(), nullable=False),
        sa.Column("observable", sa.Boolean(), nullable=False),
        sa.Column("type_code", CODE),
        sa.Column("maintenance_group", CODE),
        sa.Column("initial_maintenance_group", CODE),
        sa.Column("last_test_at", sa.DateTime()),
        sa.Column("restored_at", sa.DateTime()),
        sa.Column("description", sa.Text()),
        sa.CheckConstraint('"detected_at" <= "restored_at"', name=op.f("malfunctions_detected_at_in_order")),
        sa.CheckConstraint('"last_test_at" <= "detected_at"', name=op.f("malfunctions_last_test_at_in_order")),
        sa.ForeignKeyConstraint(
            ["initial_maintenance_group"],
            ["maintenance_groups.code"],
            name=op.f("malfunctions_initial_maintenance_group_fk"),
        ),
        sa.ForeignKeyConstraint(
            ["maintenance_group"], ["maintenance_groups.code"], name=op.f("malfunctions_maintenance_group_fk")
        ),
        sa.ForeignKeyConstraint(["object"], ["objects.code"], name=op.f("malfunctions_object_fk")),
        sa.ForeignKeyConstraint(["type_code"], ["type_codes.code"], name=op.f("malfunctions_type_code_fk")),
        sa.PrimaryKeyConstraint("match_key", name=op.f("malfunctions_pk")),
        sa.UniqueConstraint("number", name=op.f("malfunctions_key")),
    )
    op.create_index(op.f("malfunctions_initial_maintenance_group_ix"), "malfunctions", ["initial_maintenance_group"])
    op.create_index(op.f("malfunctions_maintenance_group_ix"), "malfunctions", ["maintenance_group"])
    op.create_index(op.f("malfunctions_object_ix"), "malfunctions", ["object"])
    op.create_index(op.f("malfunctions_type_code_ix"), "malfunctions", ["type_code"])
    op.create_table(
        "replacements",
        sa.Column("match_key", CODE, nullable=False),
        sa.Column("object", CODE, nullable=False),
        sa.Column("replaced_at", sa.DateTime(), nullable=False),
        sa.Column("description", sa.Text()),
        sa.ForeignKeyConstraint(["object"], ["objects.code"], name=op.f("replacements_object_fk")),
        sa.PrimaryKeyConstraint("match_key", name=op.f("replacements_pk")),
        sa.UniqueConstraint("object", "replaced_at", name=op.f("replacements_key")),
    )


def downgrade() -> None:
    raise RuntimeError("Going back from the first schema would delete every record. Drop the database instead.")
