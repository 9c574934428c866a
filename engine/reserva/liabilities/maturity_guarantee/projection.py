"""From a block of scenarios to the cash flows of all model points, some points at a time."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from reserva.arrays import Array
from reserva.liabilities.base import CONTRACTUAL, DISCRETIONARY, OWNER, Opening, Output
from reserva.liabilities.maturity_guarantee import kernels, results
from reserva.liabilities.maturity_guarantee.kernels import Policies, Rules, State
from reserva.liabilities.maturity_guarantee.points import Points
from reserva.liabilities.mortality.base import Mortality
from reserva.scenarios.block import Block, certainty_equivalent

CONTROLS = 2
# Cohorts projected at a time: enough to hide Python's share, in a few megabytes.
_ROWS = 2_048


class Plan:
    """What the projection needs that no market changes."""

    def __init__(self, points: Points, basis: Mapping[str, float], mortality: Mortality) -> None:
        self.points, self.basis = points, basis
        self.years = int(points.term.max())
        self.groups = results.Groups(points)
        rates, life = points.death_rates(mortality)
        stops = (points.premium > 0) & (basis["paid_up_rate"] > 0)
        row = np.append(0, np.cumsum(np.where(stops, points.term, 1)))
        self._policies = Policies(
            points.premium, points.guaranteed_rate, points.term, row, life, rates
        )
        charge = basis["guarantee_charge"] + basis["administration_charge"]
        self.rules = Rules(charge, *(basis[name] for name in Rules._fields[1:]))
        inflation = (1 + basis["expense_inflation"]) ** np.arange(self.years)
        self.expense = basis["policy_expense"] * inflation
        #: Whether the policies in force depend on the path.
        self.is_dynamic = basis["lapse_sensitivity"] * basis["surrender_rate"] > 0
        #: The order of size of the book's funds.
        self.amount = float(points.count @ (points.fund + points.premium * points.term))
        #: The work of a path, in cohorts times years.
        self.work = int((np.diff(row) + 1) @ points.term // 2)

    def chunks(self) -> Iterator[slice]:
        row = self._policies.row
        starts = np.flatnonzero(np.diff(row[:-1] // _ROWS, prepend=-1)).tolist()
        return (slice(start, stop) for start, stop in pairwise([*starts, len(self.points)]))

    def policies(self, chunk: slice) -> Policies:
        premium, rate, term, row, life, rates = self._policies
        rows = row[chunk.start : chunk.stop + 1]
        return Policies(premium[chunk], rate[chunk], term[chunk], rows, life[chunk], rates)

    def start(self, chunk: slice, shock: float, room: Array) -> State:
        """Today's state in ``room[2, row, path]``. Later cohorts are filled as they arise."""
        rows = self.policies(chunk).row
        first = rows[:-1] - rows[0]
        state = State(np.zeros(rows[-1] - rows[0]), *room[:, : rows[-1] - rows[0]])
        state.guarantee[first] = self.points.guarantee[chunk]
        state.fund[first] = self.points.fund[chunk, None] * (1 + shock)
        state.in_force[first] = self.points.count[chunk, None]
        return state


