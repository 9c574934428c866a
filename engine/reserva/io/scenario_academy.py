"""The American Academy of Actuaries' layouts.

A table holds one variable, with a row a scenario and a column a month from time 0; or it holds one
scenario, with a row a month and a column a maturity.
"""

from collections.abc import Sequence

import numpy as np

from reserva.arrays import Array
from reserva.errors import InputError
from reserva.io import series, text
from reserva.io.scenario_long import is_number
from reserva.io.scenario_tables import Body, Cells
from reserva.scenarios.imported import standard_variable, variable_name

MATURITIES = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0)
_ROWS_SEARCHED = 50


class AcademyTable:
    """Found from the first rows, which may begin with titles, headings and a column of labels."""

    def __init__(self, cells: Cells, steps_per_year: int) -> None:
        self._cells, sheet = cells, cells.sheet
        top = {
            row: [sheet.text(row, k) for k in range(len(sheet.rows[row]))]
            for row in sheet.filled_rows()[:_ROWS_SEARCHED]
        }
        data = [row for row, shown in top.items() if _is_data(shown)]
        if not data:
            raise InputError(f"{sheet.label} has no rows of numbers. Check the file.", "file")
        self._first = data[0]
        rows = [sheet.rows[row] for row in range(self._first, len(sheet.rows))]
        width = max(len(row) - _blanks_at_end(row) for row in rows)
        start = min(next(k for k, shown in enumerate(top[row]) if shown) for row in data)
        if _are_labels([top[row][start] for row in data], width - start, steps_per_year):
            self._labels: int | None = start
            start += 1
        else:
            self._labels = None
        self._columns = range(start, width)
        # No scenario is shorter than a year, so fewer columns than that are maturities.
        self.by_maturity = len(self._columns) <= steps_per_year
        above = [row for row in top if row < self._first]
        self._header = [sheet.text(above[-1], k) for k in self._columns] if above else []

    @property
    def variables(self) -> dict[str, str | None]:
        """By heading, or by the table's name: the variable, where that is clear."""
        if not self.by_maturity:
            name = self._cells.name
            term = None if is_number(name) else series.maturity(name, ())
            found = standard_variable(name) or (("yield", term) if term else None)
            return {name: variable_name(*found) if found else None}
        terms: list[float | None] = list(MATURITIES)
        headed = sum(map(bool, self._header)) > len(self._columns) / 2
        if headed:
            terms = [series.maturity(heading, ()) for heading in self._header]
        if not all(terms) or not len(set(terms)) == len(terms) == len(self._columns):
            raise InputError(
                f"{self._cells.sheet.label} has {len(self._columns)} columns: too few for a year's "
                "steps, and not clearly maturities. Head each with its maturity, such as 10Y, or "
                "check steps_per_year.",
                "file",
            )
        return {series.tenor_label(t): variable_name("yield", t) for t in terms if t}

    def read(self, divisor: float) -> list[Array]:
        """``[time, scenario]`` for each of ``variables``."""
        cells, columns = self._cells, self._columns
        body = Body(self._first, columns.stop)
        found = cells.numbers(body, columns, [divisor] * len(columns))
        if not self.by_maturity:
            return [found]
        if self._labels is not None and is_number(cells.sheet.text(self._first, self._labels)):
            [months] = cells.numbers(body, [self._labels], [1])
            if (np.diff(months) != 1).any():
                message = f"The months of {cells.sheet.label} do not follow each other. Sort them."
                raise InputError(message, "file")
        return [column[:, None] for column in found]

    def starts_at_one(self) -> bool:
        """As the Academy's accumulation factors do, and no yield."""
        first = self._cells.sheet.text(self._first, self._columns[0])
        return not text.has_unit(first) and is_number(first) and _number(first) == 1


def _number(shown: str) -> float:
    return text.parse_number(shown, below_thousand=True)


def _blanks_at_end(row: Sequence[object]) -> int:
    return next((k for k, cell in enumerate(reversed(row)) if cell != ""), len(row))


def _is_data(shown: list[str]) -> bool:
    """Mostly numbers, so that one bad cell is refused rather than taken for a heading."""
    filled = [cell for cell in shown if cell][:20]
    values = [_number(cell) for cell in filled if is_number(cell)]
    if len(values) < 2 or 2 * len(values) <= len(filled):
        return False
    counting = values[0] in (0, 1) and bool((np.diff(values) == 1).all())
    maturities = set(values) <= {*MATURITIES, 15, 25} and values == sorted(set(values))
    return not (counting or maturities)


def _are_labels(shown: list[str], width: int, steps_per_year: int) -> bool:
    """Whether a first column numbers or names the rows. Time 0 is the same in every scenario."""
    if not any(map(is_number, shown)):
        return True
    values = [_number(cell) for cell in shown if is_number(cell)]
    if len(values) == 1:
        return values[0].is_integer() and steps_per_year > 1 and width % steps_per_year == 2
    return all(value.is_integer() for value in values) and len(set(values)) > 1
