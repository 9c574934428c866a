"""The seam between models and products: some paths of a scenario set."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from reserva.arrays import Array
from reserva.curves.base import Curve
from reserva.numerics.threads import Workspace
from reserva.scenarios.assets import Asset


@dataclass(frozen=True)
class Block:
    """Arrays are ``[time, path]`` from time 0, and are overwritten by the thread's next block."""

    paths: range
    steps_per_year: int
    deflator: Array
    #: ``[asset, time, path]``, in the order of the scenario set's assets.
    indices: Array
    #: ``(term, out)``: the price at each time of a zero-coupon bond with ``term`` still to run.
    fill_zero_price: Callable[[float, Array], object]
    fill_short_rate: Callable[[Array], object]
    workspace: Workspace

    def zero_price(self, term: float) -> Array:
        out = self.workspace.array(f"zero price {term}", *self.deflator.shape)
        self.fill_zero_price(term, out)
        return out

    def short_rate(self) -> Array:
        out = self.workspace.array("short rate", *self.deflator.shape)
        self.fill_short_rate(out)
        return out


def certainty_equivalent(curve: Curve, assets: Sequence[Asset], years: int) -> Block:
    """The one path on which today's forward rates come true and every asset earns them."""
    times = np.arange(years + 1.0)[:, None]
    deflator = curve.discount(times)
    return Block(
        paths=range(1),
        steps_per_year=1,
        deflator=deflator,
        indices=np.tile(1 / deflator, (len(assets), 1, 1)),
        fill_zero_price=lambda term, out: np.divide(curve.discount(times + term), deflator, out),
        fill_short_rate=lambda out: np.copyto(out, curve.instantaneous_forward(times)),
        workspace=Workspace(),
    )
