"""Reading cells and input tables from an open workbook."""

import sys
from typing import Any

import xlwings as xw

from reserva_addin.cells.grid import Grid, Origin, Unreadable
from reserva_addin.hosts.excel.cell_values import rows_of
from reserva_addin.jobs.book import InputTable, hidden_header, is_input

MAC = sys.platform == "darwin"


def values(area: xw.Range) -> list[list[Any]]:
    """Rows of cells, with errors kept.

    xlwings' own reader rounds currency cells to four decimals on Windows, and on macOS cannot
    report errors in a range of two dimensions.
    """
    if not MAC:
        return rows_of(area.api.Value2)
    found, shown = (
        Grid.of(part.get(), "").rows for part in (area.api.value, area.api.string_value)
    )
    return [
        [_from_mac(value, text) for value, text in zip(*rows, strict=True)]
        for rows in zip(found, shown, strict=True)
    ]


def _from_mac(value: Any, text: Any) -> Any:
    """AppleScript gives an error cell no value, but it does give its text."""
    # appscript's "missing value" is a keyword object.
    if value == "" or type(value).__name__ == "Keyword":
        return Unreadable.error(text) if str(text).startswith("#") else None
    return value


def input_tables(book: xw.Book) -> list[InputTable]:
    found = []
    for sheet in book.sheets:
        for table in sheet.tables:
            if not is_input(table.name):
                continue
            area, totals = table.range, bool(table.show_totals)
            origin = Origin(sheet.name, area.row - 1, area.column - 1)
            if not table.show_headers:
                raise hidden_header(table.name, origin)
            height, width = area.shape
            rows = values(area.resize(height - totals + 1, width + 1))
            found.append(InputTable(table.name, origin, rows, totals))
    return found
