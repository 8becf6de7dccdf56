-- Each decision to ship or to hold, with the figures as they then stood, and what came of it.
SELECT
    -- as in v_releases
    p.name AS project, d."release",
    -- text: `ship` or `hold`
    d.decision,
    -- text: Who decided
    d.decided_by,
    -- time: When
    d.decided_at,
    -- text: Their reason
    d.why,
    -- text: The verdict at that time, as in `v_releases`
    CASE WHEN d.verdict_code = 'targets met' THEN 'ready' ELSE 'not ready' END AS verdict,
    d.verdict_code, d.verdict_reason,
    -- as in v_readiness
    d.planned_for, d.must_fix, d.inherited, d.waived, d.risk, d.p_worse,
    d.after_weeks, d.after_usual, d.after_forecast, d.after_forecast_lower, d.after_forecast_upper,
    -- as in v_readiness
    s.shipped_on, s.after_found, s.was_worse,
    -- int: Later decisions have higher ids
    d.id AS decision_id
FROM projects p
JOIN decisions d ON d.project_id = p.id
LEFT JOIN meetings s ON s.project_id = p.id AND s."release" = d."release" AND s.replaced_in IS NULL
