-- Each criterion of the gate, for each release in `v_releases` or `v_readiness`.
-- A release is ready if and only if all its rows are met. One that has shipped and has no counts
-- of its own has the rows of its ship day.
SELECT
    -- as in v_releases
    c.project, c."release",
    -- text: [Its key](gate.md#the-criteria), such as `max_must_fix` or `max_open.blocker`
    c.criterion,
    -- text: Its name in a report; its key, until the first refit after an upgrade
    c.label,
    -- float: The release's figure. For a target it is the forecast's bound, and for `max_risk` the
    -- chance `p_worse`. NULL when it is unknown, or the criterion has no figure
    c.value,
    -- float: The limit that the figure is held against. NULL when there is none
    c.bound,
    -- flag: It is met
    c.met,
    -- int: Its place in the release's list
    c.place
FROM (
{%- for joins, name, behind in [
    ("JOIN releases r ON r.project_id = p.id " ~ current("release_states", "s"), "r.name", "p.awaited IS NOT NULL"),
    ("JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL AND NOT s.has_counts",
        's."release"', "p.awaited IS NOT NULL AND s.shipped_on IS NULL"),
] %}
    {{ "UNION ALL" if not loop.first }}
    SELECT p.name AS project, {{ name }} AS "release", {{ cell(0) }} AS criterion,
        COALESCE({{ cell(4) }}, {{ cell(0) }}) AS label,
        CAST({{ cell(1) }} AS DOUBLE PRECISION) AS value,
        CAST({{ cell(2) }} AS DOUBLE PRECISION) AS bound, {{ cell(3, "BOOLEAN") }} AS met,
        CAST({{ "e.key + 1" if sqlite else "e.place" }} AS INTEGER) AS place
    FROM projects p {{ joins }}
    {% if sqlite -%}
    JOIN json_each(s.criteria_rows) e ON e.type = 'array'
    {%- else -%}
    CROSS JOIN json_array_elements(CASE WHEN json_typeof(s.criteria_rows) = 'array'
        THEN s.criteria_rows END) WITH ORDINALITY e (value, place)
    {%- endif %}
    {%- set no_rows = "COALESCE(CAST(s.criteria_rows AS TEXT), '[]') IN ('[]', 'null')" %}
    {%- set age, limit = days_between("s.known_until", now), days_between("s.known_until", "s.fresh_until") %}
    {%- set whole_days = "CAST(" ~ age ~ " AS INTEGER)" if sqlite else "trunc(" ~ age ~ ")" %}
    {%- set shown_age = "CASE WHEN abs(" ~ age ~ " - " ~ limit ~ ") > 1 THEN " ~ whole_days
        ~ " ELSE round(10 * " ~ age ~ ") / 10 END" %}
    {%- for key, label, value, bound, met, applies in [
        ("targets", "Targets and limits set", "0", "1", "FALSE", no_rows ~ " AND s.verdict_code = 'no target'"),
        ("older_version", "The criteria of an older version", "NULL", "NULL",
            "s.verdict_code = 'targets met'", no_rows ~ " AND s.verdict_code <> 'no target'"),
        ("rules_in_force", "Results follow the rules in force", "NULL", "NULL", "FALSE", behind),
        ("age", "Age of the data, in days", shown_age, limit, "NOT " ~ stale, "s.fresh_until IS NOT NULL"),
        ("sync", "The latest sync worked", "NULL", "NULL", "FALSE", sync_failed),
        ("waivers", "Its waivers still hold", "NULL", "NULL", "FALSE", waiver_expired),
    ] %}
    UNION ALL
    SELECT p.name, {{ name }}, '{{ key }}', '{{ label }}', {{ value }}, {{ bound }}, {{ met }}, {{ 1000 + loop.index }}
    FROM projects p {{ joins }}
    WHERE {{ applies }}
    {%- endfor %}
{%- endfor %}
) c
