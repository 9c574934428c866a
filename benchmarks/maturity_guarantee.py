"""The maturity guarantee against its NumPy twin, and its time and memory as the book grows."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import reserva
from benchmarks.timing import best_times
from tests.twins import maturity_guarantee as twin

CURVE = reserva.interpolate([1, 10, 60], [0.01, 0.02, 0.035])
MODEL = reserva.HullWhite(CURVE, 0.05, 0.01)
ASSETS = [reserva.Asset("equity", 0.2), reserva.Asset("bonds", kind="bond", duration=5)]
SCENARIOS = reserva.ScenarioSet(MODEL, ASSETS, paths=1_000, years=45)
MORTALITY = reserva.mortality("m90")
DYNAMIC = {"lapse_sensitivity": 1.0}


def _book(size: int, **settings: Any) -> reserva.MaturityGuarantee:
    """Synthetic: regular premiums, aged 20 to 64, so with up to 45 paid-up cohorts each."""
    random = np.random.default_rng(1)
    fund = random.uniform(0, 50_000, size)
    points = {
        "age": random.integers(20, 65, size),
        "sex": random.choice(["male", "female"], size),
        "premium": random.uniform(500, 5_000, size),
        "fund": fund,
        "guarantee": fund * random.uniform(0.7, 1.2, size),
        "guaranteed_rate": random.choice([0, 0.02, 0.04], size),
    }
    return reserva.MaturityGuarantee(
        points,
        mortality=MORTALITY,
        mix={"equity": 0.3, "bonds": 0.7},
        guarantee_charge=0.002,
        surrender_rate=0.01,
        paid_up_rate=0.02,
        policy_expense=20,
        **settings,
    )


def _against_twin(title: str, **settings: Any) -> None:
    book = _book(1_000, **settings)
    table = book.tables()["model_points"]
    points = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    rates = [MORTALITY.death_rates(int(p["age"]), p["sex"], int(65 - p["age"])) for p in points]
    paths = range(SCENARIOS.paths)
    equity, bonds, deflator = (SCENARIOS.values(v, paths) for v in ("equity", "bonds", "deflator"))
    growth = 0.3 * equity[1:] / equity[:-1] + 0.7 * bonds[1:] / bonds[:-1]

    def on(threads: int) -> None:
        os.environ["RESERVA_THREADS"] = str(threads)
        reserva.value(book, SCENARIOS)
        del os.environ["RESERVA_THREADS"]

    contenders = {
        "NumPy twin": lambda: twin.project(points, rates, growth, deflator[1:], book.figures()),
        "1 thread": lambda: on(1),
        "2 threads": lambda: on(2),
    }
    best = best_times(contenders, rounds=3)
    print(f"1,000 model points x 1,000 paths, {title}; the twin is handed its scenarios")
    for name, seconds in best.items():
        print(f"  {name:12}{seconds:8.3f} s {best['NumPy twin'] / seconds:6.1f}x")


def _small_book() -> None:
    points = {"age": 55, "sex": "male", "fund": np.linspace(300, 500, 9), "guarantee": 500}
    book = reserva.MaturityGuarantee(points, mortality=MORTALITY, guaranteed_rate=0)
    scenarios = reserva.ScenarioSet(MODEL, ASSETS[:1], years=10, steps_per_year=12)
    [seconds] = best_times({"": lambda: reserva.value(book, scenarios)}, rounds=20).values()
    print(f"9 single premiums x 10,000 paths x 120 months: {seconds * 1e3:.1f} ms")


def _large_book(size: int) -> None:
    """Alone in its process, so that the peak of memory is its own."""
    reserva.value(_book(10), SCENARIOS)
    start, used = time.perf_counter(), time.process_time()
    reserva.value(_book(size, **DYNAMIC), SCENARIOS)
    seconds, used = time.perf_counter() - start, time.process_time() - used
    status = Path("/proc/self/status").read_text()
    peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    print(
        f"{size:,} model points x 1,000 paths: {seconds:.2f} s, {used:.2f} s of CPU, {peak:.0f} MB"
    )


def main() -> None:
    _against_twin("fixed lapses")
    _against_twin("dynamic lapses", **DYNAMIC)
    _small_book()
    for size in ("10000", "100000") if sys.platform == "linux" else ():
        subprocess.run([sys.executable, "-m", "benchmarks.maturity_guarantee", size], check=True)


if __name__ == "__main__":
    _large_book(int(sys.argv[1])) if sys.argv[1:] else main()
