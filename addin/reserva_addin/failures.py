"""Why formulas failed, kept for SII_ERROR."""

from collections import OrderedDict
from collections.abc import Iterable

from reserva import InputError
from reserva_addin import log
from reserva_addin.cells.grid import Cell, Unreadable
from reserva_addin.cells.values import require_readable

_FROM = "The error comes from "
_MOST = 10_000
_messages: OrderedDict[str, str] = OrderedDict()


def record(key: str, function: str, error: Exception, upstream: Iterable[str] = ()) -> str:
    """Log a failed call, and keep its message under the host's ``key`` for the cell.

    ``upstream`` are the keys of errors among its arguments. If one of those is a failure of
    Reserva's, that is the cause to show, however long the chain of formulas.
    """
    message = f"{function}: {log.failure(f'{key} {function}', error)}"
    source = next((other for other in upstream if other in _messages), None)
    if source is not None:
        cause = _messages[source]
        message = cause if source == key or cause.startswith(_FROM) else f"{_FROM}{source}, {cause}"
    _messages[key] = message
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
