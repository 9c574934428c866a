"""Lets one piece of work share a simulation between the valuation, the SCR and whatever else.

Products, scenarios and curves are immutable, so the same objects give the same numbers. Outside
``remembering`` nothing is kept, and every call simulates.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, NamedTuple

from reserva.liabilities.base import Opening, Product
from reserva.scenarios.base import RiskNeutral

if TYPE_CHECKING:
    from reserva.liabilities.present_values import PresentValues

MOST_KEPT = 128
MOST_BYTES = 150_000_000


class _Kept(NamedTuple):
    found: "PresentValues"
    has_details: bool
    #: Keeps alive the objects whose ids are in the key.
    inputs: object


_memo: ContextVar[OrderedDict[Hashable, _Kept] | None] = ContextVar("memo", default=None)
_lock = threading.Lock()


@contextmanager
def remembering() -> Iterator[None]:
    """Keep the latest present values until the outermost block ends."""
    outer = _memo.get()
    token = _memo.set(OrderedDict() if outer is None else outer)
    try:
        yield
    finally:
        _memo.reset(token)


def once(
    simulate: Callable[[], "PresentValues"],
    product: Product,
    scenarios: RiskNeutral,
    opening: Opening | None,
    details: bool,
) -> "PresentValues":
    """Shocks are kept only for a book that is: a nested run's countless others never return."""
    memo = _memo.get()
    objects: tuple[object, ...] = (product, scenarios)
    key: tuple[Hashable, ...] = tuple(map(id, objects))
    if memo is None or (opening and key not in memo):
        return simulate()
    if opening:
        objects += (opening.curve, opening.shocked_curve, *opening.assets)
        key = (*map(id, objects), opening.returns.tobytes(), opening.own_bond_return)
    with _lock:
        if key in memo and memo[key].has_details >= details:
            memo.move_to_end(key)
            return memo[key].found
    found = simulate()
    with _lock:
        memo[key] = _Kept(found, details, objects)
        memo.move_to_end(key)
        # The latest stays at any size: its caller holds it anyway.
        while len(memo) > MOST_KEPT or (len(memo) > 1 and _size(memo) > MOST_BYTES):
            memo.popitem(last=False)
    return found


def _size(memo: OrderedDict[Hashable, _Kept]) -> int:
    return sum(k.found.by_path.nbytes + k.found.controlled.nbytes for k in memo.values())
