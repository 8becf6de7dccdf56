"""Add the release meeting, the gate's rows as a view, and the kinds of warnings."""

# Once released, a migration is never edited, and imports nothing from `tracker`.
# A view may gain columns, at its end, but never lose one.
# Add a dump of this revision to tests/store/dumps.

import re
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_KINDS = [
    ("housekeeping", "Patch releases with few|These were resolved before|These versions have no"),
    ("counts", "Most bugs are left out of the counts"),
    ("bulk day", r"[\d,]+ bugs were created on (\d{4}-\d\d-\d\d), as by a migration"),
    ("release", r"The oldest record is of \S+, long after release (.+) started\. If"),
    ("release", r"Release '(.+?)' (?:has|shipped)"),
    ("emptied release", r"No bug names release '(.+)' any more\. If"),
    ("project closed", "Nobody can report bugs, since"),
    ("project reopened", r"Nobody could report bugs .* until (\d{4}-\d\d-\d\d)\.$"),
]


def upgrade() -> None:
    op.create_table(
        "decisions",
        sa.Column("decision", sa.Text(), nullable=False),
        sa.Column("decided_by", sa.Text(), nullable=False),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("verdict_code", sa.Text(), nullable=False),
        sa.Column("verdict_reason", sa.Text(), nullable=False),
        sa.Column("planned_for", sa.Date(), nullable=True),
        sa.Column("must_fix", sa.Integer(), nullable=True),
        sa.Column("inherited", sa.Integer(), nullable=True),
        sa.Column("waived", sa.Integer(), nullable=True),
        sa.Column("risk", sa.Text(), nullable=True),
        sa.Column("p_worse", sa.Double(), nullable=True),
        sa.Column("after_weeks", sa.Integer(), nullable=True),
        sa.Column("after_usual", sa.Double(), nullable=True),
        sa.Column("after_forecast", sa.Integer(), nullable=True),
        sa.Column("after_forecast_lower", sa.Integer(), nullable=True),
        sa.Column("after_forecast_upper", sa.Integer(), nullable=True),
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("release", sa.Text(), nullable=False),
        sa.Column("named", sa.Text(), nullable=False),
        sa.Column("next_after", sa.Date(), nullable=True),
        sa.Column("why", sa.Text(), nullable=False),
        sa.CheckConstraint("decision IN ('ship', 'hold')", name=op.f("ck_decisions_decision")),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["projects.id"],
            name=op.f("fk_decisions_project_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_decisions")),
    )
    op.create_index(op.f("ix_decisions_project_id"), "decisions", ["project_id"], unique=False)
    op.create_table(
        "listed_bugs",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("release", sa.Text(), nullable=False),
        sa.Column("bug_id", sa.Text(), nullable=False),
        sa.Column("standing", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["projects.id"],
            name=op.f("fk_listed_bugs_project_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("project_id", "release", "bug_id", name=op.f("pk_listed_bugs")),
    )
    op.create_table(
        "meetings",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("release", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("is_default", sa.Boolean(), nullable=False),
        sa.Column("has_counts", sa.Boolean(), nullable=False),
        sa.Column("planned_for", sa.Date(), nullable=True),
        sa.Column("shipped_on", sa.Date(), nullable=True),
        sa.Column("replayed", sa.Boolean(), nullable=False),
        sa.Column("as_of", sa.Date(), nullable=True),
        sa.Column("known_until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("fresh_until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("lapses_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("verdict_code", sa.Text(), nullable=False),
        sa.Column("verdict_reason", sa.Text(), nullable=False),
        sa.Column("criteria_rows", sa.JSON(), nullable=False),
        sa.Column("must_fix", sa.Integer(), nullable=True),
        sa.Column("inherited", sa.Integer(), nullable=True),
        sa.Column("deferred", sa.Integer(), nullable=True),
        sa.Column("waived", sa.Integer(), nullable=True),
        sa.Column("empty_by", sa.Date(), nullable=True),
        sa.Column("empty_by_lower", sa.Date(), nullable=True),
        sa.Column("empty_by_upper", sa.Date(), nullable=True),
        sa.Column("shrinking", sa.Boolean(), nullable=True),
        sa.Column("risk", sa.Text(), nullable=True),
        sa.Column("p_worse", sa.Double(), nullable=True),
        sa.Column("after_weeks", sa.Integer(), nullable=True),
        sa.Column("after_usual", sa.Double(), nullable=True),
        sa.Column("after_forecast", sa.Integer(), nullable=True),
        sa.Column("after_forecast_lower", sa.Integer(), nullable=True),
        sa.Column("after_forecast_upper", sa.Integer(), nullable=True),
        sa.Column("after_found", sa.Integer(), nullable=True),
        sa.Column("was_worse", sa.Boolean(), nullable=True),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.Column("added_in", sa.Integer(), nullable=False),
        sa.Column("replaced_in", sa.Integer(), nullable=True),
        sa.CheckConstraint("replaced_in > added_in", name=op.f("ck_meetings_revisions")),
        sa.ForeignKeyConstraint(
            ["project_id"], ["projects.id"], name=op.f("fk_meetings_project_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("project_id", "release", "added_in", name=op.f("pk_meetings")),
    )
    op.create_index(
        "uq_meetings_current",
        "meetings",
        ["project_id", "release"],
        unique=True,
        sqlite_where=sa.text("replaced_in IS NULL"),
        postgresql_where=sa.text("replaced_in IS NULL"),
    )
    op.create_table(
        "product_weeks",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("week_start", sa.Date(), nullable=False),
        sa.Column("opened", sa.Integer(), nullable=False),
        sa.Column("closed", sa.Integer(), nullable=True),
        sa.Column("open", sa.Integer(), nullable=True),
        sa.Column("severe_opened", sa.Integer(), nullable=True),
        sa.Column("severe_open", sa.Integer(), nullable=True),
        sa.Column("provisional", sa.Boolean(), nullable=False),
        sa.Column("opened_in_bulk", sa.Integer(), nullable=False),
        sa.Column("closed_in_bulk", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["projects.id"],
            name=op.f("fk_product_weeks_project_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("project_id", "week_start", name=op.f("pk_product_weeks")),
    )
    op.create_table(
        "waivers",
        sa.Column("bug_id", sa.Text(), nullable=False),
        sa.Column("waived_by", sa.Text(), nullable=False),
        sa.Column("waived_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("until", sa.Date(), nullable=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("withdrawn_by", sa.Text(), nullable=True),
        sa.Column("withdrawn_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("withdrawn_why", sa.Text(), nullable=True),
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("release", sa.Text(), nullable=False),
        sa.Column("named", sa.Text(), nullable=False),
        sa.Column("next_after", sa.Date(), nullable=True),
        sa.Column("why", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["project_id"], ["projects.id"], name=op.f("fk_waivers_project_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_waivers")),
    )
    op.create_index(op.f("ix_waivers_project_id"), "waivers", ["project_id"], unique=False)
    op.add_column("bugs", sa.Column("fix_versions", sa.JSON(), nullable=True))
    op.add_column("bugs", sa.Column("categorised", sa.Boolean(), nullable=True))
    op.add_column("bugs", sa.Column("title", sa.Text(), nullable=True))
    op.add_column("bugs", sa.Column("assignee", sa.Text(), nullable=True))
    op.add_column("bugs", sa.Column("renewed_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column(
        "projects", sa.Column("source_doubt_kinds", sa.JSON(none_as_null=True), nullable=True)
    )
    op.add_column("projects", sa.Column("fields_read", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("projects", sa.Column("meeting_fingerprint", sa.Text(), nullable=True))
    op.add_column(
        "release_states", sa.Column("lapses_at", sa.DateTime(timezone=True), nullable=True)
    )
    op.add_column(
        "revisions", sa.Column("warning_kinds", sa.JSON(none_as_null=True), nullable=True)
    )
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW IF EXISTS v_bugs")
        op.execute("""CREATE VIEW v_bugs AS SELECT
        p.name AS project,
        b.key,
        b.created_at,
        r.name AS "release",
        b.reason IS NULL AS counted,
        b.reason,
        b.type, b.severity, b.status, b.resolution,
        CAST(b.versions AS TEXT) AS versions, CAST(b.labels AS TEXT) AS labels,
        CAST(julianday(b.counted_on) - julianday(s.start_date) AS INTEGER) / 7 + 1 AS week,
        CASE WHEN b.counted_on IS NULL OR s.test_weeks IS NULL THEN NULL
            WHEN b.counted_on >= s.shipped_on THEN 'field' ELSE 'test' END AS phase,
        b.resolved_at,
        b.is_open,
        b.component, b.url,
        COALESCE(CAST(b.fix_versions AS TEXT), '[]') AS fix_versions,
        b.title, b.assignee
    FROM projects p
    JOIN bugs b ON b.project_id = p.id
    LEFT JOIN releases r ON r.id = b.release_id
    LEFT JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL""")
        op.execute("DROP VIEW IF EXISTS v_criteria")
        op.execute("""CREATE VIEW v_criteria AS SELECT
        c.project, c."release",
        c.criterion,
        c.label,
        c.value,
        c.bound,
        c.met,
        c.place
    FROM (

        SELECT p.name AS project, r.name AS "release", json_extract(e.value, '$[0]') AS criterion,
            COALESCE(json_extract(e.value, '$[4]'), json_extract(e.value, '$[0]')) AS label,
            CAST(json_extract(e.value, '$[1]') AS DOUBLE PRECISION) AS value,
            CAST(json_extract(e.value, '$[2]') AS DOUBLE PRECISION) AS bound, json_extract(e.value, '$[3]') AS met,
            CAST(e.key + 1 AS INTEGER) AS place
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        JOIN json_each(s.criteria_rows) e ON e.type = 'array'
        UNION ALL
        SELECT p.name, r.name, 'targets', 'Targets and limits set', 0, 1, FALSE, 1001
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null') AND s.verdict_code = 'no target'
        UNION ALL
        SELECT p.name, r.name, 'older_version', 'The criteria of an older version', NULL, NULL, s.verdict_code = 'targets met', 1002
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null') AND s.verdict_code <> 'no target'
        UNION ALL
        SELECT p.name, r.name, 'rules_in_force', 'Results follow the rules in force', NULL, NULL, FALSE, 1003
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE p.awaited IS NOT NULL
        UNION ALL
        SELECT p.name, r.name, 'age', 'Age of the data, in days', CASE WHEN abs(round(julianday(strftime('%Y-%m-%d %H:%M:%f', 'now')) - julianday(s.known_until), 6) - round(julianday(s.fresh_until) - julianday(s.known_until), 6)) > 1 THEN CAST(round(julianday(strftime('%Y-%m-%d %H:%M:%f', 'now')) - julianday(s.known_until), 6) AS INTEGER) ELSE round(10 * round(julianday(strftime('%Y-%m-%d %H:%M:%f', 'now')) - julianday(s.known_until), 6)) / 10 END, round(julianday(s.fresh_until) - julianday(s.known_until), 6), NOT s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now'), 1004
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE s.fresh_until IS NOT NULL
        UNION ALL
        SELECT p.name, r.name, 'sync', 'The latest sync worked', NULL, NULL, FALSE, 1005
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0)))
        UNION ALL
        SELECT p.name, r.name, 'waivers', 'Its waivers still hold', NULL, NULL, FALSE, 1006
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE s.lapses_at <= strftime('%Y-%m-%d %H:%M:%f', 'now')
        UNION ALL
        SELECT p.name AS project, s."release" AS "release", json_extract(e.value, '$[0]') AS criterion,
            COALESCE(json_extract(e.value, '$[4]'), json_extract(e.value, '$[0]')) AS label,
            CAST(json_extract(e.value, '$[1]') AS DOUBLE PRECISION) AS value,
            CAST(json_extract(e.value, '$[2]') AS DOUBLE PRECISION) AS bound, json_extract(e.value, '$[3]') AS met,
            CAST(e.key + 1 AS INTEGER) AS place
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        JOIN json_each(s.criteria_rows) e ON e.type = 'array'
        UNION ALL
        SELECT p.name, s."release", 'targets', 'Targets and limits set', 0, 1, FALSE, 1001
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null') AND s.verdict_code = 'no target'
        UNION ALL
        SELECT p.name, s."release", 'older_version', 'The criteria of an older version', NULL, NULL, s.verdict_code = 'targets met', 1002
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null') AND s.verdict_code <> 'no target'
        UNION ALL
        SELECT p.name, s."release", 'rules_in_force', 'Results follow the rules in force', NULL, NULL, FALSE, 1003
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE p.awaited IS NOT NULL AND s.shipped_on IS NULL
        UNION ALL
        SELECT p.name, s."release", 'age', 'Age of the data, in days', CASE WHEN abs(round(julianday(strftime('%Y-%m-%d %H:%M:%f', 'now')) - julianday(s.known_until), 6) - round(julianday(s.fresh_until) - julianday(s.known_until), 6)) > 1 THEN CAST(round(julianday(strftime('%Y-%m-%d %H:%M:%f', 'now')) - julianday(s.known_until), 6) AS INTEGER) ELSE round(10 * round(julianday(strftime('%Y-%m-%d %H:%M:%f', 'now')) - julianday(s.known_until), 6)) / 10 END, round(julianday(s.fresh_until) - julianday(s.known_until), 6), NOT s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now'), 1004
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE s.fresh_until IS NOT NULL
        UNION ALL
        SELECT p.name, s."release", 'sync', 'The latest sync worked', NULL, NULL, FALSE, 1005
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0)))
        UNION ALL
        SELECT p.name, s."release", 'waivers', 'Its waivers still hold', NULL, NULL, FALSE, 1006
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE s.lapses_at <= strftime('%Y-%m-%d %H:%M:%f', 'now')
    ) c""")
        op.execute("DROP VIEW IF EXISTS v_decisions")
        op.execute("""CREATE VIEW v_decisions AS SELECT
        p.name AS project, d."release",
        d.decision,
        d.decided_by,
        d.decided_at,
        d.why,
        CASE WHEN d.verdict_code = 'targets met' THEN 'ready' ELSE 'not ready' END AS verdict,
        d.verdict_code, d.verdict_reason,
        d.planned_for, d.must_fix, d.inherited, d.waived, d.risk, d.p_worse,
        d.after_weeks, d.after_usual, d.after_forecast, d.after_forecast_lower, d.after_forecast_upper,
        s.shipped_on, s.after_found, s.was_worse,
        d.id AS decision_id
    FROM projects p
    JOIN decisions d ON d.project_id = p.id
    LEFT JOIN meetings s ON s.project_id = p.id AND s."release" = d."release" AND s.replaced_in IS NULL""")
        op.execute("DROP VIEW IF EXISTS v_must_fix")
        op.execute("""CREATE VIEW v_must_fix AS SELECT
        p.name AS project, l."release",
        l.standing,
        b.key, b.created_at, b.severity, b.component, b.url,
        COALESCE(CAST(b.fix_versions AS TEXT), '[]') AS fix_versions, b.title, b.assignee
    FROM projects p
    JOIN listed_bugs l ON l.project_id = p.id
    JOIN bugs b ON b.project_id = p.id AND b.id = l.bug_id""")
        op.execute("DROP VIEW IF EXISTS v_product_weeks")
        op.execute("""CREATE VIEW v_product_weeks AS SELECT
        p.name AS project,
        w.week_start,
        w.opened,
        w.closed, w.open,
        w.severe_opened, w.severe_open,
        w.provisional,
        w.opened_in_bulk,
        w.closed_in_bulk
    FROM projects p JOIN product_weeks w ON w.project_id = p.id""")
        op.execute("DROP VIEW IF EXISTS v_readiness")
        op.execute("""CREATE VIEW v_readiness AS SELECT
        p.name AS project, s."release",
        s.is_default,
        s.planned_for, s.shipped_on,
        CASE WHEN CASE WHEN p.awaited IS NOT NULL AND s.shipped_on IS NULL THEN 'awaiting refit'
            WHEN s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now') OR (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0))) THEN 'stale'
            WHEN s.lapses_at <= strftime('%Y-%m-%d %H:%M:%f', 'now') THEN 'open bugs' ELSE s.verdict_code END = 'targets met'
            THEN 'ready' ELSE 'not ready' END AS verdict,
        CASE WHEN p.awaited IS NOT NULL AND s.shipped_on IS NULL THEN 'awaiting refit'
            WHEN s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now') OR (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0))) THEN 'stale'
            WHEN s.lapses_at <= strftime('%Y-%m-%d %H:%M:%f', 'now') THEN 'open bugs' ELSE s.verdict_code END AS verdict_code,
        CASE WHEN p.awaited IS NOT NULL AND s.shipped_on IS NULL THEN 'These results are behind the rules in force'
                || COALESCE(', and the refit was refused: ' || p.refit_error, '. Run `tracker refit`.')
            WHEN s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now') THEN 'The data is stale. Sync or import newer data.'
            WHEN (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0)))
                THEN 'The latest sync failed, so bugs may be missing. Run `tracker ingest`, or import newer data.'
            WHEN s.lapses_at <= strftime('%Y-%m-%d %H:%M:%f', 'now')
                THEN 'A waiver has expired, so there are too many must-fix bugs. Renew it, or run `tracker refit`.'
            ELSE s.verdict_reason END AS verdict_reason,
        s.must_fix, s.inherited, s.deferred, s.waived,
        s.empty_by, s.empty_by_lower, s.empty_by_upper,
        s.shrinking,
        s.risk,
        s.p_worse,
        s.after_weeks,
        s.after_usual,
        s.after_forecast, s.after_forecast_lower, s.after_forecast_upper,
        s.after_found,
        s.was_worse,
        s.replayed,
        s.as_of,
        s.position
    FROM projects p
    JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL""")
        op.execute("DROP VIEW IF EXISTS v_releases")
        op.execute("""CREATE VIEW v_releases AS SELECT
        p.name AS project, r.name AS "release",
        s.position,
        s.start_date,
        s.end_date,
        s.active,
        r.fed_by,
        s.weeks,
        s.provisional,
        s.known_until,
        COALESCE(s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now'), FALSE) AS stale,
        s.found,
        s.horizon_weeks,
        s.to_come, s.to_come_lower, s.to_come_upper, s.to_come_lower_50, s.to_come_upper_50,
        s.intensity, s.intensity_lower, s.intensity_upper,
        s.reliability_factor, s.reliability_factor_lower, s.reliability_factor_upper,
        s.target_intensity,
        s.ship_week, s.ship_week_lower, s.ship_week_upper,
        s.ship_date, s.ship_date_lower, s.ship_date_upper,
        s.possible_regression,
        s.confidence,
        CASE WHEN CASE WHEN p.awaited IS NOT NULL THEN 'awaiting refit'
            WHEN s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now') OR (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0))) THEN 'stale'
            WHEN s.lapses_at <= strftime('%Y-%m-%d %H:%M:%f', 'now') THEN 'open bugs' ELSE s.verdict_code END = 'targets met'
            THEN 'ready' ELSE 'not ready' END AS verdict,
        CASE WHEN p.awaited IS NOT NULL THEN 'awaiting refit'
            WHEN s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now') OR (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0))) THEN 'stale'
            WHEN s.lapses_at <= strftime('%Y-%m-%d %H:%M:%f', 'now') THEN 'open bugs' ELSE s.verdict_code END AS verdict_code,
        CASE WHEN p.awaited IS NOT NULL THEN 'These results are behind the rules in force'
                || COALESCE(', and the refit was refused: ' || p.refit_error, '. Run `tracker refit`.')
            WHEN s.fresh_until < strftime('%Y-%m-%d %H:%M:%f', 'now') THEN 'The data is stale. Sync or import newer data.'
            WHEN (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0)))
                THEN 'The latest sync failed, so bugs may be missing. Run `tracker ingest`, or import newer data.'
            WHEN s.lapses_at <= strftime('%Y-%m-%d %H:%M:%f', 'now')
                THEN 'A waiver has expired, so there are too many must-fix bugs. Renew it, or run `tracker refit`.'
            ELSE s.verdict_reason END AS verdict_reason,
        s.model,
        e.mle_status, e.mle_a,
        m.residual AS mle_to_come,
        m.intensity AS mle_intensity,
        e.prior_release, e.prior_a,
        q.residual AS prior_to_come,
        q.intensity AS prior_intensity,
        s.phase,
        s.shipped_on,
        s.planned_for,
        s.found_in_test, s.found_in_field,
        s.found_in_early_field,
        s.removal_efficiency,
        s.escapes_provisional,
        s.open_bugs,
        s.ready_week, s.ready_week_lower, s.ready_week_upper,
        s.ready_date, s.ready_date_lower, s.ready_date_upper,
        s.ready_by_plan,
        s.early_field_forecast, s.early_field_forecast_lower, s.early_field_forecast_upper
    FROM projects p
    JOIN releases r ON r.project_id = p.id
    JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
    JOIN estimates e ON e.release_id = r.id AND e.replaced_in IS NULL AND e.week = s.weeks
    LEFT JOIN answers m ON m.release_id = r.id AND m.replaced_in IS NULL AND m.method = 'mle'
    LEFT JOIN answers q ON q.release_id = r.id AND q.replaced_in IS NULL AND q.method = 'prior'""")
        op.execute("DROP VIEW IF EXISTS v_waivers")
        op.execute("""CREATE VIEW v_waivers AS SELECT
        p.name AS project, w."release",
        COALESCE(b.key, w.bug_id) AS bug,
        w.waived_by, w.why,
        w.waived_at,
        w.until,
        CASE WHEN w.withdrawn_at IS NOT NULL THEN 'withdrawn'
            WHEN w.expires_at <= strftime('%Y-%m-%d %H:%M:%f', 'now') THEN 'expired' ELSE 'active' END AS status,
        w.withdrawn_at,
        w.withdrawn_by, w.withdrawn_why,
        w.id AS waiver_id
    FROM projects p
    JOIN waivers w ON w.project_id = p.id
    LEFT JOIN bugs b ON b.project_id = p.id AND b.id = w.bug_id""")
    else:
        op.execute("""CREATE OR REPLACE VIEW v_bugs AS SELECT
        p.name AS project,
        b.key,
        b.created_at,
        r.name AS "release",
        b.reason IS NULL AS counted,
        b.reason,
        b.type, b.severity, b.status, b.resolution,
        CAST(b.versions AS TEXT) AS versions, CAST(b.labels AS TEXT) AS labels,
        (b.counted_on - s.start_date) / 7 + 1 AS week,
        CASE WHEN b.counted_on IS NULL OR s.test_weeks IS NULL THEN NULL
            WHEN b.counted_on >= s.shipped_on THEN 'field' ELSE 'test' END AS phase,
        b.resolved_at,
        b.is_open,
        b.component, b.url,
        COALESCE(CAST(b.fix_versions AS TEXT), '[]') AS fix_versions,
        b.title, b.assignee
    FROM projects p
    JOIN bugs b ON b.project_id = p.id
    LEFT JOIN releases r ON r.id = b.release_id
    LEFT JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL""")
        op.execute("""CREATE OR REPLACE VIEW v_criteria AS SELECT
        c.project, c."release",
        c.criterion,
        c.label,
        c.value,
        c.bound,
        c.met,
        c.place
    FROM (

        SELECT p.name AS project, r.name AS "release", CAST(e.value ->> 0 AS TEXT) AS criterion,
            COALESCE(CAST(e.value ->> 4 AS TEXT), CAST(e.value ->> 0 AS TEXT)) AS label,
            CAST(CAST(e.value ->> 1 AS TEXT) AS DOUBLE PRECISION) AS value,
            CAST(CAST(e.value ->> 2 AS TEXT) AS DOUBLE PRECISION) AS bound, CAST(e.value ->> 3 AS BOOLEAN) AS met,
            CAST(e.place AS INTEGER) AS place
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        CROSS JOIN json_array_elements(CASE WHEN json_typeof(s.criteria_rows) = 'array'
            THEN s.criteria_rows END) WITH ORDINALITY e (value, place)
        UNION ALL
        SELECT p.name, r.name, 'targets', 'Targets and limits set', 0, 1, FALSE, 1001
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null') AND s.verdict_code = 'no target'
        UNION ALL
        SELECT p.name, r.name, 'older_version', 'The criteria of an older version', NULL, NULL, s.verdict_code = 'targets met', 1002
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null') AND s.verdict_code <> 'no target'
        UNION ALL
        SELECT p.name, r.name, 'rules_in_force', 'Results follow the rules in force', NULL, NULL, FALSE, 1003
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE p.awaited IS NOT NULL
        UNION ALL
        SELECT p.name, r.name, 'age', 'Age of the data, in days', CASE WHEN abs(CAST(extract(epoch FROM now() - s.known_until) / 86400 AS DOUBLE PRECISION) - CAST(extract(epoch FROM s.fresh_until - s.known_until) / 86400 AS DOUBLE PRECISION)) > 1 THEN trunc(CAST(extract(epoch FROM now() - s.known_until) / 86400 AS DOUBLE PRECISION)) ELSE round(10 * CAST(extract(epoch FROM now() - s.known_until) / 86400 AS DOUBLE PRECISION)) / 10 END, CAST(extract(epoch FROM s.fresh_until - s.known_until) / 86400 AS DOUBLE PRECISION), NOT s.fresh_until < now(), 1004
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE s.fresh_until IS NOT NULL
        UNION ALL
        SELECT p.name, r.name, 'sync', 'The latest sync worked', NULL, NULL, FALSE, 1005
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0)))
        UNION ALL
        SELECT p.name, r.name, 'waivers', 'Its waivers still hold', NULL, NULL, FALSE, 1006
        FROM projects p JOIN releases r ON r.project_id = p.id JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
        WHERE s.lapses_at <= now()
        UNION ALL
        SELECT p.name AS project, s."release" AS "release", CAST(e.value ->> 0 AS TEXT) AS criterion,
            COALESCE(CAST(e.value ->> 4 AS TEXT), CAST(e.value ->> 0 AS TEXT)) AS label,
            CAST(CAST(e.value ->> 1 AS TEXT) AS DOUBLE PRECISION) AS value,
            CAST(CAST(e.value ->> 2 AS TEXT) AS DOUBLE PRECISION) AS bound, CAST(e.value ->> 3 AS BOOLEAN) AS met,
            CAST(e.place AS INTEGER) AS place
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        CROSS JOIN json_array_elements(CASE WHEN json_typeof(s.criteria_rows) = 'array'
            THEN s.criteria_rows END) WITH ORDINALITY e (value, place)
        UNION ALL
        SELECT p.name, s."release", 'targets', 'Targets and limits set', 0, 1, FALSE, 1001
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null') AND s.verdict_code = 'no target'
        UNION ALL
        SELECT p.name, s."release", 'older_version', 'The criteria of an older version', NULL, NULL, s.verdict_code = 'targets met', 1002
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null') AND s.verdict_code <> 'no target'
        UNION ALL
        SELECT p.name, s."release", 'rules_in_force', 'Results follow the rules in force', NULL, NULL, FALSE, 1003
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE p.awaited IS NOT NULL AND s.shipped_on IS NULL
        UNION ALL
        SELECT p.name, s."release", 'age', 'Age of the data, in days', CASE WHEN abs(CAST(extract(epoch FROM now() - s.known_until) / 86400 AS DOUBLE PRECISION) - CAST(extract(epoch FROM s.fresh_until - s.known_until) / 86400 AS DOUBLE PRECISION)) > 1 THEN trunc(CAST(extract(epoch FROM now() - s.known_until) / 86400 AS DOUBLE PRECISION)) ELSE round(10 * CAST(extract(epoch FROM now() - s.known_until) / 86400 AS DOUBLE PRECISION)) / 10 END, CAST(extract(epoch FROM s.fresh_until - s.known_until) / 86400 AS DOUBLE PRECISION), NOT s.fresh_until < now(), 1004
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE s.fresh_until IS NOT NULL
        UNION ALL
        SELECT p.name, s."release", 'sync', 'The latest sync worked', NULL, NULL, FALSE, 1005
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0)))
        UNION ALL
        SELECT p.name, s."release", 'waivers', 'Its waivers still hold', NULL, NULL, FALSE, 1006
        FROM projects p JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts
        WHERE s.lapses_at <= now()
    ) c""")
        op.execute("""CREATE OR REPLACE VIEW v_decisions AS SELECT
        p.name AS project, d."release",
        d.decision,
        d.decided_by,
        d.decided_at,
        d.why,
        CASE WHEN d.verdict_code = 'targets met' THEN 'ready' ELSE 'not ready' END AS verdict,
        d.verdict_code, d.verdict_reason,
        d.planned_for, d.must_fix, d.inherited, d.waived, d.risk, d.p_worse,
        d.after_weeks, d.after_usual, d.after_forecast, d.after_forecast_lower, d.after_forecast_upper,
        s.shipped_on, s.after_found, s.was_worse,
        d.id AS decision_id
    FROM projects p
    JOIN decisions d ON d.project_id = p.id
    LEFT JOIN meetings s ON s.project_id = p.id AND s."release" = d."release" AND s.replaced_in IS NULL""")
        op.execute("""CREATE OR REPLACE VIEW v_must_fix AS SELECT
        p.name AS project, l."release",
        l.standing,
        b.key, b.created_at, b.severity, b.component, b.url,
        COALESCE(CAST(b.fix_versions AS TEXT), '[]') AS fix_versions, b.title, b.assignee
    FROM projects p
    JOIN listed_bugs l ON l.project_id = p.id
    JOIN bugs b ON b.project_id = p.id AND b.id = l.bug_id""")
        op.execute("""CREATE OR REPLACE VIEW v_product_weeks AS SELECT
        p.name AS project,
        w.week_start,
        w.opened,
        w.closed, w.open,
        w.severe_opened, w.severe_open,
        w.provisional,
        w.opened_in_bulk,
        w.closed_in_bulk
    FROM projects p JOIN product_weeks w ON w.project_id = p.id""")
        op.execute("""CREATE OR REPLACE VIEW v_readiness AS SELECT
        p.name AS project, s."release",
        s.is_default,
        s.planned_for, s.shipped_on,
        CASE WHEN CASE WHEN p.awaited IS NOT NULL AND s.shipped_on IS NULL THEN 'awaiting refit'
            WHEN s.fresh_until < now() OR (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0))) THEN 'stale'
            WHEN s.lapses_at <= now() THEN 'open bugs' ELSE s.verdict_code END = 'targets met'
            THEN 'ready' ELSE 'not ready' END AS verdict,
        CASE WHEN p.awaited IS NOT NULL AND s.shipped_on IS NULL THEN 'awaiting refit'
            WHEN s.fresh_until < now() OR (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0))) THEN 'stale'
            WHEN s.lapses_at <= now() THEN 'open bugs' ELSE s.verdict_code END AS verdict_code,
        CASE WHEN p.awaited IS NOT NULL AND s.shipped_on IS NULL THEN 'These results are behind the rules in force'
                || COALESCE(', and the refit was refused: ' || p.refit_error, '. Run `tracker refit`.')
            WHEN s.fresh_until < now() THEN 'The data is stale. Sync or import newer data.'
            WHEN (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0)))
                THEN 'The latest sync failed, so bugs may be missing. Run `tracker ingest`, or import newer data.'
            WHEN s.lapses_at <= now()
                THEN 'A waiver has expired, so there are too many must-fix bugs. Renew it, or run `tracker refit`.'
            ELSE s.verdict_reason END AS verdict_reason,
        s.must_fix, s.inherited, s.deferred, s.waived,
        s.empty_by, s.empty_by_lower, s.empty_by_upper,
        s.shrinking,
        s.risk,
        s.p_worse,
        s.after_weeks,
        s.after_usual,
        s.after_forecast, s.after_forecast_lower, s.after_forecast_upper,
        s.after_found,
        s.was_worse,
        s.replayed,
        s.as_of,
        s.position
    FROM projects p
    JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL""")
        op.execute("""CREATE OR REPLACE VIEW v_releases AS SELECT
        p.name AS project, r.name AS "release",
        s.position,
        s.start_date,
        s.end_date,
        s.active,
        r.fed_by,
        s.weeks,
        s.provisional,
        s.known_until,
        COALESCE(s.fresh_until < now(), FALSE) AS stale,
        s.found,
        s.horizon_weeks,
        s.to_come, s.to_come_lower, s.to_come_upper, s.to_come_lower_50, s.to_come_upper_50,
        s.intensity, s.intensity_lower, s.intensity_upper,
        s.reliability_factor, s.reliability_factor_lower, s.reliability_factor_upper,
        s.target_intensity,
        s.ship_week, s.ship_week_lower, s.ship_week_upper,
        s.ship_date, s.ship_date_lower, s.ship_date_upper,
        s.possible_regression,
        s.confidence,
        CASE WHEN CASE WHEN p.awaited IS NOT NULL THEN 'awaiting refit'
            WHEN s.fresh_until < now() OR (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0))) THEN 'stale'
            WHEN s.lapses_at <= now() THEN 'open bugs' ELSE s.verdict_code END = 'targets met'
            THEN 'ready' ELSE 'not ready' END AS verdict,
        CASE WHEN p.awaited IS NOT NULL THEN 'awaiting refit'
            WHEN s.fresh_until < now() OR (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0))) THEN 'stale'
            WHEN s.lapses_at <= now() THEN 'open bugs' ELSE s.verdict_code END AS verdict_code,
        CASE WHEN p.awaited IS NOT NULL THEN 'These results are behind the rules in force'
                || COALESCE(', and the refit was refused: ' || p.refit_error, '. Run `tracker refit`.')
            WHEN s.fresh_until < now() THEN 'The data is stale. Sync or import newer data.'
            WHEN (s.fresh_until IS NOT NULL AND EXISTS (SELECT 1 FROM runs n
        WHERE n.project_id = p.id AND n.status = 'failed' AND n.kind = 'ingest' AND n.id > COALESCE(
            (SELECT max(g.id) FROM runs g WHERE g.project_id = p.id
                AND g.status = 'success' AND g.kind IN ('ingest', 'import')), 0)))
                THEN 'The latest sync failed, so bugs may be missing. Run `tracker ingest`, or import newer data.'
            WHEN s.lapses_at <= now()
                THEN 'A waiver has expired, so there are too many must-fix bugs. Renew it, or run `tracker refit`.'
            ELSE s.verdict_reason END AS verdict_reason,
        s.model,
        e.mle_status, e.mle_a,
        m.residual AS mle_to_come,
        m.intensity AS mle_intensity,
        e.prior_release, e.prior_a,
        q.residual AS prior_to_come,
        q.intensity AS prior_intensity,
        s.phase,
        s.shipped_on,
        s.planned_for,
        s.found_in_test, s.found_in_field,
        s.found_in_early_field,
        s.removal_efficiency,
        s.escapes_provisional,
        s.open_bugs,
        s.ready_week, s.ready_week_lower, s.ready_week_upper,
        s.ready_date, s.ready_date_lower, s.ready_date_upper,
        s.ready_by_plan,
        s.early_field_forecast, s.early_field_forecast_lower, s.early_field_forecast_upper
    FROM projects p
    JOIN releases r ON r.project_id = p.id
    JOIN release_states s ON s.release_id = r.id AND s.replaced_in IS NULL
    JOIN estimates e ON e.release_id = r.id AND e.replaced_in IS NULL AND e.week = s.weeks
    LEFT JOIN answers m ON m.release_id = r.id AND m.replaced_in IS NULL AND m.method = 'mle'
    LEFT JOIN answers q ON q.release_id = r.id AND q.replaced_in IS NULL AND q.method = 'prior'""")
        op.execute("""CREATE OR REPLACE VIEW v_waivers AS SELECT
        p.name AS project, w."release",
        COALESCE(b.key, w.bug_id) AS bug,
        w.waived_by, w.why,
        w.waived_at,
        w.until,
        CASE WHEN w.withdrawn_at IS NOT NULL THEN 'withdrawn'
            WHEN w.expires_at <= now() THEN 'expired' ELSE 'active' END AS status,
        w.withdrawn_at,
        w.withdrawn_by, w.withdrawn_why,
        w.id AS waiver_id
    FROM projects p
    JOIN waivers w ON w.project_id = p.id
    LEFT JOIN bugs b ON b.project_id = p.id AND b.id = w.bug_id""")

    _add_kinds("revisions", ["project_id", "number"], "warnings", "warning_kinds")
    _add_kinds("projects", ["id"], "source_doubts", "source_doubt_kinds")


def _add_kinds(name: str, key: list[str], texts: str, kinds: str) -> None:
    """Stored warnings have only their words, by which they are told apart this one last time."""
    lists = (sa.column(texts, sa.JSON), sa.column(kinds, sa.JSON))
    table, connection = sa.table(name, *map(sa.column, key), *lists), op.get_bind()
    stored = sa.select(*(table.c[one] for one in (*key, texts)))
    changes = [
        {f"_{one}": row[one] for one in key} | {kinds: [_kind(text) for text in row[texts]]}
        for row in connection.execute(stored).mappings()
        if row[texts]
    ]
    if changes:
        chosen = (table.c[one] == sa.bindparam(f"_{one}") for one in key)
        connection.execute(sa.update(table).where(*chosen), changes)


def _kind(text: str) -> list[Any]:
    for kind, pattern in _KINDS:
        if match := re.match(pattern, text):
            return [kind, match[1] if match.groups() else None]
    return ["data", None]
