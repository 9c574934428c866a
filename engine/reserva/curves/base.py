"""What every curve offers, derived from its log discount factors."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from reserva import names
from reserva.arrays import Array, numbers
from reserva.evidence import Figures, Table
from reserva.limits import MAX_MATURITY, MAX_YEARS

COMPOUNDINGS = ("annual", "continuous")
_DIFFERENCE_STEP = 1e-5


def from_continuous(rates: Array, compounding: str) -> Array:
    annual = names.match(compounding, COMPOUNDINGS, "compounding", "compounding") == "annual"
    return np.expm1(rates) if annual else rates


def to_continuous(rates: Array, compounding: str) -> Array:
    annual = names.match(compounding, COMPOUNDINGS, "compounding", "compounding") == "annual"
    return np.log1p(rates) if annual else rates


class Curve(ABC):
    """An immutable term structure. Times are years from today, and results keep their shape."""

    #: The curve without its volatility adjustment; None if it has none.
    basic: "Curve | None" = None
    #: Where the inputs end, if the curve has no considered way of going on from there.
    last_maturity: float = float("inf")

    @abstractmethod
    def _log_discount(self, times: Array) -> Array:
        """ln P(0, t) for times that are already checked."""

    @abstractmethod
    def figures(self) -> Figures:
        """The method and its parameters."""

    def _instantaneous_forward(self, times: Array) -> Array:
        """By a second-order difference to the right, for curves without a closed form."""
        here, near, far = (self._log_discount(times + k * _DIFFERENCE_STEP) for k in range(3))
        return (3 * here - 4 * near + far) / (2 * _DIFFERENCE_STEP)

    def _continuous_spot(self, times: Array) -> Array:
        if times.all():
            return -self._log_discount(times) / times
        later = -self._log_discount(times) / np.where(times > 0, times, 1.0)
        return np.where(times > 0, later, self._instantaneous_forward(np.zeros(())))

    def discount(self, maturities: ArrayLike) -> Array:
        """Today's price of 1 paid at each maturity."""
        return np.exp(self._log_discount(_times(maturities)))

    def spot(self, maturities: ArrayLike, compounding: str = "annual") -> Array:
        """Zero-coupon rates; at maturity 0, their limit."""
        return from_continuous(self._continuous_spot(_times(maturities)), compounding)

    def instantaneous_forward(self, maturities: ArrayLike) -> Array:
        """f(0, t), continuously compounded."""
        return self._instantaneous_forward(_times(maturities))

    def tables(self) -> Mapping[str, Table]:
        years = np.arange(1.0, MAX_YEARS + 1)
        log_discount = self._log_discount(years)
        rates = {
            "maturity": years,
            "spot": self.spot(years),
            "forward": np.expm1(-np.diff(log_discount, prepend=0.0)),
            "discount": np.exp(log_discount),
        }
        return {"rates": rates}


def _times(maturities: ArrayLike) -> Array:
    return numbers(maturities, "maturities", 0, MAX_MATURITY)
