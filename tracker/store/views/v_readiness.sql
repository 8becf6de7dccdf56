-- The release meeting's figures: of each unshipped release now, and of each shipped one on its ship day.
-- A release needs no bug of its own to be here. [The meeting](meeting.md) explains the figures.
SELECT
    -- as in v_releases
    p.name AS project, s."release",
    -- flag: `tracker check` judges it where no release is named
    s.is_default,
    -- as in v_releases
    s.planned_for, s.shipped_on,
    -- text: As in `v_releases` until it ships; from then on, that of its ship day
    {{ verdict("p.awaited IS NOT NULL AND s.shipped_on IS NULL") }} AS verdict,
    {{ verdict_code("p.awaited IS NOT NULL AND s.shipped_on IS NULL") }} AS verdict_code,
    {{ verdict_reason("p.awaited IS NOT NULL AND s.shipped_on IS NULL") }} AS verdict_reason,
    -- int, bugs: Its must-fix bugs; the older severe bugs that it inherits; the severe ones that are
    -- planned for a later release; and those that a waiver keeps off the list. NULL when the source
    -- has no severities and no plans, or does not tell which bugs were open
    s.must_fix, s.inherited, s.deferred, s.waived,
    -- date: The day by which the must-fix list has even odds of having been empty, with its 90%
    -- range. NULL when it is over a year away, the list is empty, or too few bugs have been closed
    s.empty_by, s.empty_by_lower, s.empty_by_upper,
    -- flag: The list is shrinking, or likely to be empty within 13 weeks. NULL when it is empty, or
    -- too few bugs have been closed
    s.shrinking,
    -- text: `usual`, `raised` or `high`. NULL when there is too little history
    s.risk,
    -- float, share: The chance that the weeks after shipping are worse than usual. NULL when `risk` is
    s.p_worse,
    -- int, weeks: The length of the window after shipping. NULL when fewer than two like releases
    -- came before
    s.after_weeks,
    -- float, bugs: The product's usual bugs in such a window. NULL when fewer than two are on record
    s.after_usual,
    -- int, bugs: The forecast of the product's bugs in the window, with its 90% range. NULL when
    -- there is no window, or under 26 weeks of bugs
    s.after_forecast, s.after_forecast_lower, s.after_forecast_upper,
    -- int, bugs: What the window really held. NULL when it is not over
    s.after_found,
    -- flag: That was worse than usual. NULL when `after_found` or `after_usual` is
    s.was_worse,
    -- flag: It shipped while no run was watching, so its figures were worked out afterwards, by
    -- today's rules, severities and fix versions
    s.replayed,
    -- date: The last day of the data behind these figures. NULL when there is no dated data
    s.as_of,
    -- int: Its place among this view's rows: the shipped by their days, and then the others
    s.position
FROM projects p
JOIN meetings s ON s.project_id = p.id AND s.replaced_in IS NULL
