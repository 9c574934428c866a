"""An xlwings engine over openpyxl: as much of Excel as the macros use, with its pitfalls."""

import re
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import openpyxl
from openpyxl.worksheet.table import Table as TableDefinition
from xlwings.base_classes import _UNSET

from tests.excel import com


class Engine:
    name, type = "test", "desktop"

    def __init__(self):
        self.apps = Apps([App(self)])

    @staticmethod
    def prepare_xl_data_element(value, options):
        return "" if value is None else value


class Collection:
    """xlwings asks by name, or by a position from 1."""

    def __init__(self, items):
        self.items = self.api = items

    def __len__(self):
        return len(self.items)

    def __iter__(self):
        return iter(list(self.items))

    def __call__(self, key):
        if isinstance(key, int):
            return self.items[key - 1]
        return {item.name.lower(): item for item in self.items}[key.lower()]


class Apps(Collection):
    def keys(self):
        return [app.pid for app in self.items]


class Books(Collection):
    def __init__(self, app):
        super().__init__([])
        self.app = app

    def open(self, path, *options):
        self.items.append(Book(self.app, Path(path)))
        return self.items[-1]


class App:
    pid, version, screen_updating = 1, "16.0", True

    def __init__(self, engine):
        self.engine = engine
        self.books, self.alerts, self.statuses, self.calculations = Books(self), [], [], []
        self.on_status = lambda text: None
        self.api = SimpleNamespace(CalculateFull=self.calculate)

    @property
    def status_bar(self):
        return self.statuses[-1]

    @status_bar.setter
    def status_bar(self, text):
        self.statuses.append(text)
        self.on_status(text)

    def alert(self, prompt, title, buttons, mode, callback):
        self.alerts.append(prompt)

    def activate(self, steal_focus):
        pass

    def calculate(self):
        self.calculations.append("full")


class Book:
    def __init__(self, app, path):
        self.app, self.name, self.fullname = app, path.name, str(path)
        self.file, self.links, self.writes = openpyxl.load_workbook(path), [], 0
        self.on_write = lambda sheet: None
        self.sheets = Sheets(self)
        self.api = SimpleNamespace(
            LinkSources=lambda kind: tuple(self.links) or None, ChangeLink=self._relink
        )

    def _relink(self, old, new, kind):
        self.links[self.links.index(old)] = new

    def activate(self, steal_focus=False):
        pass


class Sheets(Collection):
    def __init__(self, book):
        super().__init__([Sheet(book, cells) for cells in book.file])
        self.book = book

    def add(self, before=None, after=None, name=None):
        self.items.append(Sheet(self.book, self.book.file.create_sheet(name)))
        return self.items[-1]


class Sheet:
    def __init__(self, book, cells):
        self.book, self.api, self.visible, self.charts = book, cells, True, Charts(self)
        #: Conditional formats, each with its range.
        self.rules = []

    name = property(
        lambda self: self.api.title, lambda self, name: setattr(self.api, "title", name)
    )
    tables = property(lambda self: Tables(self))

    def range(self, first, last=None):
        first, last = (
            (c.row, c.column) if isinstance(c, Range) else c for c in (first, last or first)
        )
        return Range(self, *first, last[0] - first[0] + 1, last[1] - first[1] + 1)

    def delete(self):
        self.book.file.remove(self.api)
        self.book.sheets.items.remove(self)

    def activate(self):
        self.book.active = self.name


