"""The time to calibrate to one swaption grid, beside QuantLib's and with the error reached."""

import time
from functools import partial

import numpy as np

import reserva
from benchmarks.timing import best_times
from reserva.arrays import Array
from reserva.curves.base import Curve
from reserva.models import MODELS
from tests.calibration import markets
from validation.public import DATA


def _market() -> tuple[str, Curve, Array]:
    if (DATA / markets.MARKET).exists() and (DATA / markets.EIOPA).exists():
        curve = reserva.read_eiopa(DATA / markets.EIOPA, "Euro")
        return "EUR swaptions of 2016-02-05", curve, markets.swaption_grid(DATA / markets.MARKET)
    years = np.array([1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30.0])
    expiry, tenor = (axis.ravel() for axis in np.meshgrid(years, years))
    humped = 0.008 - 0.006 * np.exp(-(expiry + tenor) / 5) - 0.00004 * (expiry + tenor)
    curve = reserva.interpolate([1, 10, 60], [0.0, 0.01, 0.03])
    return "synthetic swaptions", curve, np.array([expiry, tenor, humped])


def main() -> None:
    title, curve, (expiry, tenor, volatility) = _market()
    theirs = markets.QuantLibMarket(curve, expiry, tenor, volatility)

    def ours(name: str) -> float:
        quotes = reserva.OptionQuotes(expiry, tenor, volatility, "normal")
        return float(reserva.calibrate(name, curve, quotes).figures()["rms_error_bp"])

    print(f"Calibration to {len(expiry)} {title}: RMS error, seconds")
    for name in ("hull_white", "g2_pp"):
        runs = {"QuantLib, one good start": theirs.calibrate, "Reserva, all starts": ours}
        errors = {side: run(name) for side, run in runs.items()}
        best = best_times({side: partial(run, name) for side, run in runs.items()}, rounds=5)
        for side, seconds in best.items():
            ratio = next(iter(best.values())) / seconds
            print(f"  {name:12}{side:26}{errors[side]:6.2f} bp{seconds:8.3f} s{ratio:6.1f}x")
    for name in MODELS:
        start = time.perf_counter()
        print(f"  {name:38}{ours(name):6.2f} bp{time.perf_counter() - start:8.3f} s")


if __name__ == "__main__":
    main()
