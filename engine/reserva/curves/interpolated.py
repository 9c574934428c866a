"""A curve through given zero rates, with a smooth instantaneous forward."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from reserva import names
from reserva.arrays import Array, number, vector
from reserva.curves.base import Curve, to_continuous
from reserva.errors import InputError
from reserva.evidence import Figures
from reserva.limits import MAX_MATURITY, MAX_QUOTES

QUOTES = ("zero", "discount")


class InterpolatedCurve(Curve):
    """A natural cubic spline in ln P(0, t), and a constant forward after the last node."""

    def __init__(self, maturities: Array, log_discounts: Array, basic: Curve | None = None) -> None:
        self._spline = CubicSpline([0, *maturities], [0, *log_discounts], bc_type="natural")
        self.last_maturity = float(maturities[-1])
        self._last_forward = -float(self._spline(self.last_maturity, 1))
        self.basic = basic

    def _log_discount(self, times: Array) -> Array:
        inside = np.minimum(times, self.last_maturity)
        return np.asarray(self._spline(inside) - self._last_forward * (times - inside))

    def _instantaneous_forward(self, times: Array) -> Array:
        return -np.asarray(self._spline(np.minimum(times, self.last_maturity), 1))

    def figures(self) -> Figures:
        return {
            "method": "interpolate",
            "last_maturity": self.last_maturity,
            "with_va": self.basic is not None,
        }


def interpolate(
    maturities: ArrayLike,
    rates: ArrayLike,
    *,
    quotes: str = "zero",
    compounding: str = "annual",
    va_bp: float = 0.0,
    rates_with_va: ArrayLike | None = None,
) -> Curve:
    """The curve through ``rates``: zero rates, or discount factors if ``quotes`` says so.

    A volatility adjustment is either ``va_bp``, added to every annual zero rate, or a second set
    of quotes, ``rates_with_va``. The curve without it is kept, since shocks apply to that one.
    """
    times = vector(maturities, "maturity", 1e-4, MAX_MATURITY)
    if times.size > MAX_QUOTES:
        raise InputError(f"There are {times.size:,} quotes; the limit is {MAX_QUOTES:,}.", "rate")
    order = np.argsort(times, kind="stable")
    repeated = np.flatnonzero(np.diff(times[order]) == 0)
    if repeated.size:
        index = int(order[repeated[0] + 1])
        raise InputError(f"Maturity {times[index]:g} is quoted twice; keep one.", "maturity", index)
    discounts = names.match(quotes, QUOTES, "kind of quote", "quotes") == "discount"

    def log_discounts(values: ArrayLike, field: str) -> Array:
        if discounts:
            return np.log(vector(values, field, 1e-100, 5.0, times.size))
        return -times * to_continuous(vector(values, field, -0.5, 0.9999, times.size), compounding)

    logs = log_discounts(rates, "rate")
    basic = InterpolatedCurve(times[order], logs[order])
    va = number(va_bp, "va_bp", -1000, 1000) / 1e4
    if rates_with_va is not None:
        if va:
            raise InputError("Give either va_bp or rates with VA, not both.", "va_bp")
        adjusted = log_discounts(rates_with_va, "rate_with_va")
    elif va:
        adjusted = -times * np.log1p(np.expm1(-logs / times) + va)
    else:
        return basic
    return InterpolatedCurve(times[order], adjusted[order], basic)
