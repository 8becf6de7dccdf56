-- Where each release stands now: found, still to come, ship date and verdict.
SELECT
    -- text: The names
    p.name AS project, r.name AS "release",
    -- int: The release's place in its project; the newest is highest
    s.position,
    -- date: The first day of week 1. NULL when the release has no dates
    s.start_date,
    -- date: The last day on which failures count. NULL when it has no end
    s.end_date,
    -- flag: It is the newest release, the judged one or in test, or is still counted and had a
    -- failure in its last 8 weeks
    s.active,
    -- text: `bugs`, or imported weekly `counts`
    r.fed_by,
    -- int, weeks: The length of the series, the running week included
    s.weeks,
    -- flag: The last week is still running
    s.provisional,
    -- time: The data says nothing of the time after this
    s.known_until,
    -- flag: The data is older than `stale_after_days` at the time of your query, and the release
    -- has not ended
    COALESCE({{ stale }}, FALSE) AS stale,
    -- int, failures: Counted so far
    s.found,
    -- int, weeks: How far ahead the forecast looks
    s.horizon_weeks,
    -- int, failures: The forecast of further failures within the horizon
    s.to_come, s.to_come_lower, s.to_come_upper, s.to_come_lower_50, s.to_come_upper_50,
    -- float, failures a week: The forecast's rate at the end of the data
    s.intensity, s.intensity_lower, s.intensity_upper,
    -- float, share: `found / (found + to_come)`. NULL when no failure has been found
    s.reliability_factor, s.reliability_factor_lower, s.reliability_factor_upper,
    -- float, failures a week: The rate at which the project ships. NULL when there is no target
    s.target_intensity,
    -- float, weeks from the start: When the rate falls to the target; the end of the data if it
    -- has already. NULL when there is no target, or it is not within the horizon
    s.ship_week, s.ship_week_lower, s.ship_week_upper,
    -- date: The same as dates. NULL when that week is, or the release has no dates
    s.ship_date, s.ship_date_lower, s.ship_date_upper,
    -- flag: The latest week is far above its forecast
    s.possible_regression,
    -- float, share: How sure the gate must be of each target
    s.confidence,
    -- text: `ready` or `not ready`, as `tracker check` gives it
    {{ verdict("p.awaited IS NOT NULL") }} AS verdict,
    -- text: `targets met`, the only one that is ready; `target missed`, `open bugs`,
    -- `too little data`, `possible regression`, `doubtful silence`, `no target`, `stale` or
    -- `awaiting refit`
    {{ verdict_code("p.awaited IS NOT NULL") }} AS verdict_code,
    -- text: The verdict in plain words
    {{ verdict_reason("p.awaited IS NOT NULL") }} AS verdict_reason,
    -- text: The growth model of the classic estimates
    s.model,
    -- as in v_comparison
    e.mle_status, e.mle_a,
    -- float, failures: Residual faults by the MLE, over all time. NULL when there is no MLE, or
    -- the model is unbounded
    m.residual AS mle_to_come,
    -- float, failures per time: The rate now, by the MLE. NULL when there is no MLE
    m.intensity AS mle_intensity,
    -- as in v_comparison
    e.prior_release, e.prior_a,
    -- float, failures: Residual faults by the prior-informed estimate. NULL when `prior_a` is, or
    -- the model is unbounded
    q.residual AS prior_to_come,
    -- float, failures per time: The rate now, by that estimate. NULL when `prior_a` is
    q.intensity AS prior_intensity,
    -- text: `testing`, `shipped`, `superseded` or `ended`. NULL when the project has no ship dates,
    -- and the release no plan and no end
    s.phase,
    -- date: The day on which users got it. NULL when they have not, or it is not known
    s.shipped_on,
    -- date: The day on which it is or was meant to ship. NULL when there is no plan
    s.planned_for,
    -- int, failures: Counted before the ship day, and from that day on: the escaped defects. NULL
    -- when it is neither in test nor has a start and a ship date
    s.found_in_test, s.found_in_field,
    -- int, failures: Escaped in the first 13 field weeks. NULL when it has no start and ship date
    s.found_in_early_field,
    -- float, share: `found_in_test / (found_in_test + found_in_early_field)`. NULL when that does
    -- not exist, or counting began only on or after the ship day
    s.removal_efficiency,
    -- flag: Those 13 weeks are not all counted. NULL when `found_in_early_field` is
    s.escapes_provisional,
    -- int, bugs: Its [backlog](life-cycle.md#the-backlog). NULL when the source cannot tell, as
    -- weekly counts never can
    s.open_bugs,
    -- float, weeks from the start: When the gate's targets are expected to be met; the end of the
    -- data if they are. NULL when there is no target, or it is not within the horizon
    s.ready_week, s.ready_week_lower, s.ready_week_upper,
    -- date: The day by which the gate has even odds of having opened, with its 90% range. NULL when
    -- `ready_week` is, or the release has no dates
    s.ready_date, s.ready_date_lower, s.ready_date_upper,
    -- float, share: The chance of that by `planned_for`. NULL when no plan lies within the horizon
    s.ready_by_plan,
    -- int, failures: `found_in_early_field` as forecast on the ship day, or now for the plan. NULL
    -- when there is neither, or no earlier release shows the step at shipping
    s.early_field_forecast, s.early_field_forecast_lower, s.early_field_forecast_upper
FROM {{ releases }}
{{ current("estimates", "e") }} AND e.week = s.weeks
LEFT {{ current("answers", "m") }} AND m.method = 'mle'
LEFT {{ current("answers", "q") }} AND q.method = 'prior'
