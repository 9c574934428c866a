"""Tables: records under a header, down or across."""

from collections.abc import Sequence
from typing import Any

from reserva import InputError
from reserva.fields import Field
from reserva_addin.cells import headings, sources
from reserva_addin.cells.grid import Cell, Grid, transposed
from reserva_addin.cells.values import read_value

Columns = dict[str, list[Any]]
_Record = dict[str, Cell]


def read_table(
    grid: Grid,
    fields: Sequence[Field],
    *,
    percent: bool = False,
    sort: bool = False,
    prefix: str = "",
) -> Columns:
    """The columns that are present, with None for a blank in an optional one.

    The header may be left out when only the first two columns are given. ``sort``
    orders the rows by the first field and drops rows that repeat another exactly. The engine
    blames a column by its name after ``prefix``.
    """

    def parsed(records: list[_Record]) -> list[tuple[dict[str, Any], _Record]]:
        return [(_values(record, fields, percent), record) for record in records]

    readings, refusals = [], []
    for records in _readings(grid, fields):
        try:
            readings.append(parsed(records))
        except InputError as error:
            refusals.append(error)
    if not readings:
        raise refusals[0]
    if len(readings) > 1 and [v for v, _ in readings[0]] != [v for v, _ in readings[1]]:
        raise grid.refusal(f"These cells can be read down or across. Add {_header(fields)}.")
    rows = _sorted(readings[0], fields[0].name) if sort else readings[0]
    if not rows:
        raise grid.refusal("The table has no rows. Fill in at least one.")

    present = [field.name for field in fields if field.name in rows[0][1]]
    for field in fields:
        sources.note(
            prefix + field.name, grid, [r[field.name] for _, r in rows if field.name in present]
        )
    return {name: [values[name] for values, _ in rows] for name in present}


def has_rows(grid: Grid, fields: Sequence[Field]) -> bool:
    """False for an optional table that was left empty under its header."""
    return bool(_readings(grid, fields)[0])


def records(columns: Columns) -> list[dict[str, Any]]:
    """Row by row, without the blanks."""
    rows = zip(*columns.values(), strict=True)
    return [{k: v for k, v in zip(columns, row, strict=True) if v is not None} for row in rows]


def _values(record: _Record, fields: Sequence[Field], percent: bool) -> dict[str, Any]:
    return {
        field.name: (
            None if cell.blank and not field.required else read_value(cell, field, percent=percent)
        )
        for field in fields
        if (cell := record.get(field.name))
    }


def _readings(grid: Grid, fields: Sequence[Field]) -> list[list[_Record]]:
    """The ways in which the cells can be records: two for a bare two-by-two range, else one."""
    rows = headings.without_title(grid.filled(), fields)
    if not rows:
        raise grid.refusal(f"The table is blank. Fill it in under {_header(fields)}.")
    columns = transposed(rows)
    down, across = (headings.recognised(line[0], fields) for line in (rows, columns))
    if down or across:
        return [_under_header(grid, rows if down >= across else columns, fields)]
    # One column is not taken for one record across: its neighbour may just have been left blank.
    ways = [way for way in (rows, columns) if len(way[0]) == 2 and len(columns) > 1]
    if all(map(headings.is_word, rows[0])) and not (fields[0].kind == "text" and columns in ways):
        return [_under_header(grid, rows, fields)]
    if not ways or any(field.required for field in fields[2:]):
        raise grid.refusal(
            f"The columns cannot be told apart, or one is blank. Add {_header(fields)}."
        )
    first_two = [field.name for field in fields[:2]]
    return [[dict(zip(first_two, line, strict=True)) for line in way] for way in ways]


def _under_header(grid: Grid, rows: list[list[Cell]], fields: Sequence[Field]) -> list[_Record]:
    positions: dict[str, int] = {}
    for position, cell in enumerate(rows[0]):
        if headings.key_of(cell) in headings.NOTES:
            continue
        if cell.blank:
            raise cell.refusal("This column has values but no heading. Name it, or clear it.")
        name = headings.field_named(cell, fields, "column").name
        if positions.setdefault(name, position) != position:
            raise headings.repeated(cell, rows[0][positions[name]], f"The column {name}")
    for field in fields:
        if field.required and field.name not in positions:
            raise grid.refusal(f"The column {field.name} is missing. Add it: {field.help}")
    found = [{name: row[k] for name, k in positions.items()} for row in rows[1:]]
    return [record for record in found if not all(cell.blank for cell in record.values())]


def _sorted(
    rows: list[tuple[dict[str, Any], _Record]], key: str
) -> list[tuple[dict[str, Any], _Record]]:
    kept: dict[Any, tuple[dict[str, Any], _Record]] = {}
    for values, record in rows:
        earlier, cells = kept.setdefault(values[key], (values, record))
        if earlier != values:
            what = f"The {key} '{record[key].value}', with other values,"
            raise headings.repeated(record[key], cells[key], what)
    return [kept[value] for value in sorted(kept)]


def _header(fields: Sequence[Field]) -> str:
    return f"the header {', '.join(field.name for field in fields if field.required)}"
