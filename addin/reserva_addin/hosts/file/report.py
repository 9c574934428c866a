"""Writing results as a workbook with native tables and charts."""

import io
import zipfile
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter

from reserva import InputError
from reserva_addin.home import replacing
from reserva_addin.hosts import layout
from reserva_addin.hosts.layout import HEADER_ROW, INK
from reserva_addin.jobs.book import FORMAT
from reserva_addin.jobs.pages import Chart, Page
from reserva_addin.jobs.run import Results

_PIXELS_PER_POINT = 4 / 3
_A4 = 9
_TITLE = "Reserva report on"
# Users' text stays text, whatever it looks like.
OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def default_path(book: Path) -> Path:
    return book.with_name(f"{book.stem}_report.xlsx")


def require_replaceable(path: Path) -> None:
    """A report may replace an earlier report, but no other workbook."""
    try:
        with zipfile.ZipFile(path) as existing:
            part = "docProps/core.xml"
            ours = part in existing.namelist() and _TITLE.encode() in existing.read(part)
    except (OSError, zipfile.BadZipFile):
        return
    if not ours:
        raise InputError(
            f"'{path}' is a workbook of yours, not a report. Move it, or name another."
        )


def write_report(results: Results, path: Path, source: str) -> None:
    """Write ``path`` whole, or leave it as it was. ``source`` names the input workbook."""
    require_replaceable(path)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, OPTIONS) as workbook:
        workbook.set_properties({"title": f"{_TITLE} {source}"})
        workbook.set_custom_property(*FORMAT)
        writer = _PageWriter(workbook, f"From {source}")
        # The summary leads, and the rest runs from capital back to the curve.
        parts = list(reversed(results.parts))
        parts.sort(key=lambda part: part.name != "summary")
        for page in (page for part in parts for page in part.pages):
            writer.write(page)
        inputs = {table.name: table for part in parts for table in part.inputs}
        writer.write(layout.inputs_page("Inputs", list(inputs.values())))
    try:
        with replacing(path) as draft:
            draft.write_bytes(content.getvalue())
    except OSError as error:
        raise InputError(
            f"The report '{path}' cannot be written: {error.strerror}. Close it if it is open, or "
            "choose another place."
        ) from None


class _PageWriter:
    def __init__(self, workbook: Any, status: str) -> None:
        self._workbook, self._status = workbook, status
        self._style = cache(lambda **style: workbook.add_format(style))

    def write(self, page: Page) -> None:
        sheet = self._workbook.add_worksheet(page.name)
        sheet.hide_gridlines(2)
        title, quiet = self._style(bold=True, font_size=14, color=INK), self._style(color="#595959")
        sheet.write_string(layout.TITLE_ROW, 0, page.title, title)
        sheet.write_string(layout.NOTE_ROW, 0, page.note, quiet)
        sheet.write_string(layout.STATUS_ROW, 0, self._status, quiet)
        self._table(sheet, page)
        for index, chart in enumerate(page.charts):
            described = {"description": chart.title, "object_position": 2}
            sheet.insert_chart(
                *layout.chart_anchor(page, index), self._chart(page, chart), described
            )
        sheet.freeze_panes(HEADER_ROW + 1, 0)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(HEADER_ROW)

    def _table(self, sheet: Any, page: Page) -> None:
        sides = [
            {"align": "left", "indent": int(k > 0)}
            if layout.is_text(column)
            else {"align": "right"}
            for k, column in enumerate(page.columns)
        ]
        heading = {"bold": True, "color": "white", "bg_color": INK}
        columns = [
            {"header": text, "header_format": self._style(**heading, **side)}
            for text, side in zip(layout.header(page), sides, strict=True)
        ]
        last = HEADER_ROW + len(page.columns[0].values)
        options = {"name": layout.table_name(page), "style": "Table Style Light 1"}
        sheet.add_table(
            HEADER_ROW,
            0,
            last,
            len(columns) - 1,
            {**options, "columns": columns, "autofilter": False},
        )
        for block in layout.format_blocks(page):
            style = self._style(num_format=block.format, **sides[block.column])
            for row in range(block.first, block.last + 1):
                value = page.columns[block.column].values[row - HEADER_ROW - 1]
                # write() would take "{=...}" for an array formula.
                write = sheet.write_string if value and isinstance(value, str) else sheet.write
                write(row, block.column, value, style)
        for index, width in enumerate(layout.widths(page)):
            sheet.set_column(index, index, width)

    def _chart(self, page: Page, chart: Chart) -> Any:
        line = chart.kind == "line"
        drawn = self._workbook.add_chart(
            {"type": "scatter", "subtype": "straight"} if line else {"type": "column"}
        )
        header, (first, last) = layout.header(page), layout.chart_rows(page, chart)
        x = header.index(chart.x)
        for name, colour in zip(chart.series, layout.SERIES_COLOURS, strict=False):
            y = header.index(name)
            look: dict[str, Any] = {"fill": {"color": colour}, "gap": 40}
            if name in chart.points:
                marker = {"type": "circle", "size": 5, "border": {"color": colour}}
                look = {"line": {"none": True}, "marker": {**marker, "fill": look["fill"]}}
            elif line:
                look = {"line": {"color": colour, "width": 1.75}}
            cells = {
                "name": [page.name, layout.label_row(chart), y],
                "categories": [page.name, first, x, last, x],
                "values": [page.name, first, y, last, y],
            }
            drawn.add_series(cells | look)
        plain = {"name_font": {"bold": False}, "label_position": "low"}
        grid = {"visible": True, "line": {"color": "#E3E3E3"}}
        # The space keeps a title that looks like a reference from being taken for one.
        drawn.set_title({"name": f"{chart.title} ", "name_font": {"size": 12, "color": INK}})
        drawn.set_x_axis({"name": chart.x_title or chart.x, **plain})
        drawn.set_y_axis(
            {"name": chart.y_title, "num_format": chart.y_format, "major_gridlines": grid, **plain}
        )
        drawn.set_legend({"position": "bottom"} if layout.has_legend(chart) else {"none": True})
        drawn.set_size(
            {
                "width": layout.CHART_WIDTH * _PIXELS_PER_POINT,
                "height": layout.CHART_HEIGHT * _PIXELS_PER_POINT,
            }
        )
        return drawn
