"""A synthetic portfolio with the totals of Espedokken and Sørtveit (2019), in their market."""

import numpy as np
from scipy.optimize import brentq

CURVE_SOURCE = "EIOPA, risk-free interest rate term structures at 31 March 2019, Norway, no VA."
# Annually compounded zero rates in thousandths of a percent, for maturities 1, 2, ...
# fmt: off
_RATES = (
    1404, 1574, 1627, 1667, 1703, 1737, 1770, 1804, 1836, 1871, 1914, 1964, 2017, 2072, 2127,
    2181, 2235, 2287, 2337, 2385, 2432, 2477, 2520, 2561, 2600, 2638, 2673, 2708, 2741, 2772,
    2802, 2831, 2858, 2885, 2910, 2934, 2957, 2979, 3001, 3021, 3041, 3060, 3078, 3095, 3112,
    3128, 3144, 3159, 3173, 3187, 3200, 3213, 3226, 3238, 3249, 3261, 3272, 3282, 3293, 3302,
    3312, 3321, 3330, 3339, 3348, 3356, 3364, 3372, 3379, 3387,
)
# fmt: on
QUOTES = [[year, rate / 1e5] for year, rate in enumerate(_RATES, start=1)]
HULL_WHITE = {"a": 0.0304, "sigma": 0.0085}
EQUITY = {"volatility": 0.25, "rate_correlation": 0.249, "dividend_yield": 0.03}
SETTINGS = {"equity_weight": 0.2, "krf_share": 0.02, "final_age": 90}
YEAR = 2019

# In millions of kroner.
_RESERVES, _ASSETS, _MEAN_GUARANTEE = 33_100, 34_500, 0.033


def _cohorts() -> dict[str, list[float]]:
    """A bell of reserves that peaks between 53 and 62, and guarantees from 2.6 % to 3.8 %."""
    age = np.arange(37, 91)
    bell = np.exp(-(((age - 57.5) / np.where(age < 57.5, 10, 13)) ** 2) / 2)
    reserve = _RESERVES * bell / bell.sum()

    def guarantees(bend: float) -> "np.ndarray":
        return np.asarray(0.026 + 0.012 * np.linspace(0, 1, len(age)) ** bend)

    bend = brentq(lambda b: np.average(guarantees(b), weights=reserve) - _MEAN_GUARANTEE, 0.1, 10)
    ta = reserve * (_ASSETS / _RESERVES - 1 - SETTINGS["krf_share"])
    return {
        "age": age.tolist(),
        "reserve": reserve.round(2).tolist(),
        "guaranteed_rate": guarantees(bend).round(5).tolist(),
        "ta": ta.round(2).tolist(),
    }


COHORTS = _cohorts()
