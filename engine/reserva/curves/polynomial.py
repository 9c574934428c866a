"""Zero rates as a polynomial of maturity, after Espedokken and Sørtveit (2019), section 8.1.2.

The polynomial is held in Chebyshev's basis over the quoted range. In powers of maturity the same
fit to 150 years has columns that differ by 19 orders of magnitude.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from reserva.arrays import Array, whole
from reserva.curves.base import Curve
from reserva.curves.quotes import read_market
from reserva.curves.regression import regress, require_quotes
from reserva.errors import InputError
from reserva.evidence import Figures

_HIGHEST_DEGREE = 30
_WORST_CONDITION = 1e10
_LATEST_FIRST_QUOTE = 1.0


@dataclass(frozen=True)
class _Polynomial:
    """Before the first quote it follows its tangent, which keeps the forward rate continuous."""

    series: Chebyshev
    first: float
    r_squared: float

    def rates(self, times: Array) -> Array:
        inside = np.maximum(times, self.first)
        return np.asarray(self.series(inside) + self.slopes(times) * (times - inside))

    def slopes(self, times: Array) -> Array:
        return np.asarray(self.series.deriv()(np.maximum(times, self.first)))

    def figures(self) -> Figures:
        return {
            "method": "polynomial",
            "degree": self.series.degree(),
            **{f"chebyshev{k}": float(c) for k, c in enumerate(self.series.coef)},
            "r_squared": self.r_squared,
            "first_maturity": self.first,
        }


def _fit(times: Array, rates: Array, degree: int) -> _Polynomial:
    series, diagnostics = Chebyshev.fit(times, rates, degree, full=True)
    sizes = np.asarray(diagnostics[2])
    if sizes[0] > _WORST_CONDITION * sizes[-1]:
        raise InputError(
            f"These maturities do not determine a polynomial of degree {degree}. Lower degree.",
            "degree",
        )
    unexplained = np.mean((series(times) - rates) ** 2) / rates.var() if np.ptp(rates) else 0.0
    return _Polynomial(series, float(times[0]), 1 - float(unexplained))


def polynomial(
    maturities: ArrayLike,
    rates: ArrayLike,
    *,
    degree: int = 9,
    extrapolate: bool = False,
    quotes: str = "zero",
    compounding: str | None = None,
    frequency: int | None = None,
    cra_bp: float = 0.0,
    va_bp: float = 0.0,
    rates_with_va: ArrayLike | None = None,
) -> Curve:
    """The least-squares polynomial through the zero rates.

    It refuses maturities after the last quote, unless ``extrapolate`` lets it hold its last forward
    rate. The other arguments are those of ``interpolate``.
    """
    market = read_market(
        maturities, rates, quotes, compounding, frequency, cra_bp, va_bp, rates_with_va
    )
    degree = whole(degree, "degree", 1, _HIGHEST_DEGREE)
    if not isinstance(extrapolate, bool | np.bool_):
        raise InputError(f"extrapolate must be True or False, not {extrapolate!r}.", "extrapolate")
    require_quotes(market, degree + 1, f"A polynomial of degree {degree}", "set a lower degree")
    first, last = market.quotes.maturities[[0, -1]]
    if first > _LATEST_FIRST_QUOTE and not extrapolate:
        raise InputError(
            f"The first quote is at {first:g} years, and a polynomial does not extrapolate. Add a "
            "quote of at most 1 year, or set extrapolate to TRUE to follow its tangent there.",
            "maturity",
        )
    return regress(market, partial(_fit, degree=degree), float(last), bool(extrapolate))