class Range:
    """Formats that openpyxl is not given are accepted and forgotten."""

    max_cells_per_write = None

    def __init__(self, sheet, row, column, height, width):
        assert min(row, column, height, width) >= 1
        self.sheet, self.row, self.column, self.shape = sheet, row, column, (height, width)
        self.font = SimpleNamespace()

    def __call__(self, row, column):
        return Range(self.sheet, self.row + row - 1, self.column + column - 1, 1, 1)

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def cells(self):
        rows, columns = (
            range(a, a + n) for a, n in zip((self.row, self.column), self.shape, strict=True)
        )
        return [[self.sheet.api.cell(r, c) for c in columns] for r in rows]

    @property
    def reference(self):
        return f"{self.cells()[0][0].coordinate}:{self.cells()[-1][-1].coordinate}"

    def _read(self, read):
        rows = tuple(tuple(map(read, row)) for row in self.cells())
        return rows if len(self) > 1 else rows[0][0]

    @property
    def api(self):
        """Both the COM object of Windows and the appscript reference of macOS."""

        def value2(cell):
            return com.error(2042) if cell.data_type == "e" else com.as_com(cell.value)

        def mac_value(cell):
            return "" if cell.data_type == "e" or cell.value is None else com.as_com(cell.value)

        return SimpleNamespace(
            Value2=self._read(value2),
            value=SimpleNamespace(get=lambda: self._read(mac_value)),
            string_value=SimpleNamespace(
                get=lambda: self._read(lambda cell: str(cell.value or ""))
            ),
        )

    def _write(self, rows):
        self.sheet.book.on_write(self.sheet.name)
        self.sheet.book.writes += 1
        for cells, values in zip(self.cells(), rows, strict=True):
            for cell, value in zip(cells, values, strict=True):
                _type_into(cell, value)

    raw_value = property(None, _write)
    formula = property(
        lambda self: self.cells()[0][0].value, lambda self, text: self._write([[text]])
    )

    def _format(self, format):
        for [cell] in self.cells():
            cell.number_format = format

    number_format = property(None, _format)

    conditional_formats = property(lambda self: Rules(self))

    def clear_contents(self):
        self._write([[""] * self.shape[1]] * self.shape[0])


class Rules:
    def __init__(self, area):
        self.rules, self.area = area.sheet.rules, area

    def add_cell_value(self, spec):
        self.rules.append((self.area, spec))

    add_color_scale = add_cell_value

    def clear(self):
        """Excel keeps the part of a rule that is outside the range."""
        cleared = {cell.coordinate for row in self.area.cells() for cell in row}
        for area, spec in list(self.rules):
            covered = {cell.coordinate for row in area.cells() for cell in row}
            area.cleared = getattr(area, "cleared", set()) | cleared
            if covered <= area.cleared:
                self.rules.remove((area, spec))


def _type_into(cell, value):
    """Excel reads assigned text as if it were typed."""
    if isinstance(value, str) and value.startswith("'"):
        cell.value, cell.data_type = value[1:], "s"
    elif isinstance(value, str) and re.fullmatch(r"[\d.]+", value):
        cell.value = float(value)
    else:
        cell.value = None if value == "" else value


class Tables(Collection):
    def __init__(self, sheet):
        super().__init__([Table(sheet, table) for table in sheet.api.tables.values()])
        self.parent = sheet

    def add(self, source, name, **options):
        table = Table(self.parent, TableDefinition(displayName=name, ref=source.impl.reference))
        self.parent.api.add_table(table.api)
        return table


class Table:
    def __init__(self, sheet, definition):
        self.parent, self.api, self.name = sheet, definition, definition.displayName
        self.show_totals = bool(definition.totalsRowCount)
        self.show_headers = definition.headerRowCount != 0

    @property
    def range(self):
        left, top, right, bottom = openpyxl.utils.range_boundaries(self.api.ref)
        return self.parent.range((top, left), (bottom, right))

    def resize(self, area):
        area = area.impl
        assert area.row == self.range.row, "Excel keeps a table's header in its row"
        self.api.ref = area.reference


class Charts(Collection):
    def __init__(self, sheet):
        super().__init__([])
        self.parent = sheet

    def add(self, left, top, width, height, name=None, **options):
        self.items.append(Chart(self, name))
        return self.items[-1]


class Settable(SimpleNamespace):
    def set(self, **values):
        vars(self).update({k: v for k, v in values.items() if v is not _UNSET})


class Chart:
    def __init__(self, charts, name):
        self.charts, self.name, self.series = charts, name, Collection([])
        self.category_axis, self.value_axis, self.legend = Settable(), Settable(), Settable()

    def set_source_data(self, source, plot_by):
        assert plot_by == "columns"
        for column in zip(*source.cells(), strict=True):
            series = Settable(values=[cell.value for cell in column], column=column[0].column)

            def delete(series=series):
                self.series.items.remove(series)

            fill = series.fill = SimpleNamespace(Visible=True)
            fill.visible = SimpleNamespace(set=partial(setattr, fill, "Visible"))
            series.api = SimpleNamespace(
                Delete=delete,
                delete=delete,
                Format=SimpleNamespace(Fill=fill),
                chart_format=SimpleNamespace(fill_format=fill),
            )
            self.series.items.append(series)

    def set_x_axis_values(self, source):
        self.x = [cell.value for [cell] in source.cells()]

    def delete(self):
        self.charts.items.remove(self)
