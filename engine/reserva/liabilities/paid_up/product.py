"""Norwegian paid-up policies, with the portfolio that backs them.

Espedokken and Sørtveit (2019), chapters 5 and 8; since 2024, forsikringsvirksomhetsloven 3-13 to
3-19 a. docs/paid-up.md sets out the year.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Self

import numpy as np

from reserva.arrays import Array
from reserva.curves.base import Curve
from reserva.errors import InputError
from reserva.evidence import Figures, Table
from reserva.liabilities.base import Detail, Opening, Output, Product, Projection
from reserva.liabilities.mix import Mix
from reserva.liabilities.mortality.base import Mortality
from reserva.liabilities.paid_up import controls, kernels, rules, tracing
from reserva.liabilities.paid_up.cohorts import COLUMNS, Cohorts, run_off
from reserva.liabilities.paid_up.projection import Projector, ladder_terms
from reserva.liabilities.paid_up.state import LANES, State, Workings, by_path
from reserva.numerics.threads import Workspace
from reserva.scenarios.block import Block

_YEARLY = kernels.HISTORY[: kernels.HISTORY.index("equity_gain")]
_TOTALS = ("pv_injected", "pv_shared")
_MANY_PRICES = 2_500
_NO_HISTORY = np.empty((0, 0, 0))


class PaidUp(Product):
    """``cohorts`` has the columns age, reserve and guaranteed_rate, and may have ta, bonus and sex.

    ``settings`` are the management rules, of which ``equity_weight`` is required. ``mix`` spreads
    the equity over the scenario set's assets; the rest is held in ladders of par bonds.
    """

    kind = "paid_up"
    layouts = {"cohorts": COLUMNS}  # noqa: RUF012
    settings = rules.SETTINGS
    flow_kinds = 4
    controls = controls.COUNT

    def __init__(
        self,
        cohorts: Table,
        *,
        mortality: Mortality | None = None,
        mix: Mapping[str, float] | None = None,
        **settings: Any,
    ) -> None:
        self._given = {name: value for name, value in settings.items() if value is not None}
        self._rules = chosen = rules.checked(self._given)
        self._cohorts = held = Cohorts.of(cohorts)
        if not isinstance(mortality, Mortality):
            raise InputError(
                "paid_up needs a mortality to turn reserves into pensions. Give it one, such as "
                "k2013.",
                "mortality",
            )
        self._mortality, self.mix = mortality, Mix(mix)
        self.run_off = run_off(held, mortality, chosen["retirement_age"], chosen["final_age"])
        self.guaranteed = self.run_off.benefits.sum(axis=1)
        self.assets = float((held.reserve * (1 + chosen["krf_share"]) + held.ta + held.bonus).sum())
        # The control variates need a bond that is still there at the end of a year.
        self.longest_term = float(max(2, min(max(map(max, ladder_terms(chosen))), self.years)))
        # A block holds every rung's price at every step.
        self.most_paths = LANES if self.longest_term * self.years <= _MANY_PRICES else 32

    @classmethod
    def from_table(cls, table: Table, mix: Mapping[str, float] | None, **settings: Any) -> Self:
        return cls(table, mix=mix, **settings)

    def varied(self, **changes: Any) -> Self:
        """Settings that the changes leave without effect are dropped."""
        given = dict(self._given)
        if "afs_terms" in changes or "htm_terms" in changes:
            term = given.pop("bond_term", None)
            given |= {"afs_terms": term, "htm_terms": term} if term else {}
        idle = rules.inapplicable({k: v for k, v in (given | changes).items() if v is not None})
        kept = {name: value for name, value in given.items() if name not in idle}
        kept |= {"mortality": self._mortality, "mix": self.mix.shares or None}
        return type(self)(self._cohorts.table(), **(kept | changes))

    def projector(self, opening: Opening) -> Projector:
        rungs = int(self.longest_term)
        return Projector(self._cohorts, self.run_off, self._rules, self.mix, rungs, opening)

    def market_value(self, opening: Opening) -> float:
        return self.projector(opening).market_value

    def projection(self, opening: Opening) -> Projection:
        projector = self.projector(opening)
        buffers = self.assets - float((self._cohorts.reserve + self._cohorts.bonus).sum())
        hedges = cache(lambda per_year: controls.Hedges(projector.plan(per_year), buffers))

        def project(block: Block, output: Output) -> None:
            space, paths, per_year = block.workspace, len(block.paths), block.steps_per_year
            plan, market = projector.plan(per_year), projector.market(block)
            state, work = projector.start.branched(0, paths, space), Workings.of(space, per_year)
            history = _NO_HISTORY
            if output.record or output.controls is not None:
                history = space.array("paid up history", self.years, len(kernels.HISTORY), paths)
            kernels.project(plan, market, state, work, (0, self.years), output.flows, history)
            if output.controls is not None:
                hedges(per_year).fill(market, history, output.controls)
            if output.record:
                _record(output.record, state, history, space)

        return project

    def details(
        self, recorded: Mapping[str, Detail], curve: Curve
    ) -> tuple[Figures, Mapping[str, Table]]:
        years = np.arange(1.0, self.years + 1)
        guaranteed = curve.discount(years) @ self.run_off.benefits
        by_year, found = recorded["years"], recorded["values"]
        values = _estimates(("owner", "fdb"), found.mean[:, :-1], found.error[:, :-1])
        cohorts = {
            "cohort": np.arange(1, len(guaranteed) + 1),
            **self._cohorts.table(),
            "guaranteed": guaranteed,
            "bel": guaranteed + values["fdb"],
            "bel_se": values["fdb_se"],
            **values,
        }
        yearly = {"year": years, "reserve": self.run_off.reserves[1:].sum(axis=1)}
        totals = _estimates(_TOTALS, found.mean[:, -1].tolist(), found.error[:, -1].tolist())
        yearly |= _estimates(_YEARLY, by_year.mean.T, by_year.error.T)
        return totals, {"cohorts": cohorts, "years": yearly}

    def trace(self, opening: Opening, block: Block) -> Mapping[str, Table]:
        return tracing.tables(self.projector(opening), self._cohorts, block)

    def figures(self) -> Figures:
        held = self._cohorts
        return {
            "kind": self.kind,
            "cohorts": len(held.age),
            "years": self.years,
            "reserve": float(held.reserve.sum()),
            "ta": float(held.ta.sum()),
            "assets": self.assets,
            "mean_guaranteed_rate": float(np.average(held.guaranteed_rate, weights=held.reserve)),
            **self._rules,
        }

    def tables(self) -> Mapping[str, Table]:
        schedule = {
            "year": np.arange(1, self.years + 1),
            "opening_reserve": self.run_off.reserves[:-1].sum(axis=1),
            "benefit": self.guaranteed,
        }
        return {"cohorts": self._cohorts.table(), "schedule": schedule}


def _estimates(names: tuple[str, ...], means: Any, errors: Any) -> dict[str, Any]:
    """The first rows by their ``names``, each followed by its error."""
    rows = zip(names, means, errors, strict=False)
    return {k: v for name, mean, se in rows for k, v in ((name, mean), (f"{name}_se", se))}


def _record(
    record: Callable[[str, Array], None], state: State, history: Array, space: Workspace
) -> None:
    record("years", history)
    # A row a cohort, and a last one for the totals.
    values = space.array("paid up values", 2, state.cohorts.shape[1] + 1, history.shape[2])
    for rows, name, total in zip(values, ("owner", "discretionary"), _TOTALS, strict=True):
        by_path(state.cohorts[name], rows[:-1])
        history[:, _YEARLY.index(total)].sum(axis=0, out=rows[-1])
    record("values", values)
