"""What a refit of a large bug list costs, and of one with ten times the releases, on one core.

The list has severities, closing dates, fix versions and ship days, so the meeting has work to do.
"""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks.workload import cost_of, scratch

BUGS, RELEASES, RUNS = 100_000, 20, 3
SPAN = timedelta(days=3650)
SEVERITIES = {"Blocker": 0.02, "Critical": 0.08, "Major": 0.6, "Minor": 0.3}


def write_project(folder: Path, releases: int) -> list[Path]:
    """Ten years of bugs up to now, and versions of which the last is still to ship."""
    random, now, gap = np.random.default_rng(0), datetime.now(UTC), SPAN / releases
    bugs, versions = folder / "shop.csv", folder / "shop.versions.csv"
    severities = random.choice(list(SEVERITIES), BUGS, p=list(SEVERITIES.values()))
    with bugs.open("w") as file:
        file.write("id,type,created,resolved,status,severity,component,version,fix_version\n")
        for key, share in enumerate(np.sort(random.random(BUGS))):
            created = now - SPAN * (1 - share)
            resolved = created + timedelta(days=min(random.lognormal(2.5, 1.8), 9999))
            state = f"{resolved:%FT%TZ},Closed" if resolved < now else ",Open"
            coming = int(share * releases) + 1
            found_in = max(coming - random.integers(2), 1)
            fields = f"{severities[key]},part {key % 30},{found_in}.0,{coming}.0"
            file.write(f"{key},Bug,{created:%FT%TZ},{state},{fields}\n")
    shipped = (f"{one}.0,{now - SPAN + one * gap:%F},\n" for one in range(1, releases))
    planned = f"{releases}.0,,{now + timedelta(weeks=3):%F}\n"
    versions.write_text("".join(["version,shipped,planned\n", *shipped, planned]))
    return [bugs, versions]


def refit_seconds(releases: int) -> float:
    """The fastest of a few refits, each under a new target so that nothing can be kept."""
    with scratch() as folder:
        config, times = folder / "tracker.toml", []
        db = ("--db", folder / "tracker.db")
        for file in write_project(folder, releases):
            cost_of("import", file, "--project", "shop", "--quiet", *db)
        for run in range(RUNS):
            config.write_text(f"[projects.shop]\ntarget_intensity = {run + 1}\n")
            times.append(cost_of("refit", "--config", config, *db, one_core=True).seconds)
    return min(times)


def main() -> None:
    few, many = refit_seconds(RELEASES), refit_seconds(10 * RELEASES)
    print(f"{BUGS:,} bugs in {RELEASES} releases: {few:.2f} s")
    print(f"ten times the releases: {many:.2f} s, {many / few:.1f} x the time (target 12)")


if __name__ == "__main__":
    main()
