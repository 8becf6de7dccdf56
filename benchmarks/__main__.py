"""Run every speed benchmark, or the named ones, each in a process of its own."""

import os
import platform
import subprocess
import sys

BENCHMARKS = (
    "start_up",
    "solver",
    "models",
    "backtest",
    "portfolio",
    "scaling",
    "refit",
    "dashboard",
    "files",
    "sync",
    "year",
)

print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
