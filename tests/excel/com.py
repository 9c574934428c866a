"""Values as pywin32 hands them over."""

from types import SimpleNamespace
from typing import NamedTuple

MISSING = -2147352572


def error(code):
    """The cell error with VBA's number ``code``."""
    return 0x800A0000 + code - 2**32


class Variant(NamedTuple):
    kind: object
    value: object


def as_com(value):
    """Rows become tuples, and numbers floats."""
    if isinstance(value, list | tuple):
        return tuple(map(as_com, value))
    return float(value) if type(value) is int else value


def com_range(rows, row=1, column=1, sheet="Inputs"):
    """What xlwings recognises as an Excel Range."""
    kind = SimpleNamespace(iid="{00020846-0000-0000-C000-000000000046}")
    return SimpleNamespace(
        _oleobj_=SimpleNamespace(GetTypeInfo=lambda: SimpleNamespace(GetTypeAttr=lambda: kind)),
        Value2=rows,
        Row=row,
        Column=column,
        Worksheet=SimpleNamespace(Name=sheet, Parent=SimpleNamespace(Name="Book.xlsx", Path="")),
    )
