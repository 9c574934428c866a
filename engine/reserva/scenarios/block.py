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
    #: The price at each time of a zero-coupon bond with the given term still to run.
    zero_price: Callable[[float], Array]
    short_rate: Callable[[], Array]
    workspace: Workspace


def certainty_equivalent(curve: Curve, assets: Sequence[Asset], years: int) -> Block:
    """The one path on which today's forward rates come true and every asset earns them."""
    times = np.arange(years + 1.0)[:, None]
    deflator = curve.discount(times)
    return Block(
        paths=range(1),
        steps_per_year=1,
        deflator=deflator,
        indices=np.tile(1 / deflator, (len(assets), 1, 1)),
        zero_price=lambda term: curve.discount(times + term) / deflator,
        short_rate=lambda: curve.instantaneous_forward(times),
        workspace=Workspace(),
    )
