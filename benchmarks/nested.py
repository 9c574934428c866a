"""Nested simulation at the size of Espedokken and Sørtveit (2019): time, memory, proxy, hedges."""

import sys
import time
from typing import Any

import numpy as np

import reserva
from reserva.capital.hedges_market import Market
from reserva.capital.nested import NestedScr
from reserva.numerics.threads import thread_count
from validation.paid_up_thesis import BOOK, SCENARIOS
from workbooks.nested import PREMIUM, thesis_hedges

OUTER, INNER = 1_000, 5_000
# Its sections 10.5 and 10.6 let KRF grow to 30 % and TA to 5 %.
THESIS_BOOK = BOOK.varied(krf_cap=0.3, ta_cap=0.05)
#: Table 10.2: the SCR, and the 5 % best case and the mean at year one.
_PRINTED = [(7.84, -1.04, -6.08), (3.01, -1.77, -6.16), (2.01, -2.12, -6.18), (0.86, -4.99, -6.34)]


def _timed(method: str, **sizes: Any) -> tuple[NestedScr, float]:
    start, processor = time.perf_counter(), time.process_time()
    found = reserva.nested_scr(THESIS_BOOK, SCENARIOS, {"equity": PREMIUM}, method=method, **sizes)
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


def _exposures(nested: NestedScr) -> dict[str, float]:
    """The amounts of equity and of the 10-year bond whose returns best explain the loss."""
    market = Market(nested._run.outer, nested.outer_paths)
    equity, bond = market.asset(SCENARIOS.assets[0]).later, market.bond(10.0).later
    losses = nested.tables()["scenarios"]["loss"]
    design = np.column_stack([-equity, bond, np.ones_like(bond)])
    amounts = np.linalg.lstsq(design, losses, rcond=None)[0][:2]
    correlations = np.corrcoef([losses, -equity, bond])[0, 1:]
    print("The loss is like that of {:.0f} in equity and -{:.0f} in the bond".format(*amounts))
    print("  Its correlations are {:.2f} and {:.2f} (thesis: 0.69, 0.75)".format(*correlations))
    return dict(zip(("equity", "zero_coupon"), amounts.tolist(), strict=True))


def _hedges(nested: NestedScr, notionals: dict[str, float] | None = None) -> None:
    head, *rows = thesis_hedges("equity")
    listed: dict[str, Any] = dict(zip(head, zip(*rows, strict=True), strict=True))
    if notionals:
        listed["Notional"] = [notionals[name] for name in listed["Underlying"]]
    compared = reserva.compare_hedges(nested, listed)
    table, options = compared.tables()["portfolios"], compared.tables()["options"]
    print(f"Hedges by the method {nested.method}, in billions: ours (error), and the thesis's")
    print(f"  {'':14}{'cost':>6}{'SCR':>20}{'5 % best case':>20}{'mean':>20}")
    for k, printed in enumerate(_PRINTED):
        cells = (
            f"{table[name][k] / 1e3:7.2f} ({table[name + '_se'][k] / 1e3:.2f}){theirs:6.2f}"
            for name, theirs in zip(
                ("scr", "best_case_own_funds", "mean_own_funds"), printed, strict=True
            )
        )
        print(f"  {table['portfolio'][k]:14}{table['cost'][k] / 1e3:6.2f}{''.join(cells)}")
    print(
        "  The collar sells at {:.3f} (equity) and {:.3f} (bond).".format(*options["strike"][-2:])
    )


def main() -> None:
    reserva.nested_scr(THESIS_BOOK, SCENARIOS, level=0.9, outer_paths=40, inner_paths=4)
    print(f"54 cohorts, 54 years x {SCENARIOS.steps_per_year} steps, {thread_count()} threads")
    full, full_cost = _timed("full", outer_paths=OUTER, inner_paths=INNER)
    print(f"  Peak memory of the process {_peak_megabytes():.0f} MB")
    print(f"  Own funds today {full.own_funds:.0f} ({full.own_funds_se:.0f})")
    print(f"  Inner bias {full.inner_bias:.1f} ({full.inner_bias_se:.1f})")
    proxy, proxy_cost = _timed("proxy", outer_paths=OUTER, inner_paths=INNER)
    gaps = proxy.tables()["scenarios"]["loss"] - full.tables()["scenarios"]["loss"]
    noise = full.tables()["scenarios"]["loss_se"]
    off, saving = proxy.scr / full.scr - 1, full_cost / proxy_cost
    print(
        f"  The proxy's SCR is {off:+.2%} off, at 1/{saving:.0f}"
        f" of the cost. Its losses differ by {(gaps**2).mean() ** 0.5:.0f} (rms), where the full "
        f"ones' noise is {(noise**2).mean() ** 0.5:.0f}."
    )
    many, _ = _timed("proxy", outer_paths=100_000, inner_paths=INNER)
    _hedges(full)
    _hedges(many)
    _hedges(many, _exposures(many))


if __name__ == "__main__":
    main()
