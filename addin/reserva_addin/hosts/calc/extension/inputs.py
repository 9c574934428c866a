"""Reading cells and input tables. A table of an .xlsx file is a database range in Calc."""

from typing import Any

from . import errors, office


def tables(document: Any) -> list[dict[str, Any]]:
    ranges = document.DatabaseRanges
    wanted = office.ENGINE.ask("inputs", names=ranges.ElementNames)
    if wanted and not document.isAutomaticCalculationEnabled():
        # Otherwise a formula in a table might hold the result of earlier inputs.
        document.calculate()
    return [_table(document, ranges.getByName(name)) for name in wanted]


def read(cells: Any) -> dict[str, Any]:
    """Values by row, with errors and dates marked: Calc's own array has them as plain values."""
    area = cells.RangeAddress
    rows = [list(row) for row in cells.DataArray]
    for kind, found, describe in (
        ("date", cells.queryContentCells(office.DATE), lambda cell: cell.Value),
        ("error", cells.queryFormulaCells(office.ERROR_RESULT), errors.shown),
    ):
        for cell in found.Cells:
            at = cell.CellAddress
            marked = {kind: describe(cell)}
            rows[at.Row - area.StartRow][at.Column - area.StartColumn] = marked
    return {"origin": [cells.Spreadsheet.Name, area.StartRow, area.StartColumn], "rows": rows}


def _table(document: Any, table: Any) -> dict[str, Any]:
    area = table.DataArea
    sheet = document.Sheets.getByIndex(area.Sheet)
    used = sheet.createCursor()
    used.gotoEndOfUsedArea(False)
    # A table may be declared far below its last filled cell, down to the end of the sheet.
    last = max(min(area.EndRow - table.TotalsRow, used.RangeAddress.EndRow), area.StartRow)
    cells = sheet.getCellRangeByPosition(
        area.StartColumn, area.StartRow, area.EndColumn + 1, last + 1
    )
    described = {"has_header": table.ContainsHeader, "has_totals": table.TotalsRow}
    return {"name": table.Name, **described, **read(cells)}
