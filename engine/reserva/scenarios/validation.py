"""Martingale tests: deflated prices must average to today's."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from reserva.arrays import Array
from reserva.evidence import Figures, Table, from_rows
from reserva.numerics.estimates import Moments
from reserva.scenarios.block import Block
from reserva.scenarios.scenario_set import ScenarioSet

# The most that a sound set fails by chance, over all tests and years together (Bonferroni).
FALSE_ALARMS = 0.01
_BOND_TERMS = (1, 10)
# Without volatility there is no sampling error, and rounding is all that may differ.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Validation:
    """Arrays are ``[test, year - 1]``."""

    tests: tuple[str, ...]
    estimate: Array
    theory: Array
    standard_error: Array

    @property
    def z(self) -> Array:
        error = np.maximum(self.standard_error, _ROUNDING * self.theory)
        return np.asarray((self.estimate - self.theory) / error)

    @property
    def z_limit(self) -> float:
        return NormalDist().inv_cdf(1 - FALSE_ALARMS / (2 * self.estimate.size))

    @property
    def passed(self) -> bool:
        return bool(np.abs(self.z).max() <= self.z_limit)

    def figures(self) -> Figures:
        largest = float(np.abs(self.z).max())
        return {"passed": self.passed, "largest_z": largest, "z_limit": self.z_limit}

    def tables(self) -> Mapping[str, Table]:
        """``verdicts`` has each test's worst year, and ``martingales`` every year."""
        z, limit = self.z, self.z_limit

        def row(test: int, year: int) -> dict[str, object]:
            return {
                "test": self.tests[test],
                "year": year + 1,
                "estimate": float(self.estimate[test, year]),
                "theory": float(self.theory[test, year]),
                "se": float(self.standard_error[test, year]),
                "z": float(z[test, year]),
                "z_limit": limit,
                "verdict": "pass" if abs(z[test, year]) <= limit else "fail",
            }

        worst = np.abs(z).argmax(axis=1)
        return {
            "verdicts": from_rows([row(test, int(year)) for test, year in enumerate(worst)]),
            "martingales": from_rows([row(test, year) for test, year in np.ndindex(z.shape)]),
        }


def validate(scenarios: ScenarioSet) -> Validation:
    """Test the deflator, two zero-coupon bonds and every asset, at each whole year."""

    def moments(block: Block) -> Moments:
        yearly = slice(block.steps_per_year, None, block.steps_per_year)
        prices = [*map(block.zero_price, _BOND_TERMS), *block.indices]
        deflated = block.workspace.array(
            "deflated", 1 + len(prices), scenarios.years, len(block.paths)
        )
        deflated[0] = block.deflator[yearly]
        with np.errstate(all="ignore"):
            for price, out in zip(prices, deflated[1:], strict=True):
                np.multiply(price[yearly], deflated[0], out=out)
        return scenarios.estimator.tally(deflated)

    found = scenarios.estimator.pooled(
        scenarios.map_blocks(moments, "Martingale tests", longest_term=10)
    )
    years = np.arange(1.0, scenarios.years + 1)
    theory = np.ones_like(found.mean)
    theory[: 1 + len(_BOND_TERMS)] = scenarios.curve.discount(
        np.add.outer((0, *_BOND_TERMS), years)
    )
    tests = (
        "Deflator",
        *(f"{term}-year bond" for term in _BOND_TERMS),
        *(f"Asset {asset.name}" for asset in scenarios.assets),
    )
    return Validation(tests, found.mean, theory, found.standard_error)
