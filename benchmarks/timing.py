"""Timing contenders side by side."""

import os
import time
from collections.abc import Callable, Mapping

import numpy as np

from reserva.arrays import Array

_RANDOM = np.random.Generator(np.random.SFC64(1))


def best_times(contenders: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each one's fastest run in seconds. They take turns, so a busy spell hurts them alike."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, run in contenders.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def draw(step: int, out: Array) -> None:
    """Normals for a twin, from NumPy's fastest generator."""
    _RANDOM.standard_normal(out=out)


def compare(title: str, twin: Callable[[], object], ours: Callable[[], object]) -> None:
    def on(threads: int) -> Callable[[], object]:
        def run() -> None:
            os.environ["RESERVA_THREADS"] = str(threads)
            ours()
            del os.environ["RESERVA_THREADS"]

        return run

    best = best_times({"NumPy twin": twin, "1 thread": on(1), "2 threads": on(2)}, rounds=12)
    print(title)
    for name, seconds in best.items():
        print(f"  {name:12}{seconds:8.3f} s {best['NumPy twin'] / seconds:6.1f}x")
