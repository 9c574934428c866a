"""A correlation matrix with names down its side and along its top."""

from reserva import names
from reserva.fields import Field
from reserva_addin.cells import headings, sources
from reserva_addin.cells.grid import Cell, Grid
from reserva_addin.cells.values import read_value

_NAME = Field("The asset's name", "text", "")
_CORRELATION = Field("The correlation", "fraction", "")


def read_correlations(grid: Grid | None) -> list[tuple[str, str, float]]:
    """``(row name, column name, value)`` for each filled cell. One triangle is enough."""
    rows = grid.filled() if grid else []
    if grid is None or not rows:
        return []
    if len(rows) == 1 < len(rows[0]) and all(headings.is_word(cell) for cell in rows[0]):
        return []  # A table left empty under its header.
    top, side = _names(rows[0][1:]), _names([row[0] for row in rows[1:]])
    if not (top and side):
        raise grid.refusal("Put the assets' names along the top and down the left side.")
    cells = {
        (down, along): cell
        for down, row in zip(side, rows[1:], strict=True)
        for along, cell in zip(top, row[1:], strict=True)
    }
    filled = {pair: cell for pair, cell in cells.items() if not cell.blank}
    given = {frozenset(map(names.key, pair)) for pair in filled}
    for pair, cell in cells.items():
        keys = frozenset(map(names.key, pair))
        if len(keys) == 2 and keys not in given:
            raise cell.refusal(
                f"The correlation of '{pair[0]}' with '{pair[1]}' is blank. Fill it in; a blank "
                "is not taken as zero."
            )
    sources.note("correlations", grid, list(filled.values()))
    return [(*pair, read_value(cell, _CORRELATION)) for pair, cell in filled.items()]


def _names(cells: list[Cell]) -> list[str]:
    seen: dict[str, Cell] = {}
    found = [read_value(cell, _NAME) for cell in cells]
    for name, cell in zip(found, cells, strict=True):
        if seen.setdefault(names.key(name), cell) is not cell:
            raise headings.repeated(cell, seen[names.key(name)], f"'{name}'")
    return found
