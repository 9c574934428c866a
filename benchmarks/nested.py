"""Nested simulation at the size of Espedokken and Sørtveit (2019): time, memory and the proxy."""

import sys
import time
from typing import Any

import reserva
from reserva.capital.nested import NestedScr
from reserva.numerics.threads import thread_count
from validation.paid_up_thesis import CAPITAL_BOOK, SCENARIOS
from workbooks.nested import PREMIUM

OUTER, INNER = 1_000, 5_000


def _timed(method: str, **sizes: Any) -> tuple[NestedScr, float]:
    start, processor = time.perf_counter(), time.process_time()
    found = reserva.nested_scr(CAPITAL_BOOK, SCENARIOS, {"equity": PREMIUM}, method=method, **sizes)
    seconds, processor = time.perf_counter() - start, time.process_time() - processor
    print(
        f"  {method:6}{found.outer_paths:8,} outer: SCR {found.scr:6.0f} ({found.scr_se:3.0f}), "
        f"{found.scr_low:.0f} to {found.scr_high:.0f}; {seconds:5.1f} s, {processor:5.1f} s of "
        f"processor, {found.paths_in_all:,} paths"
    )
    return found, processor


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    reserva.nested_scr(CAPITAL_BOOK, SCENARIOS, level=0.9, outer_paths=40, inner_paths=4)
    print(f"54 cohorts, 54 years x {SCENARIOS.steps_per_year} steps, {thread_count()} threads")
    full, full_cost = _timed("full", outer_paths=OUTER, inner_paths=INNER)
    print(f"  Peak memory of the process {_peak_megabytes():.0f} MB")
    print(f"  Own funds today {full.own_funds:.0f} ({full.own_funds_se:.0f})")
    print(f"  Inner bias {full.inner_bias:.1f} ({full.inner_bias_se:.1f})")
    proxy, proxy_cost = _timed("proxy", outer_paths=OUTER)
    gaps = proxy.tables()["scenarios"]["loss"] - full.tables()["scenarios"]["loss"]
    noise = full.tables()["scenarios"]["loss_se"]
    off, saving = proxy.scr / full.scr - 1, full_cost / proxy_cost
    print(
        f"  The proxy's SCR is {off:+.2%} off, at 1/{saving:.0f}"
        f" of the cost. Its losses differ by {(gaps**2).mean() ** 0.5:.0f} (rms), where the full "
        f"ones' noise is {(noise**2).mean() ** 0.5:.0f}."
    )
    _timed("proxy", outer_paths=100_000)


if __name__ == "__main__":
    main()
