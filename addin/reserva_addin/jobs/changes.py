"""A run's changes, made to copies of the input tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from reserva import InputError, names
from reserva.fields import Field
from reserva_addin.cells import headings
from reserva_addin.cells.grid import Cell
from reserva_addin.cells.values import read_value
from reserva_addin.jobs import pages, rows
from reserva_addin.jobs.book import REPORT_TABLES, Book, InputTable

#: Stands in the column Table for whichever curve the workbook uses.
CURVE = "Curve"
#: The value that empties a cell, so that its setting takes the default.
BLANK = "(blank)"
_SHIFT = Field("shift_bp", "number", "")
_LARGEST_SHIFT_BP = 500
_TEXT = Field("This cell", "text", "")


class Change(NamedTuple):
    table: Cell
    setting: Cell
    value: Cell

    def __str__(self) -> str:
        table, setting, value = (rows.spelled(cell.value) for cell in self)
        if names.key(table) == names.key(CURVE):
            return f"the curve shifted by {read_value(self.value, _SHIFT):+g} bp"
        if not setting[:1].isalpha():
            # A year or an age says nothing without its table.
            return f"{table} row {setting} at {value}"
        return f"{setting.replace('_', ' ')} {pages.model_title(value)}"


class Changed:
    """The book of one run."""

    def __init__(self, base: Book, name: Cell, changes: Sequence[Change]) -> None:
        self._name, self._tables, self._shift = name, dict(base.tables), 0.0
        self._blame: dict[str, Cell] = {}
        #: Whether any value is another than the base's.
        self.differs = False
        #: The tables that it changes.
        self.tables: set[str] = set()
        for change in changes:
            self._make(change)
        self.book = Book([*self._tables.values(), *base.others.values()], self._shift)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name the run in a refusal, and point at its own cell if the value came from there."""
        try:
            yield
        except InputError as error:
            where, _, cause = str(error).partition(": ")
            cell = self._blame.get(where)
            message = f"In the run '{self._name.value}': {cause if cell else error}"
            raise (cell or self._name).refusal(message) from None

    def _make(self, change: Change) -> None:
        known = [CURVE, *(name for name in self._tables if name not in REPORT_TABLES)]
        name = read_value(change.table, Field("Table", "text", ""))
        table = next((k for k in known if names.key(k) == names.key(name)), None)
        if table is None:
            raise change.table.refusal(names.unknown(name, known, "table of this workbook"))
        setting = read_value(change.setting, Field("Setting", "text", ""))
        if change.value.blank:
            raise change.value.refusal(f"Value is blank. Fill it in; {BLANK} empties a cell.")
        self.tables.add("CurveQuotes" if table == CURVE else table)
        if table == CURVE:
            self._shift_curve(change, setting)
        else:
            self._tables[table] = self._with(self._tables[table], change, setting)

    def _shift_curve(self, change: Change, setting: str) -> None:
        if names.key(setting) != names.key(_SHIFT.name):
            raise change.setting.refusal(
                f"{CURVE} has only the setting {_SHIFT.name}. Its other settings are in the tables "
                "CurveSettings and EiopaFile."
            )
        size = read_value(change.value, _SHIFT)
        if not 1 <= abs(size) <= _LARGEST_SHIFT_BP:
            raise change.value.refusal(
                f"{_SHIFT.name} must be 1 to {_LARGEST_SHIFT_BP} basis points, up or down, not "
                f"{size:g}. Enter 100 for one percentage point."
            )
        self._claim(CURVE, change.value)
        self._shift, self.differs = size / 1e4, True

    def _with(self, table: InputTable, change: Change, setting: str) -> InputTable:
        found = [list(row) for row in table.grid().rows]
        places = _places(found, setting, change.setting, table.name)
        value = None if read_value(change.value, _TEXT).lower() == BLANK else change.value.value
        is_new = not places
        if is_new and value is None:
            known = [rows.spelled(row[0]) for row in found[1:] if rows.spelled(row[0])]
            raise change.setting.refusal(names.unknown(setting, known, f"row of {table.name}"))
        if is_new:
            places = [(len(found), _value_columns(found[0])[0])]
            found.append([setting, *[None] * (len(found[0]) - 1)])
        for row, column in places:
            self.differs |= rows.key(found[row][column]) != rows.key(value)
            found[row][column] = value
        margin = [None] * (len(found[0]) + 1)
        changed = replace(table, rows=[*([*row, None] for row in found), margin])
        grid = changed.grid()
        for row, column in places:
            self._claim(Cell(value, grid, row, column).where, change.value)
        if is_new:
            self._claim(Cell(setting, grid, len(found) - 1, 0).where, change.setting)
        return changed

    def _claim(self, where: str, cell: Cell) -> None:
        if (earlier := self._blame.setdefault(where, cell)) is not cell:
            raise headings.repeated(cell, earlier, "This run's value for that input")


def _value_columns(header: Sequence[Any]) -> list[int]:
    """The column Value, or else all but the first and the notes."""
    keys = list(map(rows.key, header))
    others = [k for k, key in enumerate(keys) if k and key not in headings.NOTES]
    return [keys.index("value")] if "value" in keys else others


def _places(table: list[list[Any]], setting: str, cell: Cell, name: str) -> list[tuple[int, int]]:
    """The cells that ``setting`` names; none if it is for a new row of names and values."""
    header, *body = table
    keys, columns = list(map(rows.key, header)), _value_columns(header)
    # A heading may hold commas too, as an asset's name does in Correlations.
    words = setting.split(",")
    splits = [(",".join(words[:k]), ",".join(words[k:])) for k in range(len(words))]
    first, last = next((s for s in splits if rows.key(s[1]) in keys), splits[-1])
    found = rows.named(setting, body)
    if not found and rows.key(last) in keys:
        columns = [keys.index(rows.key(last))]
        if not first:
            filled = (k for k, row in enumerate(body) if any(map(rows.spelled, row)))
            return [(k + 1, columns[0]) for k in filled]
        found = rows.named(first, body)
    elif not found and columns == [1]:
        return []
    if not found:
        labels = map(rows.spelled, (*(row[0] for row in body), *header[1:]))
        known = dict.fromkeys(filter(None, labels))
        raise cell.refusal(names.unknown(setting, known, f"row or column of {name}"))
    row = body[found[0]]
    if len(found) > 1:
        example = ", ".join(map(rows.spelled, row[:2]))
        raise cell.refusal(f"{name} has several such rows. Name one, as in '{example}'.")
    if len(columns) != 1:
        raise cell.refusal(f"Name the column of {name} too, as in '{setting}, {header[-1]}'.")
    return [(found[0] + 1, columns[0])]
