"""Streams a product through a scenario set, keeping two numbers a path."""

from dataclasses import dataclass

import numpy as np

from reserva.arrays import Array
from reserva.errors import InputError
from reserva.liabilities.base import Product, Projection
from reserva.numerics.estimates import Moments
from reserva.numerics.jit import kernel
from reserva.scenarios.block import Block, certainty_equivalent
from reserva.scenarios.scenario_set import ScenarioSet


@dataclass(frozen=True)
class PresentValues:
    #: Of the guaranteed benefits, by year.
    guaranteed: Array
    #: Of the simulated flows, ``[kind, path]``.
    by_path: Array
    #: Of ``flows[deflated, kind, year - 1]``: as paid (0) and deflated (1).
    by_year: Moments


def present_values(
    product: Product, scenarios: ScenarioSet, stage: str, opening_return: float = 0.0
) -> PresentValues:
    if scenarios.years < product.years:
        raise InputError(
            f"The scenarios end after {scenarios.years} years, but benefits run for "
            f"{product.years}. Set years to {product.years} or more.",
            "years",
        )
    project = product.projection(scenarios.assets, opening_return)
    by_path = np.empty((2, scenarios.paths))

    def work(block: Block) -> Moments:
        flows, totals = _project(project, product.years, block)
        by_path[:, block.paths.start : block.paths.stop] = totals
        return Moments.of(flows)

    by_year = Moments.pooled(scenarios.map_blocks(work, stage, years=product.years))
    guaranteed = product.guaranteed * scenarios.curve.discount(np.arange(1, product.years + 1))
    return PresentValues(guaranteed, by_path, by_year)


def certainty_equivalent_values(product: Product, scenarios: ScenarioSet) -> Array:
    """The present value of each kind of simulated flow when forward rates come true."""
    block = certainty_equivalent(scenarios.curve, scenarios.assets, product.years)
    _, totals = _project(product.projection(scenarios.assets, 0.0), product.years, block)
    return totals[:, 0]


def _project(project: Projection, years: int, block: Block) -> tuple[Array, Array]:
    flows = block.workspace.array("flows", 2, 2, years, len(block.paths))
    totals = block.workspace.array("totals", 2, len(block.paths))
    project(block, flows[0])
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
