"""One cell as one value of a declared kind."""

import datetime
import math
from decimal import Decimal
from numbers import Real
from typing import Any

from reserva import InputError, names
from reserva.fields import Field
from reserva.io import text
from reserva_addin.cells.grid import Cell, Unreadable

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_ERROR_TEXTS = frozenset(
    {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!"}
)


def read_value(cell: Cell, field: Field, *, percent: bool = False) -> Any:
    """``percent`` says that rates typed as bare numbers are in percent."""
    try:
        require_readable(cell.value)
        if cell.blank:
            raise InputError(f"{field.name} is blank. Fill it in; a blank is not taken as zero.")
        if field.kind == "text":
            return _text(cell.value, field)
        if field.kind == "flag":
            return _flag(cell.value)
        return _number(cell.value, field, percent)
    except InputError as error:
        raise cell.refusal(str(error)) from None


def require_readable(value: Any) -> None:
    if isinstance(value, str) and value in _ERROR_TEXTS:
        value = Unreadable.error(value)
    if isinstance(value, Unreadable):
        raise InputError(value.problem)


def _as_text(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.15g}"
    return text.clean(str(value))


def _text(value: Any, field: Field) -> str:
    typed = _as_text(value)
    return names.match(typed, field.choices, field.name) if field.choices else typed


def _flag(value: Any) -> bool:
    typed = _as_text(value)
    if typed.lower() not in _FLAGS:
        raise InputError(f"'{typed}' is neither TRUE nor FALSE. Enter one of them.")
    return _FLAGS[typed.lower()]


def _is_finite(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def _number(value: Any, field: Field, percent: bool) -> float:
    if isinstance(value, str):
        if text.has_unit(value):
            if field.name.endswith("_bp"):
                return round(text.parse_number(value) * 1e4, 10)
            if field.kind in ("number", "rate", "fraction"):
                return text.parse_number(value)
            raise InputError(f"{field.name} cannot be '{value}'. Enter it without a unit.")
        if field.kind == "years":
            return text.parse_years(value)
        found = text.parse_number(value, below_thousand=field.kind in ("rate", "fraction"))
    elif isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        raise InputError(
            f"The cell holds a date or time ({value}); a spreadsheet may have turned a number "
            "into one. Format the cell as a number and enter it again."
        )
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool) and _is_finite(value):
        found = float(value)
    else:
        raise InputError(f"{value} is not a number. Enter a number.")

    if field.kind == "whole" and not found.is_integer():
        raise InputError(f"{field.name} must be a whole number, not {found:.15g}.")
    if field.kind == "rate" and percent:
        return float(Decimal(repr(found)).scaleb(-2))
    too_large = {"rate": abs(found) >= 1, "fraction": abs(found) > 1}
    if too_large.get(field.kind):
        raise InputError(
            f"{field.name} is {found:g}, which means {found * 100:g} %. If percent was meant, "
            f"enter {found / 100:g} or {found:g}%."
        )
    return found
