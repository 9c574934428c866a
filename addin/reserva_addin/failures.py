"""Why formulas failed, kept for SII_ERROR."""

from collections import OrderedDict

from reserva import InputError
from reserva_addin import log
from reserva_addin.cells.grid import Cell, Unreadable
from reserva_addin.cells.values import require_readable

_MOST = 10_000
_messages: OrderedDict[str, str] = OrderedDict()


def record(key: str, function: str, error: Exception) -> str:
    """Log a failed call, and keep its message under the host's ``key`` for the cell."""
    _messages[key] = message = f"{function}: {log.failure(f'{key} {function}', error)}"
    _messages.move_to_end(key)
    if len(_messages) > _MOST:
        _messages.popitem(last=False)
    return message


def clear(key: str) -> None:
    _messages.pop(key, None)


def explain(cell: Cell) -> str:
    try:
        require_readable(cell.value)
    except InputError:
        known = isinstance(cell.value, Unreadable) and _messages.get(cell.value.key)
        return known or (
            "Reserva has no record of this error. It may come from another function, or from "
            "before the last restart: press Rebuild."
        )
    return ""
