"""The yearly accounts of the with-profit book against their NumPy twin."""

import numpy as np

import reserva
from benchmarks.timing import best_times
from reserva.liabilities.base import Opening
from reserva.liabilities.with_profit import kernels
from tests.twins import with_profit as twin

# One block, as a valuation would stream it, and as many of them as make about 100,000 paths.
PATHS, YEARS, BLOCKS = 512, 50, 200
# The twin is fastest on chunks of about this many blocks.
_TWIN_CHUNK = 10
BOOK = reserva.WithProfit(
    100 * np.exp(-0.05 * np.arange(YEARS)),
    expenses=np.ones(YEARS),
    guaranteed_rate=0.03,
    bonus="benefits",
    additional_reserves=0.04,
    additional_share=0.5,
)


def main() -> None:
    growth = np.random.default_rng(1).lognormal(0.03, 0.04, (YEARS, PATHS))
    indices = np.vstack([np.ones(PATHS), growth]).cumprod(axis=0)[None]
    opening = Opening.today([reserva.Asset("fund", 0.04)], reserva.interpolate([1], [0.03]))
    plan, state = BOOK.plan(opening), BOOK.opening_state(opening)
    flows, chunk = np.empty((2, YEARS, PATHS)), np.tile(growth, _TWIN_CHUNK)
    start = (np.full(chunk.shape[1], BOOK.assets), state.additional_reserves)

    def compiled() -> None:
        for _ in range(BLOCKS):
            kernels.project(plan, state, indices, 1, flows, None)

    def plain() -> None:
        for _ in range(BLOCKS // _TWIN_CHUNK):
            for _ in twin.accounts(chunk, BOOK._run_off, BOOK.figures(), *start):
                pass

    best = best_times({"NumPy twin": plain, "1 thread": compiled}, rounds=5)
    print(f"With-profit accounts alone, {BLOCKS * PATHS:,} paths x {YEARS} years")
    for name, seconds in best.items():
        print(f"  {name:12}{seconds:8.3f} s {best['NumPy twin'] / seconds:6.1f}x")


if __name__ == "__main__":
    main()
