"""A savings policy with a guarantee on death and at maturity.

Dellner, The impact of the underlying interest rate process, section 4.
docs/maturity-guarantee.md sets out the year.
"""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from reserva.arrays import Array
from reserva.curves.base import Curve
from reserva.errors import InputError
from reserva.evidence import Figures, Table
from reserva.liabilities.base import Detail, Opening, Product, Projection
from reserva.liabilities.maturity_guarantee import basis, points, results
from reserva.liabilities.maturity_guarantee.projection import CONTROLS, Plan, Projector
from reserva.liabilities.mix import Mix
from reserva.liabilities.mortality.base import Mortality

# From this much work a path, small blocks cost little, and share a few paths among the threads.
_HEAVY, _FEW_PATHS = 10_000, 128


class MaturityGuarantee(Product):
    """``model_points`` has the columns age and sex, and premium, or fund and guarantee, or more.

    The funds are invested in ``mix`` and rebalanced yearly. If the scenarios have no assets they
    earn the short rate.
    """

    kind = "maturity_guarantee"
    layouts = {"model_points": points.COLUMNS}  # noqa: RUF012
    settings = basis.SETTINGS
    flow_kinds = 3
    controls = CONTROLS

    def __init__(
        self,
        model_points: Table,
        *,
        mortality: Mortality | None = None,
        mix: Mapping[str, float] | None = None,
        **settings: Any,
    ) -> None:
        self._given = {name: value for name, value in settings.items() if value is not None}
        self._columns = points.listed(model_points)
        chosen = basis.checked(self._given)
        held = points.checked(self._columns, chosen)
        if not isinstance(mortality, Mortality):
            raise InputError(
                "maturity_guarantee needs a mortality. Give it one, such as m90.", "mortality"
            )
        self._mortality, self.mix = mortality, Mix(mix)
        self.plan = Plan(held, chosen, mortality)
        self.assets = float(held.count @ held.fund)
        self.guaranteed = np.zeros(self.plan.years)
        self.guaranteed_now = -float(held.count @ held.premium)
        self.most_paths = _FEW_PATHS if self.plan.work > _HEAVY else None

    @classmethod
    def from_table(cls, table: Table, mix: Mapping[str, float] | None, **settings: Any) -> Self:
        return cls(table, mix=mix, **settings)

    def varied(self, **changes: Any) -> Self:
        """A ``guaranteed_rate`` or ``maturity_age`` is then every model point's."""
        replaced = {f.name for f in self.settings if changes.get(f.name) is not None}
        columns = {name: values for name, values in self._columns.items() if name not in replaced}
        kept = {**self._given, "mortality": self._mortality, "mix": self.mix.shares or None}
        return type(self)(columns, **(kept | changes))

    def _weights(self, opening: Opening) -> Array:
        in_cash = not opening.assets and not self.mix.shares
        return np.zeros(0) if in_cash else self.mix.weights(opening.assets)

    def market_value(self, opening: Opening) -> float:
        return self.assets * (1 + float(self._weights(opening) @ opening.returns))

    def projection(self, opening: Opening) -> Projection:
        return Projector(self.plan, opening, self._weights(opening))

    def details(
        self, recorded: Mapping[str, Detail], curve: Curve
    ) -> tuple[Figures, Mapping[str, Table]]:
        return results.details(self.plan.points, self.plan.groups, self.plan.is_dynamic, recorded)

    def figures(self) -> Figures:
        return {
            "kind": self.kind,
            "model_points": len(self.plan.points),
            "policies": float(self.plan.points.count.sum()),
            "years": self.years,
            "fund": self.assets,
            "premium": -self.guaranteed_now,
            **self.plan.basis,
        }

    def tables(self) -> Mapping[str, Table]:
        return {"model_points": self.plan.points.table()}
