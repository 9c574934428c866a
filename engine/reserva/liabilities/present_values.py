"""Streams a product through a scenario set, keeping a few numbers a path."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from reserva.arrays import Array
from reserva.errors import InputError
from reserva.liabilities import memo
from reserva.liabilities.base import (
    CONTRACTUAL,
    DISCRETIONARY,
    Detail,
    Opening,
    Output,
    Product,
    Projection,
)
from reserva.numerics.estimates import Moments
from reserva.numerics.jit import kernel
from reserva.numerics.sampling import Tally
from reserva.scenarios import controls
from reserva.scenarios.base import RiskNeutral
from reserva.scenarios.block import EXPLODING_RATE, Block, certainty_equivalent

_KINDS = 4
Recorder = Callable[[str, Array], None]


@dataclass(frozen=True)
class PresentValues:
    #: Of the guaranteed amounts that are the same on every path, by year from 0.
    guaranteed: Array
    #: Of the simulated flows, ``[kind, path]``.
    by_path: Array
    #: The same less what the product and any control variates explain: same means, less spread.
    controlled: Array
    #: Of ``flows[deflated, kind, year - 1]``: as paid (0) and deflated (1).
    by_year: Moments
    #: What the projection recorded: its parts, by name.
    recorded: Mapping[str, list[Moments]]
    exploded_paths: int

    @property
    def bel(self) -> Array:
        """By path."""
        simulated = self.controlled[DISCRETIONARY] + self.controlled[CONTRACTUAL]
        return np.asarray(self.guaranteed.sum() + simulated)


def require_horizon(product: Product, scenarios: RiskNeutral) -> None:
    if scenarios.years < product.years:
        raise InputError(
            f"The scenarios end after {scenarios.years} years, but benefits run for "
            f"{product.years}. Set years to {product.years} or more.",
            "years",
        )


def present_values(
    product: Product,
    scenarios: RiskNeutral,
    stage: str,
    opening: Opening | None = None,
    details: bool = False,
) -> PresentValues:
    simulate = partial(_simulate, product, scenarios, stage, opening, details)
    return memo.once(simulate, product, scenarios, opening, details)


def _simulate(
    product: Product, scenarios: RiskNeutral, stage: str, opening: Opening | None, details: bool
) -> PresentValues:
    require_horizon(product, scenarios)
    project = product.projection(opening or Opening.today(scenarios.assets, scenarios.curve))
    estimator = scenarios.estimator
    by_path, controlled = np.zeros((2, _KINDS, scenarios.paths))
    market = (
        controls.MarketControls(scenarios, product.years) if scenarios.control_variates else None
    )
    variates = market.allocate(product.controls) if market else None

    exploded: list[int] = []

    def work(block: Block) -> list[tuple[str, Tally]]:
        columns = slice(block.paths.start, block.paths.stop)
        tallies: list[tuple[str, Tally]] = []

        def record(name: str, values: Array) -> None:
            tallies.append((name, estimator.tally(values)))

        own = block.workspace.array("controls", product.controls, len(block.paths))
        unwanted = block.workspace.array("noise", product.flow_kinds, len(block.paths))
        unwanted[:] = 0.0
        flows, totals = _project(
            product, project, block, record if details else None, own if market else None, unwanted
        )
        controlled[: product.flow_kinds, columns] = totals - unwanted
        exploded.append(_count_exploded(block.deflator, block.steps_per_year, EXPLODING_RATE))
        by_path[: product.flow_kinds, columns] = totals
        if market and variates is not None:
            variates[: product.controls, columns] = own
            variates[product.controls :, columns] = market.of(block)
        return [("", estimator.tally(flows)), *tallies]

    blocks = scenarios.map_blocks(
        work,
        stage,
        years=product.years,
        longest_term=product.longest_term,
        most_paths=product.most_paths,
    )
    total = next(blocks)
    for tallies in blocks:
        pairs = zip(total, tallies, strict=True)
        total = [(name, estimator.merged(so_far, more)) for (name, so_far), (_, more) in pairs]
    recorded: dict[str, list[Moments]] = {}
    for name, tally in total:
        recorded.setdefault(name, []).append(estimator.pooled([tally]))

    amounts = np.append(product.guaranteed_now, product.guaranteed)
    guaranteed = amounts * scenarios.curve.discount(np.arange(product.years + 1))
    if variates is not None:
        controlled = controls.applied(controlled, variates, estimator)
    [by_year] = recorded.pop("")
    return PresentValues(guaranteed, by_path, controlled, by_year, recorded, sum(exploded))


def certainty_equivalent_values(
    product: Product, scenarios: RiskNeutral, found: PresentValues
) -> tuple[Array, dict[str, Detail]]:
    """The value of each kind of flow when forward rates come true, and ``found``'s details."""
    curve, assets = scenarios.curve, scenarios.assets
    block = certainty_equivalent(curve, assets, product.years, scenarios.steps_per_year)
    certain: dict[str, list[Array]] = {}

    def record(name: str, values: Array) -> None:
        certain.setdefault(name, []).append(values[..., 0].copy())

    def joined(parts: list[Array]) -> Array:
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    project = product.projection(Opening.today(assets, curve))
    _, totals = _project(product, project, block, record, None, None)
    details = {
        name: Detail(
            joined([part.mean for part in parts]),
            joined([part.standard_error for part in parts]),
            joined(certain[name]),
        )
        for name, parts in found.recorded.items()
    }
    return np.pad(totals[:, 0], (0, _KINDS - product.flow_kinds)), details


def _project(
    product: Product,
    project: Projection,
    block: Block,
    record: Recorder | None,
    own_controls: Array | None,
    noise: Array | None,
) -> tuple[Array, Array]:
    kinds, paths = product.flow_kinds, len(block.paths)
    flows = block.workspace.array("flows", 2, kinds, product.years, paths)
    totals = block.workspace.array("totals", kinds, paths)
    project(block, Output(flows[0], record, own_controls, noise))
    _deflate(flows[0], block.deflator, block.steps_per_year, flows[1], totals)
    return flows, totals


@kernel
def _deflate(flows: Array, deflator: Array, stride: int, deflated: Array, totals: Array) -> None:
    for kind in range(flows.shape[0]):
        total = totals[kind]
        total[:] = 0.0
        for year in range(flows.shape[1]):
            paid, factor, out = (
                flows[kind, year],
                deflator[(year + 1) * stride],
                deflated[kind, year],
            )
            for p in range(len(total)):
                out[p] = paid[p] * factor[p]
                total[p] += out[p]


@kernel
def _count_exploded(deflator: Array, stride: int, rate: float) -> int:
    worst = np.zeros(deflator.shape[1])
    for time in range(stride, deflator.shape[0], stride):
        before, after = deflator[time - stride], deflator[time]
        for p in range(len(worst)):
            worst[p] = max(worst[p], before[p] - (1 + rate) * after[p])
    return int(np.count_nonzero(worst))
