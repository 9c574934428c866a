"""A book with a yearly interest guarantee and profit sharing.

Sivertsen (2016), section 5.2; Aas, Neef, Williams and Raabe, section 4.3. With V the reserve at
the start of a year, z the year's return and g the guaranteed rate, the surplus is V (z - g). At
the year's end policyholders are paid their share of a positive surplus. The owner takes the rest
and covers a deficit, so that the assets again equal the reserve.
"""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from reserva.arrays import Array, number, vector
from reserva.errors import InputError
from reserva.evidence import Figures, Table
from reserva.fields import Field
from reserva.liabilities.base import DISCRETIONARY, OWNER, Opening, Output, Product, Projection
from reserva.liabilities.mix import Mix
from reserva.limits import MAX_YEARS
from reserva.numerics.jit import kernel
from reserva.scenarios.block import Block


class WithProfit(Product):
    """``benefits`` are guaranteed, and paid at the end of ``years`` (default: 1, 2, ...).

    The reserve is their value at ``guaranteed_rate``. It is invested in ``mix``, a weight for each
    asset name, and rebalanced yearly.
    """

    kind = "with_profit"
    columns = (
        Field("year", "years", "Years from today: 1 is a year from now.", True, aliases=("years",)),
        Field("benefit", "number", "Guaranteed amount paid then.", True, aliases=("benefits",)),
    )
    layouts = {"schedule": columns}  # noqa: RUF012
    settings = (
        Field("guaranteed_rate", "rate", "Yearly rate credited to the reserve.", required=True),
        Field("policyholder_share", "fraction", "Their share of a surplus; default 0.8."),
    )

    def __init__(
        self,
        benefits: ArrayLike,
        *,
        guaranteed_rate: float,
        policyholder_share: float = 0.8,
        years: ArrayLike | None = None,
        mix: Mapping[str, float] | None = None,
    ) -> None:
        self.guaranteed_rate = number(guaranteed_rate, "guaranteed_rate", -0.1, 0.25)
        self.policyholder_share = number(policyholder_share, "policyholder_share", 0, 1)
        self.mix = Mix(mix)
        self.guaranteed = _schedule(benefits, years)
        self._reserves = np.zeros(self.years + 1)
        for year in reversed(range(self.years)):
            due = self._reserves[year + 1] + self.guaranteed[year]
            self._reserves[year] = due / (1 + self.guaranteed_rate)
        self.assets = float(self._reserves[0])

    @classmethod
    def from_table(cls, table: Table, mix: Mapping[str, float] | None, **settings: Any) -> Self:
        return cls(table["benefit"], years=table["year"], mix=mix, **settings)

    def varied(self, **changes: Any) -> Self:
        given = {field.name: getattr(self, field.name) for field in self.settings}
        return type(self)(self.guaranteed, **{**given, "mix": self.mix.shares or None, **changes})

    def projection(self, opening: Opening) -> Projection:
        weights = self.mix.weights(opening.assets)
        # A shock is part of the first year's return: it eats or feeds that year's surplus.
        invested = self._reserves[:-1].copy()
        invested[0] = self.market_value(opening)
        owed = self._reserves[:-1] * (1 + self.guaranteed_rate)

        def project(block: Block, output: Output) -> None:
            share, stride = self.policyholder_share, block.steps_per_year
            _share_surplus(block.indices, stride, weights, invested, owed, share, output.flows)

        return project

    def figures(self) -> Figures:
        settings = {field.name: getattr(self, field.name) for field in self.settings}
        return {"kind": self.kind, "reserve": self.assets, "years": self.years, **settings}

    def tables(self) -> Mapping[str, Table]:
        schedule = {
            "year": np.arange(1, self.years + 1),
            "opening_reserve": self._reserves[:-1],
            "benefit": self.guaranteed,
        }
        return {"schedule": schedule}


def _schedule(benefits: ArrayLike, years: ArrayLike | None) -> Array:
    """The benefit of each year up to the last that has one."""
    amounts = vector(benefits, "benefit", 0, 1e18)
    listed = np.arange(1, amounts.size + 1) if years is None else years
    due = vector(listed, "year", 1, MAX_YEARS, amounts.size)
    for index, year in enumerate(due):
        if not year.is_integer():
            raise InputError(f"Benefits fall due at whole years, not {year:g}.", "year", index)
        if year in due[:index]:
            raise InputError(f"Year {year:g} is listed twice. Make it one row.", "year", index)
    if amounts.max() < 1e-12:
        raise InputError("Every benefit is zero, so there is nothing to value.", "benefit")
    schedule = np.zeros(int(due.max()))
    schedule[due.astype(int) - 1] = amounts
    return np.trim_zeros(schedule, "b")


@kernel
def _share_surplus(
    indices: Array,
    stride: int,
    weights: Array,
    invested: Array,
    owed: Array,
    share: float,
    flows: Array,
) -> None:
    paths = flows.shape[2]
    for year in range(flows.shape[1]):
        bonus, owner = flows[DISCRETIONARY, year], flows[OWNER, year]
        owner[:] = -owed[year]
        for asset in range(len(weights)):
            holding = invested[year] * weights[asset]
            if holding != 0.0:
                before, after = indices[asset, year * stride], indices[asset, (year + 1) * stride]
                for p in range(paths):
                    owner[p] += holding * after[p] / before[p]
        for p in range(paths):
            bonus[p] = share * max(owner[p], 0.0)
            owner[p] -= bonus[p]
