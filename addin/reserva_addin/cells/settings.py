"""Settings: names with their values, down or across."""

from collections.abc import Mapping, Sequence
from typing import Any

from reserva.fields import Field
from reserva_addin.cells import headings, sources
from reserva_addin.cells.grid import Cell, Grid, transposed
from reserva_addin.cells.values import read_value

_HEADER = (
    Field("setting", "text", "", aliases=("settings", "name", "parameter", "key", "item")),
    Field("value", "text", "", aliases=("values",)),
)


def read_settings(grid: Grid | None, fields: Sequence[Field]) -> dict[str, Any]:
    """The settings that have a value. One left blank keeps its default."""
    if grid is None:
        return {}
    return _read_pairs(grid, _pairs(grid, fields), fields)


def read_keyed_settings(
    grid: Grid, key: Field, fields: Mapping[str, Sequence[Field]], chosen: str
) -> dict[str, Any] | None:
    """The settings of ``chosen`` among rows headed by ``key``, a name and a value.

    None if the cells have no such header.
    """
    wanted = (key, *_HEADER)
    rows = headings.without_title(grid.filled(), wanted)
    found = [
        [
            k
            for k, cell in enumerate(rows[0] if rows else [])
            if headings.recognised([cell], [field])
        ]
        for field in wanted
    ]
    if not all(len(columns) == 1 for columns in found):
        return None
    for k, cell in enumerate(rows[0]):
        if [k] not in found and headings.key_of(cell) not in headings.NOTES:
            raise cell.refusal(
                f"The columns are {key.name}, parameter, value and note. Clear this."
            )
    pairs = []
    for row in rows[1:]:
        owner, name, value = (row[k] for [k] in found)
        if not (owner.blank and name.blank and value.blank):
            owners = [Field(known, "text", "") for known in fields]
            if owner.blank:
                raise owner.refusal(f"This is blank. Name the {key.name} on every row.")
            if headings.field_named(owner, owners, key.name).name == chosen:
                pairs.append((name, value))
    if not pairs:
        needed = ", ".join(field.name for field in fields[chosen] if field.required)
        raise grid.refusal(f"There are no rows for {chosen}. Add one each for: {needed}.")
    return _read_pairs(grid, pairs, fields[chosen])


def _read_pairs(
    grid: Grid, pairs: list[tuple[Cell, Cell]], fields: Sequence[Field]
) -> dict[str, Any]:
    for field in fields:
        sources.note(field.name, grid)
    values: dict[str, Any] = {}
    cells: dict[str, Cell] = {}
    for name, cell in pairs:
        field = headings.field_named(name, fields, "setting")
        sources.note(field.name, cell)
        if cell.blank and not field.required:
            continue
        value = read_value(cell, field)
        if values.setdefault(field.name, value) != value:
            raise headings.repeated(cell, cells[field.name], f"Another value of {field.name}")
        cells[field.name] = cell
    for field in fields:
        if field.required and field.name not in values:
            raise grid.refusal(f"The setting {field.name} is missing. Add it: {field.help}")
    return values


def setting_cell(grid: Grid, field: Field) -> Grid:
    """The cell with the value of one setting, before the others can be told."""
    pairs = _pairs(grid, [field])
    for name, cell in pairs:
        if headings.recognised([name], [field]):
            return cell.alone()
    for name, _ in pairs:
        if isinstance(name.value, str) and headings.is_near(name, field):
            headings.field_named(name, [field], "setting")
    raise grid.refusal(f"The setting {field.name} is missing. Add it: {field.help}")


def one_setting(grid: Grid, field: Field) -> Any:
    """The value of one optional setting, or None, whatever the others are."""
    for name, cell in _pairs(grid, [field]):
        if headings.recognised([name], [field]) and not cell.blank:
            return read_value(cell, field)
    return None


def has_other_settings(grid: Grid, fields: Sequence[Field]) -> bool:
    """Whether any setting besides ``fields`` has a value."""
    pairs = _pairs(grid, fields)
    return any(not (cell.blank or headings.recognised([name], fields)) for name, cell in pairs)


def _pairs(grid: Grid, fields: Sequence[Field]) -> list[tuple[Cell, Cell]]:
    rows = headings.without_title(grid.filled(), _HEADER)
    if not rows:
        return []
    known = [*fields, *_HEADER]
    columns = transposed(rows)
    if _is_header(columns[0]) or (
        not _is_header(rows[0])
        and headings.recognised(rows[0], known) > headings.recognised(columns[0], known)
    ):
        rows = columns
    notes: set[int] = set()
    if _is_header(rows[0]):
        notes = {k for k, cell in enumerate(rows[0]) if headings.key_of(cell) in headings.NOTES}
        rows = rows[1:]

    pairs = []
    for row in rows:
        name, *rest = (cell for k, cell in enumerate(row) if k not in notes)
        for extra in rest[1:]:
            if not extra.blank:
                raise extra.refusal(
                    "Settings take a name and one value. Clear this cell, or head the columns "
                    "Setting, Value and Note."
                )
        # With every value blank, the column of values has been dropped.
        value = rest[0] if rest else name._replace(value=None)
        if not (name.blank and value.blank):
            pairs.append((name, value))
    return pairs


def _is_header(cells: list[Cell]) -> bool:
    return len(cells) > 1 and all(headings.recognised([cells[k]], [_HEADER[k]]) for k in (0, 1))
