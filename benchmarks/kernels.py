"""The kernels against their NumPy twins, and the memory of a large valuation."""

import subprocess
import sys

import numpy as np

import reserva
from benchmarks.timing import compare, draw
from reserva.scenarios.block import Block
from tests.twins import hull_white, with_profit

A, SIGMA = 0.2, 0.01
CURVE = reserva.interpolate([1, 10, 60], [0.01, 0.02, 0.035])
MODEL = reserva.HullWhite(CURVE, A, SIGMA)
BENEFITS = 30 * np.exp(-0.05 * np.arange(50))
# The twin is fastest on chunks of about this many paths, which stay in cache.
_TWIN_CHUNK = 10_000


def _steps() -> None:
    scenarios = reserva.ScenarioSet(MODEL, paths=10_000, years=60, steps_per_year=12)
    output = np.ones((2, 721 * 10_000))
    rates, deflators = output.reshape(2, 721, 10_000)

    def keep(block: Block) -> None:
        # Each side writes the same memory in the order that it makes it.
        share = output[:, 721 * block.paths.start : 721 * block.paths.stop]
        block.fill_short_rate(share[0].reshape(721, -1))
        share[1] = block.deflator.ravel()

    compare(
        "Hull-White, 10,000 paths x 720 steps, rate and deflator written out",
        lambda: hull_white.HullWhite(CURVE, A, SIGMA, 720, 12).simulate(draw, rates, deflators),
        lambda: list(scenarios.map_blocks(keep, "")),
    )


def valuation(paths: int) -> float:
    assets = [reserva.Asset("fund", 0.05), reserva.Asset("bonds", kind="bond", duration=3)]
    book = reserva.WithProfit(BENEFITS, guaranteed_rate=0.035, mix={"fund": 0.67, "bonds": 0.33})
    return reserva.value(book, reserva.ScenarioSet(MODEL, assets, paths=paths, years=50)).fdb


def _twin_valuation(paths: int) -> float:
    model = hull_white.HullWhite(CURVE, A, SIGMA, 50, 1)
    loadings, weights = np.array([[0, 0.05], [0, 0]]), np.array([0.67, 0.33])
    bonuses = []
    for _ in range(paths // _TWIN_CHUNK):
        years = with_profit.yearly_growth(model, draw, _TWIN_CHUNK, 1, loadings, [0, 3])
        bonuses.append(with_profit.project(years, BENEFITS, 0.035, 0.8, weights)[0][0])
    return float(np.mean(bonuses))


def _peak_megabytes(paths: int) -> float:
    """Of a new process. VmHWM, unlike getrusage, does not inherit this process's peak."""
    program = (
        f"from benchmarks.kernels import valuation; valuation({paths}); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", program])) * 1024 / 1e6


def main() -> None:
    _steps()
    compare(
        "With-profit valuation, 400,000 paths x 50 years, a fund and a bond fund",
        lambda: _twin_valuation(400_000),
        lambda: valuation(400_000),
    )
    print(f"  FDB: twin {_twin_valuation(400_000):.1f}, Reserva {valuation(400_000):.1f}")
    if sys.platform == "linux":
        print("Peak memory of the whole process in that valuation")
        for paths in (10_000, 1_000_000):
            print(f"  {paths:>9,} paths {_peak_megabytes(paths):6.0f} MB")


if __name__ == "__main__":
    main()
