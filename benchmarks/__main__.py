"""Run every benchmark, or those that are named."""

import subprocess
import sys

NAMES = (
    "kernels",
    "short_rate",
    "market_models",
    "calibration",
    "real_world",
    "with_profit",
    "maturity_guarantee",
    "paid_up",
    "standard_formula",
    "nested",
    "calls",
    "curves",
    "calc",
)

# Each in a process of its own, so that none warms or fills the memory of the next.
for name in sys.argv[1:] or NAMES:
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
