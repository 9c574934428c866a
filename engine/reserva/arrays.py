"""Array types, and the checks that turn a caller's numbers into them."""

import math
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reserva.errors import InputError

Array: TypeAlias = NDArray[np.float64]


def number(value: object, field: str, low: float = -math.inf, high: float = math.inf) -> float:
    """``value`` as a finite float from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{field} must be a finite number, not {value!r}.", field)
    if not low <= float(value) <= high:
        raise InputError(_out_of_range(field, float(value), low, high), field)
    return float(value)


def whole(value: object, field: str, low: int, high: int) -> int:
    checked = number(value, field, low, high)
    if not checked.is_integer():
        raise InputError(f"{field} must be a whole number, not {checked:.15g}.", field)
    return int(checked)


def numbers(values: ArrayLike, field: str, low: float = -math.inf, high: float = math.inf) -> Array:
    """A copy of ``values``, of any shape, all finite and from ``low`` to ``high``."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{field} must be numbers.", field) from None
    good = np.isfinite(array) & (array >= low) & (array <= high)
    if not good.all():
        index = int(np.argmin(good))
        raise InputError(_out_of_range(field, array.flat[index], low, high), field, index)
    return array


def vector(
    values: ArrayLike,
    field: str,
    low: float = -math.inf,
    high: float = math.inf,
    size: int | None = None,
) -> Array:
    """As ``numbers``, for a non-empty list, of ``size`` elements if that is given."""
    array = np.atleast_1d(numbers(values, field, low, high))
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{field} must be a list of at least one number.", field)
    if size is not None and array.size != size:
        raise InputError(f"{field} has {array.size} values where {size} are needed.", field)
    return array


def _out_of_range(field: str, value: float, low: float, high: float) -> str:
    if not math.isfinite(value):
        return f"{field} must be a finite number, not {value}."
    if high == math.inf:
        return f"{field} must be at least {low:,.15g}, not {value:,.15g}."
    return f"{field} must be from {low:,.15g} to {high:,.15g}, not {value:,.15g}."
