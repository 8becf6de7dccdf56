-- Each stored bug, with its release or the reason why it was left out.
-- Projects that are fed by weekly counts have no rows.
SELECT
    -- as in v_projects
    p.name AS project,
    -- text: What the tracker calls the bug, such as `SHOP-42`
    b.key,
    -- time: When it was reported
    b.created_at,
    -- text: The release that counts it. NULL when it is left out
    r.name AS "release",
    -- flag: It is one of a release's failures
    b.reason IS NULL AS counted,
    -- text: [Why it is left out](counting.md). NULL when it is counted
    b.reason,
    -- text: As the tracker spells them. NULL when the source gives none
    b.type, b.severity, b.status, b.resolution,
    -- list: Its affected versions and its labels; `[]` for none
    CAST(b.versions AS TEXT) AS versions, CAST(b.labels AS TEXT) AS labels,
    -- int: The release's week that counts it. NULL when it is left out
    {{ days_since_start("b.counted_on") }} / 7 + 1 AS week,
    -- text: `test`, or `field` from the ship day on. NULL when it is left out, or that is not known
    CASE WHEN b.counted_on IS NULL OR s.test_weeks IS NULL THEN NULL
        WHEN b.counted_on >= s.shipped_on THEN 'field' ELSE 'test' END AS phase,
    -- time: When it was last resolved. NULL when it is open, or the source does not tell
    b.resolved_at,
    -- flag: It is open, or reopened. NULL when the source cannot tell
    b.is_open,
    -- text: Its component, and its web page. NULL when the source gives none
    b.component, b.url,
    -- list: Its fix versions or its milestone; `[]` for none
    COALESCE(CAST(b.fix_versions AS TEXT), '[]') AS fix_versions,
    -- text: Its title, and who is to fix it. NULL when `titles` is not set, or the bug is closed
    -- or confidential
    b.title, b.assignee
FROM projects p
JOIN bugs b ON b.project_id = p.id
LEFT JOIN releases r ON r.id = b.release_id
LEFT {{ current("release_states", "s") }}
