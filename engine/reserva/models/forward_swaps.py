"""Swap rates as functions of the annual forwards, linearised at today's curve."""

from weakref import WeakKeyDictionary

import numpy as np

from reserva.arrays import Array
from reserva.curves.base import Curve
from reserva.models import forward_grid, volatility
from reserva.models.swaptions import Swaptions


class SwapRates:
    """What no parameter changes. Rows are the distinct swaps, which strikes share."""

    def __init__(self, curve: Curve, swaptions: Swaptions) -> None:
        options = swaptions.on_curve(curve)
        self.curve = curve
        self.annuity, self.sign = options.annuity, options.sign
        #: The strike less the forward swap rate, by swaption.
        self.offset: Array = options.strike - options.forward
        contracts = np.column_stack([options.expiry, options.tenor, options.period])
        _, first, rows = np.unique(contracts, axis=0, return_index=True, return_inverse=True)
        #: Each swaption's row.
        self.rows = rows.ravel()
        self.expiry: Array = options.expiry[first]
        dates = self.expiry[:, None] + options.terms[first]
        count = forward_grid.years_to(dates.max())
        self.forwards = forward_grid.forwards(curve, count)
        years = np.arange(forward_grid.years_to(self.expiry.max()))
        #: ``[swap, year]``: how much of the year passes before the expiry.
        self.spans: Array = np.clip(self.expiry[:, None] - years, 0, 1)

        def sensitivity(times: Array, values: Array) -> Array:
            """Of payments with these present values, to each forward."""
            year, gone = forward_grid.split(times)
            index = year.astype(np.int64)
            early = (1 - gone) * (1 + self.forwards[index])
            on_start = values * early / (early + gone)
            held = np.zeros((len(first), count + 1))
            swap = np.arange(len(first))[:, None]
            np.add.at(held, (swap, index), on_start)
            np.add.at(held, (swap, index + 1), values - on_start)
            return np.asarray(-np.cumsum(held[:, :0:-1], axis=1)[:, ::-1] / (1 + self.forwards))

        annuity = options.annuity[first, None]
        fixed = sensitivity(dates, (options.accruals * options.discounts)[first]) / annuity
        ends = np.column_stack([options.expiry_discount, -options.discounts[:, -1]])[first]
        floating = sensitivity(np.column_stack([self.expiry, dates[:, -1]]), ends) / annuity
        #: ``[swap, forward]``: the derivatives of the swap rate, and of the annuity's logarithm.
        self.weights: Array = floating - options.forward[first, None] * fixed
        self.annuity_weights = fixed

    def volatilities(self, weights: Array, loadings: Array, own_year: bool = True) -> Array:
        """``[swap, year, factor]``: the sum over forwards of ``weights`` times ``loadings``.

        A forward counts in the year after its reset only if ``own_year``.
        """
        ahead = np.arange(len(self.forwards))[:, None] - np.arange(self.spans.shape[1]) - 1
        moving = loadings[np.maximum(ahead, 0)] * (ahead >= -own_year)[..., None]
        return np.asarray(np.tensordot(weights, moving, 1))

    def prices(self, level: Array, deviation: Array) -> Array:
        """By swaption, if the rate moves as a lognormal with mean ``level`` and this log deviation."""
        strike = level + self.offset
        # The rate cannot fall to a strike at or below its floor, so that has no time value.
        found = volatility.price("black", level, strike, 1.0, deviation, self.sign)
        certain = volatility.intrinsic(0.0, self.offset, self.sign)
        return np.asarray(self.annuity * np.where(strike > 0, found, certain))


_KNOWN: WeakKeyDictionary[Swaptions, SwapRates] = WeakKeyDictionary()


def swap_rates(curve: Curve, swaptions: Swaptions) -> SwapRates:
    """Remembered, since a calibration prices the same swaptions a thousand times."""
    found = _KNOWN.get(swaptions)
    if found is None or found.curve is not curve:
        found = _KNOWN[swaptions] = SwapRates(curve, swaptions)
    return found
