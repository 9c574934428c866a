"""A synthetic market of positive, rising rates, to stand in for Dellner's, which is not public."""

import numpy as np

import reserva
from reserva.models.base import RateModel

SOURCE = "Synthetic zero rates, from 1.2 % at one year to 3.3 % at sixty."
QUOTES = (
    *((1, 0.012), (2, 0.0145), (3, 0.017), (5, 0.021), (7, 0.024), (10, 0.0265), (15, 0.0285)),
    *((20, 0.0295), (30, 0.0305), (45, 0.032), (60, 0.033)),
)
EXPIRIES = (1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30)
TENORS = (1, 2, 5, 10, 20, 30)
#: His three models, with what a calibration holds fixed. Quotes at the money say little of the
#: smile, and without a displacement the market model has no negative rates, like his.
HELD: dict[str, dict[str, float]] = {
    "hull_white_piecewise": {},
    "sabr_lmm": {"displacement": 0, "vol_of_vol": 0.3, "vol_of_vol_decay": 0.1, "rho": 0},
    "cir": {},
}


def curve() -> reserva.Curve:
    return reserva.interpolate(*zip(*QUOTES, strict=True))


def swaptions() -> reserva.OptionQuotes:
    """At the money. Normal volatilities are humped in expiry, and fall with the tenor."""
    expiry, tenor = np.array(EXPIRIES)[:, None], np.array(TENORS)
    level = 0.0055 + 0.002 * expiry * np.exp(-expiry / 4) + 0.0015 * np.exp(-expiry / 20)
    return reserva.OptionQuotes(expiry, tenor, level * np.exp(-tenor / 150), "normal")


def calibrated(name: str, **fixed: float) -> RateModel:
    return reserva.calibrate(name, curve(), swaptions(), fixed=HELD[name] | fixed)