class Projector:
    """``weights`` are by asset; without any the fund earns the short rate."""

    def __init__(self, plan: Plan, opening: Opening, weights: Array) -> None:
        self._plan, self._opening, self._weights = plan, opening, weights
        self._shock = float(weights @ opening.returns)
        self._discount = opening.shocked_curve.discount(np.arange(plan.years))[:, None]

    def __call__(self, block: Block, output: Output) -> None:
        plan = self._plan
        deflator, growth = self._market(block)
        totals = self._totals(block, deflator[1:], growth, output.record)
        held, guarantee = totals[kernels.HELD], totals[kernels.GUARANTEE]
        charges, expenses = self._charges_and_expenses(totals)
        flows = output.flows
        flows[DISCRETIONARY] = 0.0
        flows[OWNER] = charges - expenses - guarantee
        # Deaths, surrenders, maturities and the guarantee.
        np.sum(totals[kernels.DEATHS :], axis=0, out=flows[CONTRACTUAL])
        flows[CONTRACTUAL] += expenses
        flows[CONTRACTUAL, :-1] -= totals[kernels.PREMIUMS, 1:]
        if output.record:
            output.record("years", totals)
            output.record("years", np.array([charges, expenses]))
        if output.noise is None and output.controls is None:
            return

        # The deflated gain on a unit invested for a year has mean zero, whatever was known before.
        unit_gain = deflator[1:] * growth - deflator[:-1]
        invested = held / growth
        gains = _present(unit_gain, invested)
        if output.noise is not None:
            # Charges and expenses are then linear in the funds, so the curve values them exactly.
            if not plan.is_dynamic:
                output.noise[OWNER] = _present(deflator[1:], charges - expenses) - self._margin
            output.noise[CONTRACTUAL] = gains - output.noise[OWNER]
        if output.controls is not None:
            # With the gains, this makes a rough hedge: a put's delta fades as the fund outgrows
            # its forward price.
            ahead = np.cumprod(growth, axis=0) / growth * self._discount
            output.controls[0] = gains / plan.amount
            output.controls[1] = _present(unit_gain, invested / (1 + ahead**2)) / plan.amount

    def _market(self, block: Block) -> tuple[Array, Array]:
        """The deflator at whole years from 0, and the fund's growth in each year."""
        stride = block.steps_per_year
        deflator = np.ascontiguousarray(block.deflator[::stride])
        growth = block.workspace.array("fund growth", *deflator[1:].shape)
        growth[:] = 0.0 if self._weights.size else deflator[:-1] / deflator[1:]
        for weight, index in zip(self._weights, block.indices[:, ::stride], strict=True):
            if weight:
                growth += weight * (index[1:] / index[:-1])
        return deflator, growth

    def _totals(
        self,
        block: Block,
        deflator: Array,
        growth: Array,
        record: Callable[[str, Array], None] | None,
    ) -> Array:
        plan, space, paths = self._plan, block.workspace, len(block.paths)
        totals = space.array("totals by year", kernels.ITEMS, plan.years, paths)
        totals[:] = 0.0
        points = min(len(plan.points), _ROWS)
        room = space.array("cohorts", 2, min(points * plan.years, _ROWS + plan.years), paths)
        by_point = space.array("by point", points, 2, paths)
        by_group = np.zeros((plan.groups.count if record else 0, 2, paths))
        scratch = space.array("cohort sums", 4, paths)
        given = ((0, plan.years), growth, deflator, plan.expense)
        for chunk in plan.chunks():
            state = plan.start(chunk, self._shock, room)
            values = by_point[: chunk.stop - chunk.start]
            kernels.advance(
                plan.policies(chunk), plan.rules, state, *given, totals, values, scratch
            )
            if record:
                record("points", values)
                kernels.add_to_groups(values, plan.groups.of_point[chunk], by_group)
        if record:
            plan.groups.record(record, by_group)
        return totals

    def _charges_and_expenses(self, totals: Array) -> tuple[Array, Array]:
        plan, held = self._plan, totals[kernels.HELD]
        by_policy = plan.expense[:, None] * totals[kernels.POLICIES]
        return plan.rules.charge * held, plan.basis["fund_expense"] * held + by_policy

    @cached_property
    def _margin(self) -> float:
        """The value of charges less expenses when forward rates come true."""
        opening = self._opening
        block = certainty_equivalent(opening.shocked_curve, opening.assets, self._plan.years)
        deflator, growth = self._market(block)
        charges, expenses = self._charges_and_expenses(
            self._totals(block, deflator[1:], growth, None)
        )
        return float(_present(deflator[1:], charges - expenses)[0])


def _present(deflator: Array, flows: Array) -> Array:
    return np.asarray((deflator * flows).sum(axis=0))
