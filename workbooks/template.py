"""The parts that templates are made of, in one style."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from reserva_addin import call
from reserva_addin.hosts.file.report import OPTIONS
from reserva_addin.hosts.layout import INK
from reserva_addin.jobs.book import FORMAT

_INPUT = {"font_color": "#0000FF", "bg_color": "#FFF9E5", "border": 1, "border_color": "#D9D9D9"}
_HEADING = {"bold": True, "font_color": "white", "bg_color": INK}
_QUIET = {"font_color": "#595959"}


@dataclass(frozen=True)
class Reference:
    """A formula or a reference as Excel spells it, with the value it has in the template."""

    formula: str
    value: Any


def formula(function: str, *arguments: Any) -> Reference:
    """A call of a worksheet function, evaluated now so that the file holds its result."""
    spelt = (a.formula if isinstance(a, Reference) else f'"{a}"' for a in arguments)
    rows = call(function, *(a.value if isinstance(a, Reference) else a for a in arguments))
    return Reference(f"{function}({','.join(spelt)})", rows)


def rounded(call: Reference, digits: int) -> Reference:
    """For what a search has found, whose last digits differ between processors."""
    return Reference(f"ROUND({call.formula},{digits})", [[round(call.value[0][0], digits)]])


class Template:
    def __init__(self, path: Path, title: str) -> None:
        self.workbook = xlsxwriter.Workbook(path, OPTIONS)
        # A fixed date keeps the file the same from one build to the next.
        self.workbook.set_properties({"title": title, "created": datetime.datetime(2026, 1, 1)})
        self.workbook.set_custom_property(*FORMAT)
        self.style = cache(lambda **style: self.workbook.add_format(style))

    def sheet(self, name: str, title: str, note: str, widths: Sequence[float]) -> "Sheet":
        return Sheet(self, name, title, note, widths)

    def close(self) -> None:
        self.workbook.close()


class Sheet:
    def __init__(
        self, template: Template, name: str, title: str, note: str, widths: Sequence[float]
    ) -> None:
        self._style, self._name = template.style, name
        self._sheet = sheet = template.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        for index, width in enumerate(widths):
            sheet.set_column(index, index, width)
        sheet.write_string(0, 0, title, self._style(bold=True, font_size=14, font_color=INK))
        sheet.write_string(1, 0, note, self._style(**_QUIET))

    def heading(self, cell: str, text: str) -> None:
        self._sheet.write_string(cell, text, self._style(bold=True, font_color=INK))

    def lines(self, cell: str, rows: Sequence[Sequence[Any]]) -> None:
        top, left = xl_cell_to_rowcol(cell)
        for offset, row in enumerate(rows):
            self._sheet.write_row(top + offset, left, row)

    def table(
        self,
        cell: str,
        name: str,
        caption: str,
        rows: Sequence[Sequence[Any]],
        formats: Sequence[str] = (),
        choices: Mapping[str, Sequence[str]] | None = None,
    ) -> Reference:
        """An input table with its header at ``cell``. ``formats`` and ``choices`` are by column."""
        top, left = self._add_table(cell, name, caption, rows)
        for c, heading in enumerate(rows[0]):
            format = formats[c] if c < len(formats) else "General"
            for r, row in enumerate(rows[1:], start=top + 1):
                if heading == "Note":
                    self._sheet.write(r, left + c, row[c], self._style(indent=1, **_QUIET))
                else:
                    self._input(r, left + c, row[c], format, (choices or {}).get(heading))
        return Reference(f"{name}[#All]", rows)

    def settings(
        self,
        cell: str,
        name: str,
        caption: str,
        rows: Sequence[tuple[str, Any, str | Sequence[str], str]],
    ) -> tuple[Reference, dict[str, Reference]]:
        """Rows of name, value, number format or choices, and note. Also gives each value's cell."""
        shown = [
            ["Setting", "Value", "Note"],
            *([key, value, note] for key, value, _, note in rows),
        ]
        top, left = self._add_table(cell, name, caption, shown)
        cells = {}
        for r, (key, value, look, note) in enumerate(rows, start=top + 1):
            format, choices = (look, None) if isinstance(look, str) else ("General", look)
            self._sheet.write_string(r, left, key)
            self._input(r, left + 1, value, format, choices)
            self._sheet.write_string(r, left + 2, note, self._style(indent=1, **_QUIET))
            cells[key] = self._reference(r, left + 1, value)
        return Reference(f"{name}[#All]", shown), cells

    def result(self, cell: str, calculated: Reference, format: str = "General") -> Reference:
        """A formula with one result, which is stored so that it shows without the add-in."""
        [[value]] = calculated.value
        style = self._style(num_format=format, align="right")
        self._sheet.write_formula(cell, calculated.formula, style, value)
        return Reference(cell, value)

    def value(self, cell: str, value: Any) -> None:
        self._sheet.write(cell, value, self._style(align="right"))

    def pending(self, cell: str, formula: str, shown: str, spills: bool = False) -> None:
        """A formula that reads ``shown`` until a spreadsheet program calculates it."""
        write = (
            self._sheet.write_dynamic_array_formula if spills else self._sheet.write_array_formula
        )
        write(f"{cell}:{cell}", formula, self._style(align="right"), shown)

    def colour_verdicts(self, cells: str) -> None:
        for text, colour in (("pass", "#C6EFCE"), ("FAIL", "#FFC7CE")):
            rule = {"type": "cell", "criteria": "==", "value": f'"{text}"'}
            self._sheet.conditional_format(cells, {**rule, "format": self._style(bg_color=colour)})

    def header(self, cell: str, headings: Sequence[str]) -> None:
        top, left = xl_cell_to_rowcol(cell)
        for c, text in enumerate(headings):
            style = self._style(align="right" if c else "left", **_HEADING)
            self._sheet.write_string(top, left + c, text, style)

    def inputs(self, cell: str, values: Sequence[Any], choices: Sequence[str] = ()) -> None:
        """A column of input cells that is not a table."""
        top, left = xl_cell_to_rowcol(cell)
        for r, value in enumerate(values):
            self._input(top + r, left, value, "General", choices)

    def _reference(self, row: int, column: int, value: Any) -> Reference:
        return Reference(f"{self._name}!{xl_rowcol_to_cell(row, column, True, True)}", value)

    def _add_table(
        self, cell: str, name: str, caption: str, rows: Sequence[Sequence[Any]]
    ) -> tuple[int, int]:
        top, left = xl_cell_to_rowcol(cell)
        self.heading(xl_rowcol_to_cell(top - 1, left), f"{caption} (table {name})")
        columns = [
            {
                "header": text,
                "header_format": self._style(
                    **_HEADING,
                    **({"align": "left", "indent": 1} if text == "Note" else {}),
                    **({"align": "right"} if text not in ("Setting", "Note") else {}),
                ),
            }
            for text in rows[0]
        ]
        options = {"name": name, "columns": columns, "style": None, "autofilter": False}
        self._sheet.add_table(top, left, top + len(rows) - 1, left + len(columns) - 1, options)
        return top, left

    def _input(
        self, row: int, column: int, value: Any, format: str, choices: Sequence[str] | None
    ) -> None:
        self._sheet.write(
            row, column, value, self._style(num_format=format, align="right", **_INPUT)
        )
        if choices:
            listed = {"validate": "list", "source": list(choices), "error_type": "warning"}
            self._sheet.data_validation(row, column, row, column, listed)
