"""Writing results into an open workbook: all of them, or none.

Sheets and tables are refilled and resized, never deleted, so formulas that point at them survive.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import xlwings as xw

from reserva import InputError
from reserva.io.files import cell_name
from reserva_addin.hosts import colours, layout, live
from reserva_addin.hosts.excel import charts
from reserva_addin.hosts.excel.reading import values
from reserva_addin.hosts.layout import HEADER_ROW, INK
from reserva_addin.jobs.run import Results

_DIALECT = live.Dialect(lambda sheet, cells: f"{sheet}!{cells}", ",")
Rows = list[list[Any]]


def write_results(book: xw.Book, results: Results) -> None:
    targets = [_Target(book, sheet) for sheet in live.sheets(results, _DIALECT)]
    for target in targets:
        target.check()
    with book.app.properties(screen_updating=False):
        with ExitStack() as undo:
            for target in targets:
                undo.enter_context(target.filled())
        for target in targets:
            target.dress()
    # xlwings raises if another Excel window stays in front, but the results are in place.
    with suppress(Exception):
        next(target for target in targets if not target.planned.hidden).sheet.activate()


def _area(sheet: xw.Sheet, row: int, height: int, width: int) -> xw.Range:
    return sheet.range((row + 1, 1), (row + height, width))


def _as_text(rows: Rows) -> Rows:
    """The apostrophe stops Excel from reading text as a formula, a number or a date."""
    return [
        [f"'{cell}" if cell and isinstance(cell, str) else cell for cell in row] for row in rows
    ]


class _Target:
    """One result sheet, which may not exist yet."""

    def __init__(self, book: xw.Book, planned: live.Sheet) -> None:
        self._book, self.planned, self._page = book, planned, planned.page
        self._name = layout.table_name(self._page)
        self._rows = [layout.header(self._page), *layout.body(self._page)]
        # Found by its table, so that users may rename the sheet. Formulas name the hidden ones.
        self._table: Any = next(
            (t for sheet in book.sheets for t in sheet.tables if t.name == self._name), None
        )
        self.sheet: Any = self._table.parent if self._table else None
        #: The rows below the header that this run or the last one fills.
        self._reach = max(len(self._rows), self._table.range.shape[0] if self._table else 0) - 1

    def check(self) -> None:
        """Refuse before anything is written, if writing would cost the user something."""
        name = self._page.name
        if self._table is None:
            if name.lower() in (sheet.name.lower() for sheet in self._book.sheets):
                raise InputError(f"The sheet '{name}' is yours, but results go there. Rename it.")
            return
        area = self._table.range
        if self.planned.hidden and self.sheet.name != name:
            raise InputError(f"The sheet '{self.sheet.name}' must be called '{name}'. Rename it.")
        if (area.row, area.column) != (HEADER_ROW + 1, 1) or self._table.show_totals:
            raise InputError(
                f"{self.sheet.name}: The table {self._name} must start at "
                f"{cell_name(HEADER_ROW, 0)} and have no total row. Undo that, or delete the sheet."
            )
        height, width = area.shape
        new_height, new_width = len(self._rows), len(self._rows[0])
        present = values(
            _area(self.sheet, HEADER_ROW, max(height, new_height), max(width, new_width))
        )
        for r, row in enumerate(present):
            for c, cell in enumerate(row):
                covered = r < new_height and c < new_width and (r >= height or c >= width)
                # Excel takes a column typed beside a table into it.
                added = (
                    r == 0 and c < width and cell not in self._rows[0] and not self.planned.hidden
                )
                if cell is not None and (covered or added):
                    raise InputError(
                        f"{self.sheet.name}!{cell_name(HEADER_ROW + r, c)}: The new results would "
                        "overwrite this cell or its column. Move it to a sheet of your own."
                    )

    @contextmanager
    def filled(self) -> Iterator[None]:
        """Write the values, and take them back if anything inside fails."""
        page, earlier = self._page, None
        if self._table is None:
            self.sheet = self._book.sheets.add(page.name, after=self._book.sheets[-1])
        else:
            [[title], [note]] = values(_area(self.sheet, layout.TITLE_ROW, 2, 1))
            earlier = (title, note, self._status.formula, values(self._table.range))
        try:
            self._put(page.title, page.note, self.planned.status, self._rows)
            yield
        except BaseException:
            # What stopped the writing may stop this too, and the other sheets still need undoing.
            with suppress(Exception):
                self._put(*earlier) if earlier else self.sheet.delete()
            raise

    @property
    def _status(self) -> Any:
        return _area(self.sheet, layout.STATUS_ROW, 1, 1)

    def _put(self, title: Any, note: Any, status: str, rows: Rows) -> None:
        height, width = len(rows), len(rows[0])
        area = _area(self.sheet, HEADER_ROW, height, width)
        if self._table is None:
            area.value = _as_text(rows)
            self._table = self.sheet.tables.add(
                area, self._name, table_style_name="TableStyleLight1"
            )
            self._table.show_autofilter = False
        else:
            old_height, old_width = self._table.range.shape
            # Excel would repeat the first row in the rows that a filter leaves visible.
            self._table.show_autofilter = False
            self._table.resize(area)
            area.value = _as_text(rows)
            if old_height > height:
                _area(
                    self.sheet, HEADER_ROW + height, old_height - height, old_width
                ).clear_contents()
            if old_width > width:
                area.offset(0, width).resize(height, old_width - width).clear_contents()
        _area(self.sheet, layout.TITLE_ROW, 2, 1).value = _as_text([[title], [note]])
        self._status.formula = status

    def dress(self) -> None:
        sheet, page = self.sheet, self._page
        if self.planned.hidden:
            sheet.visible = False
            return
        title = _area(sheet, layout.TITLE_ROW, 1, 1).font
        title.bold, title.size, title.color = True, 14, INK
        note = _area(sheet, layout.NOTE_ROW, 1, 1).font
        note.color = colours.BAD.fill if colours.is_alarming(page) else "#595959"
        header = _area(sheet, HEADER_ROW, 1, len(page.columns))
        header.color, header.font.color, header.font.bold = INK, "#FFFFFF", True
        for block in layout.format_blocks(page):
            corners = ((row + 1, block.column + 1) for row in (block.first, block.last))
            sheet.range(*corners).number_format = block.format
        for index, (column, width) in enumerate(
            zip(page.columns, layout.widths(page), strict=True)
        ):
            cells = _area(sheet, HEADER_ROW, len(self._rows), 1).offset(0, index)
            cells.column_width = width
            cells.horizontal_alignment = "left" if layout.is_text(column) else "right"
            if layout.wraps(column):
                cells.wrap_text = True
        self._colour()
        charts.redraw(sheet, page)

    def _colour(self) -> None:
        """By rules, which go by the values. Only columns that get them lose their earlier ones."""
        page, scales = self._page, colours.scales(self._page)
        verdicts = {column for _, column, _ in colours.verdicts(page)}
        header = layout.header(page)
        heated = {k for h in page.heat for k in range(header.index(h.columns[0]), len(header))}
        for index in sorted(verdicts | heated):
            cells = _area(self.sheet, HEADER_ROW + 1, self._reach, 1).offset(0, index)
            cells.conditional_formats.clear()
            for word, tone in colours.VERDICTS.items() if index in verdicts else ():
                cells.conditional_formats.add_cell_value(
                    "equal_to", f'="{word}"', fill_color=tone.fill, font_color=tone.font
                )
        for scale in scales:
            corners = ((scale.top + 1, scale.left + 1), (scale.bottom + 1, scale.right + 1))
            rules = self.sheet.range(*corners).conditional_formats
            rules.add_color_scale(scale.colours, thresholds=scale.values)
