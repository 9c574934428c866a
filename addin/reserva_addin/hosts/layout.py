"""Where a page's parts go on its sheet, for every host. Rows and columns count from 0."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from reserva_addin.cells.grid import Unreadable
from reserva_addin.jobs.book import OWNED, InputTable
from reserva_addin.jobs.pages import TEXT, Chart, Column, Page

TITLE_ROW, NOTE_ROW, STATUS_ROW, HEADER_ROW = 0, 1, 2, 4
CHART_WIDTH, CHART_HEIGHT = 480, 270  # points
ROWS_PER_CHART = 19
INK = "#1F3A5F"
SERIES_COLOURS = (INK, "#D9822B", "#3E9C8F", "#8A97A8", "#B5475B", "#7A5FA8")
_WIDEST = 70


@dataclass(frozen=True)
class Block:
    """Rows ``first`` to ``last`` of one column of the sheet, which share a number format."""

    column: int
    first: int
    last: int
    format: str


def table_name(page: Page) -> str:
    return OWNED + re.sub(r"\W+", "_", page.name)


def header(page: Page) -> list[str]:
    return [column.heading for column in page.columns]


def body(page: Page) -> list[list[Any]]:
    return [list(row) for row in zip(*(column.values for column in page.columns), strict=True)]


def format_blocks(page: Page) -> Iterator[Block]:
    for index, column in enumerate(page.columns):
        row = HEADER_ROW + 1
        for format, run in groupby(_formats(column)):
            count = len(list(run))
            yield Block(index, row, row + count - 1, format)
            row += count


def is_text(column: Column) -> bool:
    """Text columns are aligned left, and all others right."""
    return all(isinstance(value, str) for value in column.values)


def widths(page: Page) -> list[float]:
    """In characters, wide enough that nothing is clipped or shown as ####."""
    return [
        min(max(len(c.heading), 8, *map(_length, c.values, _formats(c))) + 3.0, _WIDEST)
        for c in page.columns
    ]


def chart_rows(page: Page, chart: Chart) -> tuple[int, int]:
    """The first and last row of the sheet that the chart draws."""
    rows = chart.rows or range(len(page.columns[0].values))
    return HEADER_ROW + 1 + rows[0], HEADER_ROW + 1 + rows[-1]


def label_row(chart: Chart) -> int:
    """The row of the sheet whose cells name the chart's series."""
    return HEADER_ROW if chart.label_row is None else HEADER_ROW + 1 + chart.label_row


def has_legend(chart: Chart) -> bool:
    return len(chart.series) > 1 or chart.label_row is not None


def chart_anchor(page: Page, index: int) -> tuple[int, int]:
    """The cell under the top left corner of a page's chart, clear of the frozen header."""
    return HEADER_ROW + 1 + index * ROWS_PER_CHART, len(page.columns) + 1


def inputs_page(name: str, tables: Sequence[InputTable], margin: bool = False) -> Page:
    """The input tables, one under the other, with the cells around them if ``margin``."""
    rows = []
    for table in tables:
        kept = table.rows if margin else [row[:-1] for row in table.rows[:-1]]
        rows += [[table.name, table.origin.address(k), *row] for k, row in enumerate(kept)]
    width = max(map(len, rows))
    headings = ["Table", "First cell", *(f"Column {k + 1}" for k in range(width - 2))]
    columns = [
        Column(heading, [_storable(row[k]) if k < len(row) else None for row in rows])
        for k, heading in enumerate(headings)
    ]
    return Page(name, "Inputs", "The input tables as they were when the run began.", columns)


def _storable(value: Any) -> Any:
    if value is None or value == "" or isinstance(value, Unreadable):
        return None
    return value if isinstance(value, str | int | float) else str(value)


def _formats(column: Column) -> Sequence[str]:
    return [column.format] * len(column.values) if isinstance(column.format, str) else column.format


def _length(value: Any, format: str) -> int:
    if value is None or isinstance(value, str):
        return len(value or "")
    if format == TEXT:
        return len(f"{value:.8g}")
    digits = math.floor(math.log10(max(abs(value) * (100 if "%" in format else 1), 1))) + 1
    return digits + digits // 3 + 2 + len(format.partition(".")[2])
