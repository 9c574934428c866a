"""Real-world scenarios to year one, from any rate model.

They are a risk-neutral set's own dynamics with the normals shifted, which is Girsanov's change of
measure for constant market prices of risk. The state at year one is thus one that the model can
restart from.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from reserva import names
from reserva.arrays import Array, number
from reserva.errors import InputError
from reserva.fields import Field
from reserva.numerics.threads import Workspace
from reserva.scenarios.correlations import cholesky
from reserva.scenarios.draws import Draws
from reserva.scenarios.generator import Generator
from reserva.scenarios.scenario_set import ScenarioSet

PREMIUM_COLUMNS = (
    Field("asset", "text", "An asset of the scenarios.", required=True, aliases=("name",)),
    Field(
        "premium",
        "rate",
        "Its expected yearly return above the risk-free rate, continuously compounded.",
        required=True,
        aliases=("risk_premium",),
    ),
)
#: What a derived seed is for.
OUTER, INNER, FITTING, PRICING = range(4)
# No market has paid this many deviations a year.
_HIGHEST_PRICE_OF_RISK = 3.0
_BLOCK = 2_048


def derived_seed(seed: int, *purpose: int) -> int:
    """Of random numbers that are independent of those of ``seed``, and of other purposes."""
    return (
        int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)[0]) >> 15
    )


@dataclass(frozen=True)
class _ShiftedDraws(Draws):
    #: The yearly drift of the rates' Brownian motion, then of each asset's own.
    drifts: tuple[float, ...]
    #: Multiplies every normal, to reach further into the tails.
    spread: float = 1.0

    def rates(self, factors: int, steps: int, paths: range, space: Workspace) -> Array:
        return self._shifted(super().rates(factors, steps, paths, space), self.drifts[:1])

    def assets(self, factors: int, steps: int, paths: range, space: Workspace) -> Array:
        return self._shifted(super().assets(factors, steps, paths, space), self.drifts[1:])

    def _shifted(self, normals: Array, drifts: tuple[float, ...]) -> Array:
        normals *= self.spread
        normals[: len(drifts)] += np.array(drifts)[:, None, None] / math.sqrt(self.steps_per_year)
        return normals


@dataclass(frozen=True)
class Outer:
    """Scenario i depends on nothing but these fields and i. Scenarios are independent."""

    scenarios: ScenarioSet
    draws: _ShiftedDraws

    @classmethod
    def of(
        cls, scenarios: ScenarioSet, premiums: Mapping[str, float] | None, rate_risk_price: float
    ) -> Self:
        drifts = _drifts(scenarios, {} if premiums is None else premiums, rate_risk_price)
        seed = derived_seed(scenarios.seed, OUTER)
        return cls(scenarios, _ShiftedDraws("random", seed, 1, scenarios.steps_per_year, drifts))

    def widened(self, spread: float) -> Self:
        """Other scenarios, further from the centre."""
        seed = derived_seed(self.scenarios.seed, FITTING)
        return replace(self, draws=replace(self.draws, seed=seed, spread=spread))

    @property
    def price_of_risk(self) -> float:
        """The highest ratio of expected excess return to volatility that can be had."""
        return math.hypot(*self.draws.drifts)

    def generator(self, longest_term: float) -> Generator:
        given = self.scenarios
        correlation = given.target_correlations
        return Generator(given.model, given.assets, correlation, self.draws, 1, longest_term)

    def weights(self, paths: range) -> Array:
        """The risk-neutral over the real-world probability of each scenario."""
        steps, drifts, space = self.draws.steps_per_year, self.draws.drifts, Workspace()
        own = self.draws.assets(len(drifts) - 1, steps, paths, space)
        normals = np.concatenate([self.draws.rates(1, steps, paths, space), own])[:, :steps]
        exponent = np.einsum("f,fsp->p", drifts, normals) / math.sqrt(steps)
        return np.asarray(np.exp(self.price_of_risk**2 / 2 - exponent))


def blocks(count: int, size: int = _BLOCK) -> list[range]:
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def _drifts(
    scenarios: ScenarioSet, premiums: Mapping[str, float], rate_risk_price: float
) -> tuple[float, ...]:
    if not isinstance(premiums, Mapping):
        raise InputError("risk_premiums must map assets' names to premiums.", "risk_premiums")
    highest, assets = _HIGHEST_PRICE_OF_RISK, scenarios.assets
    known = [asset.name for asset in assets]
    # Bonds gain when rates fall.
    wanted = {0: -number(rate_risk_price, "rate_risk_price", -highest, highest)}
    for index, (name, premium) in enumerate(premiums.items()):
        k = known.index(names.match(name, known, "asset", "asset", index))
        try:
            number(premium, "premium", -0.5, 0.5)
        except InputError as error:
            raise InputError(f"{error} Enter 3 % as 0.03.", "premium", index) from None
        if k + 1 in wanted:
            raise InputError(f"'{name}' is listed twice. Keep one row.", "asset", index)
        if premium and not assets[k].volatility:
            raise InputError(
                f"'{name}' has no volatility of its own, so a premium would be a gain without "
                "risk. Remove it. Bonds earn theirs through rate_risk_price.",
                "premium",
                index,
            )
        wanted[k + 1] = premium / (assets[k].volatility or 1.0)
    rows = [0, *(k + 1 for k, asset in enumerate(assets) if asset.volatility)]
    ratios = np.array([wanted.get(row, 0.0) for row in rows])
    lower = cholesky(scenarios.target_correlations[np.ix_(rows, rows)])
    drifts = np.linalg.lstsq(lower, ratios, rcond=None)[0]
    if math.hypot(*drifts) > highest + 1e-9 or not np.allclose(lower @ drifts, ratios, atol=1e-9):
        raise InputError(
            f"With these premiums and correlations, some portfolio earns over {highest:g} times "
            "its volatility. Lower the premiums, or the gap between those of correlated assets.",
            "premium" if premiums else "rate_risk_price",
        )
    return tuple(drifts.tolist())
