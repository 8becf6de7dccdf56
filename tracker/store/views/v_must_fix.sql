-- The open bugs behind the must-fix figures of `v_readiness`.
-- Only releases that are judged by default, planned or in test have rows, and only the first of
-- these has its inherited and deferred bugs here.
SELECT
    -- as in v_releases
    p.name AS project, l."release",
    -- text: `must fix`, `waived`, `inherited` or `deferred`
    l.standing,
    -- as in v_bugs
    b.key, b.created_at, b.severity, b.component, b.url,
    COALESCE(CAST(b.fix_versions AS TEXT), '[]') AS fix_versions, b.title, b.assignee
FROM projects p
JOIN listed_bugs l ON l.project_id = p.id
JOIN bugs b ON b.project_id = p.id AND b.id = l.bug_id
