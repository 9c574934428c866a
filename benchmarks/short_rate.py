"""The short-rate models against their NumPy twins, and the time to price a grid of swaptions."""

from functools import partial
from typing import Any

import numpy as np

import reserva
from benchmarks.kernels import CURVE
from benchmarks.timing import best_times, compare, draw
from reserva.models.base import RateModel
from reserva.models.swaptions import Swaptions
from reserva.scenarios.block import Block
from tests.twins import cir_pp, g2_pp, hull_white_piecewise

PATHS, YEARS = 10_000, 60
G2 = 0.5, 0.012, 0.05, 0.01, -0.75
CIR, CIR_AT_ZERO = (0.0471, 0.0467, 0.0468, 0.0074), (0.1, 0.03, 0.15, 0.01)


def _piecewise_twin(steps: int, steps_per_year: int) -> Any:
    sigmas = np.where(np.arange(steps) < 5 * steps_per_year, 0.008, 0.01)
    return hull_white_piecewise.HullWhitePiecewise(CURVE, 0.1, sigmas, steps_per_year)


# Vasicek and CIR run on the kernels of Hull-White and CIR++.
CASES: dict[str, tuple[RateModel, Any]] = {
    "Piecewise Hull-White": (
        reserva.HullWhitePiecewise(CURVE, 0.1, 0.008, sigma_7=0.01),
        _piecewise_twin,
    ),
    "G2++": (reserva.G2PlusPlus(CURVE, *G2), partial(g2_pp.G2PlusPlus, CURVE, *G2)),
    "CIR++": (reserva.CirPlusPlus(CURVE, *CIR), partial(cir_pp.CirPlusPlus, CURVE, *CIR)),
    "CIR++ without Feller's condition": (
        reserva.CirPlusPlus(CURVE, *CIR_AT_ZERO),
        partial(cir_pp.CirPlusPlus, CURVE, *CIR_AT_ZERO),
    ),
}


def _steps(title: str, model: RateModel, twin: Any, steps_per_year: int) -> None:
    steps = YEARS * steps_per_year
    scenarios = reserva.ScenarioSet(model, paths=PATHS, years=YEARS, steps_per_year=steps_per_year)
    output = np.ones((1 + model.dynamics(1, 1).state_variables, steps + 1, PATHS))
    flat = output.reshape(len(output), -1)

    def keep(block: Block) -> None:
        share = flat[:, (steps + 1) * block.paths.start : (steps + 1) * block.paths.stop]
        share[0] = block.deflator.ravel()
        block.fill_short_rate(share[1].reshape(steps + 1, -1))

    compare(
        f"{title}, {PATHS:,} paths x {steps} steps, rate and deflator written out",
        lambda: twin(steps, steps_per_year).simulate(draw, output[1:], output[0]),
        lambda: list(scenarios.map_blocks(keep, "")),
    )


def main() -> None:
    for title, (model, twin) in CASES.items():
        for steps_per_year in (12, 1):
            _steps(title, model, twin, steps_per_year)
    years = np.array([1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30])
    swaptions = Swaptions(CURVE, years.repeat(11), np.tile(years, 11))
    pricers = {title: model.swaption_prices for title, (model, _) in CASES.items()}
    pricers["G2++, rough"] = CASES["G2++"][0].rough_swaption_prices
    print("121 swaptions")
    best = best_times({title: partial(price, swaptions) for title, price in pricers.items()}, 20)
    for title, seconds in best.items():
        print(f"  {title:34}{seconds * 1e3:8.3f} ms")


if __name__ == "__main__":
    main()
