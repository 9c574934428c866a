"""The standard formula's interest shocks (Delegated Regulation 2015/35, Articles 166-167)."""

import numpy as np

from reserva import names
from reserva.arrays import Array
from reserva.curves.base import Curve
from reserva.evidence import Figures

DIRECTIONS = ("up", "down")
REGIMES = ("2016",)

_MATURITIES = (*range(1, 21), 90)
_PERCENT = {
    "up": (70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20),
    "down": (75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20),
}
_LEAST_RISE = 0.01


class _Shocked2016(Curve):
    """The basic annual spot rate is shocked at every maturity; the VA goes back on unshocked."""

    def __init__(self, curve: Curve, direction: str) -> None:
        self._curve = curve
        self._direction = direction
        self.basic = _Shocked2016(curve.basic, direction) if curve.basic else None
        self.last_maturity = curve.last_maturity

    def _log_discount(self, times: Array) -> Array:
        spot = np.expm1(self._curve._continuous_spot(times))
        basic = np.expm1(self._curve.basic._continuous_spot(times)) if self._curve.basic else spot
        size = np.interp(times, _MATURITIES, _PERCENT[self._direction]) / 100
        if self._direction == "up":
            change = np.maximum(size * np.abs(basic), _LEAST_RISE)
        else:
            change = -size * np.maximum(basic, 0.0)
        return np.asarray(-times * np.log1p(spot + change))

    def figures(self) -> Figures:
        return {**self._curve.figures(), "shock": self._direction, "regime": "2016"}


def shock_curve(curve: Curve, direction: str, regime: str | int = "2016") -> Curve:
    """``curve`` after the ``up`` or ``down`` shock of the given regime."""
    names.match(regime, REGIMES, "regime", "regime")
    return _Shocked2016(curve, names.match(direction, DIRECTIONS, "direction", "direction"))
