"""A text file or a workbook as sheets of cells that know their address."""

import codecs
import csv
import datetime
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from python_calamine import CalamineWorkbook

from reserva.errors import InputError
from reserva.io import text
from reserva.io.dates import looks_like_date
from reserva.io.files import cell_name, open_zip, reading_workbook

_ZIP, _OLD_WORKBOOK = b"PK", b"\xd0\xcf\x11\xe0"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The comma is last because it also serves as a decimal mark.
_SEPARATORS = "\t;|,"
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")
_LINES_SAMPLED = 200


@dataclass(frozen=True)
class Sheet:
    #: The file, and the sheet if it has several.
    label: str
    rows: Sequence[Sequence[Any]]

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def text(self, row: int, column: int) -> str:
        value = self.cell(row, column)
        return f"{value:.15g}" if isinstance(value, float) else text.clean(str(value))

    def filled_rows(self) -> list[int]:
        return [k for k, row in enumerate(self.rows) if any(cell != "" for cell in row)]

    def refusal(self, row: int, column: int, message: str, field: str = "file") -> InputError:
        return InputError(f"{self.label}, cell {cell_name(row, column)}: {message}", field)

    def number(self, row: int, column: int) -> float:
        """A rate, maturity or parameter, and so below 1,000: ``1,234`` has a decimal comma."""
        value = self.cell(row, column)
        if isinstance(value, int | float) and not isinstance(value, bool):
            return float(value)
        if isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value):
            return float(value)
        shown = self.text(row, column)
        if isinstance(value, datetime.date | datetime.time) or looks_like_date(shown):
            raise self.refusal(
                row,
                column,
                f"'{shown}' is a date where a rate belongs. Excel turns rates such as 1.61 into "
                "dates when it expects a decimal comma, and the digits cannot be recovered "
                "safely. Download the file again, and use it without saving it from Excel.",
            )
        try:
            return text.parse_number(shown, below_thousand=True)
        except InputError:
            problem = f"'{shown}' is not a number" if shown else "The number is missing"
            fix = "Correct it, or download the file again."
            raise self.refusal(row, column, f"{problem}. {fix}") from None


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        with reading_workbook(name):
            if content.startswith(_ZIP):
                open_zip(content, name)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheet_names = self._book.sheet_names

    def sheet(self, name: str) -> Sheet:
        with reading_workbook(self.name):
            rows = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return Sheet(f"'{self.name}', sheet {name}", rows)


def is_zip(content: bytes) -> bool:
    return content.startswith(_ZIP + b"\x03\x04")


def is_workbook(content: bytes) -> bool:
    return is_zip(content) or content.startswith(_OLD_WORKBOOK)


def read_sheets(content: bytes, name: str) -> list[Sheet]:
    """The sheets that are not blank. The content decides the format, whatever the name says."""
    if is_workbook(content):
        book = Workbook(content, name)
        sheets = [book.sheet(sheet) for sheet in book.sheet_names]
    else:
        sheets = [Sheet(f"'{name}'", _split(_decoded(content, name), name))]
    if not (filled := [sheet for sheet in sheets if sheet.filled_rows()]):
        raise InputError(f"'{name}' is empty. Download it again.", "file")
    return filled


def _decoded(content: bytes, name: str) -> str:
    encoding = next((found for mark, found in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        decoded = content.decode(encoding)
    except UnicodeDecodeError:
        # Digits and separators are the same in every Windows code page; only a name can suffer.
        decoded = content.decode("cp1252", errors="replace")
    decoded = decoded.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in decoded:
        raise InputError(f"'{name}' is neither text nor a workbook. Use a CSV or .xlsx.", "file")
    return decoded


def _split(content: str, name: str) -> list[list[str]]:
    lines = io.StringIO(content, newline=None).readlines()
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        separator, lines = declared[1], lines[1:]
    else:
        sample = [line for line in lines[:_LINES_SAMPLED] if line.strip()]
        common = (s for s in _SEPARATORS if 2 * sum(s in line for line in sample) > len(sample))
        separator = next(common, ",")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        return [[cell.strip() for cell in row] for row in reader]
    except csv.Error as error:
        message = f"'{name}', line {reader.line_num}, is not valid CSV ({error}). Check its quotes."
        raise InputError(message, "file") from None
