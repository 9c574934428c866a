"""Makes any block of a scenario set from the set's recipe."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from reserva.arrays import Array
from reserva.models.base import RateModel
from reserva.numerics.elementary import exponentiate
from reserva.numerics.threads import Workspace
from reserva.scenarios import normals
from reserva.scenarios.assets import Asset, apply_noise, bank_account, bond_fund, cholesky
from reserva.scenarios.block import Block


class Generator:
    """Safe to share between threads."""

    def __init__(
        self,
        model: RateModel,
        assets: Sequence[Asset],
        correlation: Array,
        years: int,
        steps_per_year: int,
        seed: int,
    ) -> None:
        self._assets, self._seed = assets, seed
        self._steps, self._steps_per_year = years * steps_per_year, steps_per_year
        self._dynamics = model.dynamics(self._steps, steps_per_year)
        self._workspace = Workspace()
        self._pricer = cache(self._new_pricer)

        # Only assets with a volatility draw normals.
        noisy = {k: asset.volatility for k, asset in enumerate(assets) if asset.volatility}
        rows = [0, *(k + 1 for k in noisy)]
        lower = cholesky(correlation[np.ix_(rows, rows)]) / math.sqrt(steps_per_year)
        self._loadings = {k: v * row for (k, v), row in zip(noisy.items(), lower[1:], strict=True)}

    def _new_pricer(self, term: float, ageing: bool) -> Callable[[Array, Array], None]:
        """For bonds that have ``term`` left now or, if ``ageing``, at the start of the year."""
        terms = np.full(self._steps + 1, term, dtype=np.float64)
        if ageing:
            terms[1:] -= (np.arange(self._steps) % self._steps_per_year + 1) / self._steps_per_year
        return self._dynamics.log_pricer(terms)

    def block(self, paths: range) -> Block:
        space, dynamics, steps = self._workspace, self._dynamics, self._steps
        shape = (steps + 1, len(paths))
        draws = normals.draw(self._seed, normals.RATES, dynamics.factors, steps, paths, space)
        state = space.array("state", dynamics.state_variables, *shape)
        deflator = space.array("deflator", *shape)
        dynamics.simulate(draws, state, deflator)

        def log_prices(term: float, ageing: bool, out: Array) -> Array:
            self._pricer(term, ageing)(state, out)
            return out

        indices = space.array("indices", len(self._assets), *shape)
        for asset, index in zip(self._assets, indices, strict=True):
            if asset.duration:
                bought = log_prices(asset.duration, False, space.array("bought", *shape))
                held = log_prices(asset.duration, True, space.array("held", *shape))
                bond_fund(bought, held, self._steps_per_year, index)
            else:
                bank_account(deflator, index)
        if self._loadings:
            own = normals.draw(self._seed, normals.ASSETS, len(self._loadings), steps, paths, space)
            for k, loadings in self._loadings.items():
                apply_noise(loadings, draws[0], own, indices[k])

        return Block(
            paths=paths,
            steps_per_year=self._steps_per_year,
            deflator=deflator,
            indices=indices,
            fill_zero_price=lambda term, out: exponentiate(log_prices(term, False, out)),
            fill_short_rate=lambda out: dynamics.short_rate(state, out),
            workspace=space,
        )
