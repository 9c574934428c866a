"""The LIBOR market model, on annual forwards under the spot measure.

    dF_i = (F_i + displacement) * volatility_i(t) * (drift_i dt + dW_i)

Without displacement, hump and sigma_long it is the lognormal model of Aas, Neef, Williams and
Raabe, whose a, b and c are sigma, decay and correlation_decay.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reserva.arrays import Array
from reserva.models import forward_grid
from reserva.models.base import Dynamics, RateModel, Search
from reserva.models.forward_model import FIELDS, ForwardModel
from reserva.models.forward_swaps import swap_rates
from reserva.models.swaptions import Swaptions


@dataclass(frozen=True)
class Lmm(ForwardModel):
    """Lognormal or displaced forwards. Volatilities are relative to the displaced forward."""

    name = "lmm"
    parameters = FIELDS
    search: ClassVar = {
        "sigma": Search(0, 1, 0.001, 0.03, 0.01),
        "decay": Search(0, 3, 0.03, 0.5, 0.15),
        "correlation_decay": Search(0, 1, 0.005, 0.2, 0.05),
        "hump": Search(0, 0.5, 0.001, 0.02, 0.005),
        "sigma_long": Search(0, 1, 0.005, 0.04, 0.02),
        "time_decay": Search(0, 0.2, 0.001, 0.02, 0.005),
    }
    held: ClassVar = {"displacement": 0.2}

    def dynamics(self, steps: int, steps_per_year: int, longest_term: float = 0.0) -> Dynamics:
        scheme, kept = self._scheme(steps, steps_per_year, longest_term, substeps=1)
        return forward_grid.ForwardDynamics(self.curve, scheme, kept)

    def restart(self, year: int, state: Array) -> RateModel:
        return self._restarted(year, state)

    def swaption_prices(self, swaptions: Swaptions) -> Array:
        """Shifted Black, with the swap rate's exact derivatives frozen at today's forwards."""
        swaps = swap_rates(self.curve, swaptions)
        weights = swaps.weights * forward_grid.displaced(swaps.forwards, self.displacement)
        loadings = swaps.volatilities(weights, self.loadings(len(swaps.forwards)))
        spans = swaps.spans * self._scales(swaps.spans.shape[1]) ** 2
        level = weights.sum(axis=1)
        deviation = np.sqrt(np.einsum("sy,syf,syf->s", spans, loadings, loadings)) / level
        return swaps.prices(level[swaps.rows], deviation[swaps.rows])
