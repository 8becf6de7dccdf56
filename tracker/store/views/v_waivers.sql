-- Each waiver, also after it has expired or been withdrawn.
SELECT
    -- as in v_releases
    p.name AS project, w."release",
    -- text: The bug's key, as it is today
    COALESCE(b.key, w.bug_id) AS bug,
    -- text: Who waived it, and why
    w.waived_by, w.why,
    -- time: When
    w.waived_at,
    -- date: The last day on which it holds. NULL when it has no end
    w.until,
    -- text: `active`, `expired` or `withdrawn`, at the time of your query
    CASE WHEN w.withdrawn_at IS NOT NULL THEN 'withdrawn'
        WHEN w.expires_at <= {{ now }} THEN 'expired' ELSE 'active' END AS status,
    -- time: When it was withdrawn. NULL when it was not
    w.withdrawn_at,
    -- text: Who withdrew it, and why. NULL when it was not withdrawn, or they did not say
    w.withdrawn_by, w.withdrawn_why,
    -- int: Later waivers have higher ids
    w.id AS waiver_id
FROM projects p
JOIN waivers w ON w.project_id = p.id
LEFT JOIN bugs b ON b.project_id = p.id AND b.id = w.bug_id
