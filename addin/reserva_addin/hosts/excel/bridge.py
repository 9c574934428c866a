"""Where the add-in's VBA wrappers arrive, through xlwings' ``CallUDF``."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import xlwings as xw

from reserva_addin import call, failures
from reserva_addin.cells import sources
from reserva_addin.cells.grid import Grid, Origin, Unreadable
from reserva_addin.hosts.excel.cell_values import rows_of

#: Begins the text that the VBA turns into a cell error.
FAILED = "\x01"


class Place(NamedTuple):
    """The first cell of a range, counted from 1 as Excel does."""

    book: str
    folder: str
    sheet: str
    row: int
    column: int

    @property
    def origin(self) -> Origin:
        return Origin(self.sheet, int(self.row) - 1, int(self.column) - 1)

    def key(self, row: int = 0, column: int = 0) -> str:
        return f"[{self.book}]{self.origin.address(row, column)}"


Given = tuple[Any, Place | None]


def evaluate(name: str, caller: Place | None, arguments: Sequence[Given]) -> list[list[Any]] | None:
    """The function's result, or None once its failure is recorded for SII_ERROR."""
    key = caller.key() if caller else "VBA"
    grids: list[Grid] = []
    try:
        # An error that is not in a range comes from a function nested in the calling cell.
        grids = [
            Grid(rows_of(value, place.key), "", place.origin)
            if place
            else Grid(rows_of(value, lambda row, column: key))
            for value, place in arguments
        ]
        # A workbook on SharePoint has a web address for a folder.
        with sources.beside(caller.folder if caller and "://" not in caller.folder else None):
            result = call(name, *grids)
    except Exception as error:
        cells = (cell for grid in grids for row in grid.rows for cell in row)
        failures.record(key, name, error, [c.key for c in cells if isinstance(c, Unreadable)])
        return None
    failures.clear(key, name)
    return result


@xw.func
@xw.arg("name", "raw")
@xw.arg("cell", "raw")
@xw.arg("packed", "raw")
@xw.ret("raw")
def dispatch(name, cell, packed):  # type: ignore[no-untyped-def]  # xlwings acts on annotations
    def place(fields: Sequence[Any] | None) -> Place | None:
        return Place(*fields) if fields else None

    result = evaluate(name, place(cell), [(value, place(where)) for value, where in packed])
    return result or [[FAILED]]
