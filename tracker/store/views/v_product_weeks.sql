-- The product's bugs in each calendar week, whatever their version.
-- Duplicates and invalid reports are left out. For dated weekly counts, each week of each release
-- is added to the calendar week in which it begins.
SELECT
    -- as in v_projects
    p.name AS project,
    -- date: The Monday, in the project's time zone
    w.week_start,
    -- int, bugs: Reported in this week
    w.opened,
    -- int, bugs: Closed in this week, and open at its end. NULL when the source does not tell when
    -- its bugs were closed
    w.closed, w.open,
    -- int, bugs: Of those reported and of those open, the severe ones. NULL when no bug has a
    -- severity, or `open` is
    w.severe_opened, w.severe_open,
    -- flag: The data ends within this week
    w.provisional,
    -- int, bugs: Of those reported, the ones that came in a bulk import
    w.opened_in_bulk,
    -- int, bugs: Of those closed, the ones on a day of bulk closing. NULL when `closed` is
    w.closed_in_bulk
FROM projects p JOIN product_weeks w ON w.project_id = p.id
